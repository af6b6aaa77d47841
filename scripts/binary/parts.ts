// The native code that goes into the binary, for this machine or for Linux on another processor.

import { mkdir } from "node:fs/promises";
import { dirname, join } from "node:path";
import { type Artifact, makeArtifacts } from "../../src/setup/artifact.ts";
import { engineLibrary } from "../../src/setup/engine-library.ts";
import { type NativeFiles, prepareNative, SetupError } from "../../src/setup/index.ts";
import { PLATFORMS, type Platform, platformOf } from "../../src/setup/platform.ts";
import { runTool, step } from "../../src/setup/progress.ts";
import { shim } from "../../src/setup/shim.ts";

export interface Parts {
  native: NativeFiles;
  /** The Bun that the binary is made of. */
  runtime: string;
}

export const buildablePlatforms = (): Platform[] => PLATFORMS.filter(({ os }) => os === process.platform);

export function platformNamed(name: string): Platform {
  const platform = buildablePlatforms().find((each) => each.name === name);
  if (platform) return platform;
  const names = buildablePlatforms().map((each) => each.name);
  throw new SetupError(`This machine can build for ${names.join(" and ")}, but not for "${name}".`);
}

/** Through `bun add`, so that the user's own registry settings apply. */
function foreignBun({ name, os, processor }: Platform): Artifact {
  const cpu = name.slice(os.length + 1);
  const packageName = `@oven/bun-${os}-${cpu === "arm64" ? processor : cpu}`;
  const wanted = `${packageName}@${Bun.version}`;
  return {
    entry: `bun-${Bun.version}/bun`,
    prerequisites: [],
    async make(scratch) {
      await Bun.write(join(scratch, "package.json"), "{}");
      const add = [process.execPath, "add", `--os=${os}`, `--cpu=${cpu}`, "--backend=copyfile", wanted];
      await step(`Downloading Bun for ${name}`, () => runTool(add, scratch, `Could not download ${wanted}:`));
      return join(scratch, "node_modules", packageName, "bin", "bun");
    },
  };
}

export async function partsFor(platform: Platform): Promise<Parts> {
  const own = await prepareNative();
  if (platform === platformOf()) return { native: own, runtime: process.execPath };
  // A folder, and so a lock, of its own: a start on this machine need not wait for the other compiler.
  const folder = join(dirname(dirname(own.library)), platform.name);
  const artifacts = { library: engineLibrary(platform), shim: shim(platform), bun: foreignBun(platform) };
  await mkdir(folder, { recursive: true, mode: 0o700 });
  await makeArtifacts(folder, Object.values(artifacts));
  const pathOf = (name: keyof typeof artifacts): string => join(folder, artifacts[name].entry);
  return { native: { ...own, library: pathOf("library"), shim: pathOf("shim") }, runtime: pathOf("bun") };
}
