import { existsSync } from "node:fs";
import { chmod, mkdir, mkdtemp, open, rename, rm } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { messageOf } from "../errors.ts";
import { acquireLock } from "./lock.ts";
import { type Prerequisite, requireTools } from "./prerequisites.ts";
import { SetupError } from "./setup-error.ts";

/** A file that is made once and never changed. */
export interface Artifact {
  /** Its path in the cache folder, which holds a hash of what it is made from. */
  entry: string;
  prerequisites: Prerequisite[];
  /** Makes the file somewhere in the empty folder `scratch`, and gives its path. */
  make(scratch: string, tools: Map<Prerequisite, string[]>): Promise<string>;
}

/** Puts `file` in place whole or not at all, even across a power cut. */
async function publish(file: string, target: string): Promise<void> {
  await chmod(file, 0o755);
  // Gatekeeper refuses to load a library with this mark. `xattr` fails when there is none, which is as good.
  if (process.platform === "darwin") Bun.spawnSync(["/usr/bin/xattr", "-d", "com.apple.quarantine", file]);
  await using handle = await open(file, "r");
  await handle.sync();
  await mkdir(dirname(target), { recursive: true, mode: 0o755 });
  await rename(file, target);
}

/** Makes the artifacts that `folder` lacks. Safe to run in several processes at once, and to kill at any moment. */
export async function makeArtifacts(folder: string, artifacts: Artifact[]): Promise<void> {
  using _lock = await acquireLock(join(folder, "lock"));
  const missing = artifacts.filter(({ entry }) => !existsSync(join(folder, entry)));
  const tools = requireTools(missing.flatMap(({ prerequisites }) => prerequisites));
  const scratchRoot = join(folder, "scratch");
  try {
    await mkdir(scratchRoot, { recursive: true, mode: 0o700 });
    for (const artifact of missing) {
      // A fresh name, since a tool started by a set-up that was killed may still be writing to the old one.
      const scratch = await mkdtemp(join(scratchRoot, `${basename(artifact.entry)}-`));
      await publish(await artifact.make(scratch, tools), join(folder, artifact.entry));
    }
  } catch (error) {
    if (error instanceof SetupError) throw error;
    throw new SetupError(`Could not set up the engine in ${folder}: ${messageOf(error)}`, { cause: error });
  } finally {
    // What such a tool keeps us from removing goes with the next set-up.
    await rm(scratchRoot, { recursive: true, force: true }).catch(() => {});
  }
}
