// Where the native libraries are kept. They are code, so no other user may be able to replace them.
import { accessSync, constants, existsSync, mkdirSync, realpathSync, statSync, writeFileSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import { dirname, isAbsolute, join, resolve } from "node:path";
import { messageOf } from "../errors.ts";
import { IS_COMPILED, IS_INSTALLED, PROGRAM_DIR } from "../program.ts";
import { SetupError } from "./setup-error.ts";

const NAME = "litertlm-gateway";
const CHECKOUT_CACHE = join(PROGRAM_DIR, ".cache", "native");
const STICKY = 0o1000;

function userCache(): string {
  const configured = process.env.XDG_CACHE_HOME;
  if (configured && isAbsolute(configured)) return configured;
  return join(homedir(), process.platform === "darwin" ? "Library/Caches" : ".cache");
}

/** Best first. */
function candidates(dataDir: string | undefined): string[] {
  if (process.env.GATEWAY_NATIVE_DIR) return [resolve(process.env.GATEWAY_NATIVE_DIR)];
  return [
    ...(IS_COMPILED || IS_INSTALLED ? [] : [CHECKOUT_CACHE]),
    join(userCache(), NAME),
    ...(dataDir ? [resolve(dataDir, "native")] : []),
    join(tmpdir(), `${NAME}-${process.geteuid?.()}`),
  ];
}

/** In a sticky folder such as /tmp others can add entries but not replace ours, which is enough for an ancestor. */
function assertPrivate(path: string, isAncestor = false): void {
  const { uid, gid, mode } = statSync(path);
  const me = process.geteuid?.();
  if (uid !== 0 && uid !== me) throw new Error(`${path} belongs to another user`);
  const personalGroup = gid === me && gid === process.getegid?.();
  const othersWrite = mode & (personalGroup ? 0o002 : 0o022);
  if (othersWrite && !(isAncestor && mode & STICKY)) throw new Error(`other users can write to ${path}`);
  if (path !== "/") assertPrivate(dirname(path), true);
}

/** Links are resolved first, so that the path that was checked is the path that is loaded. */
function trusted(folder: string): string {
  const real = realpathSync(folder);
  // Whoever can write to a checkout can already change the program itself.
  if (folder !== CHECKOUT_CACHE) assertPrivate(real);
  return real;
}

/** Code cannot be loaded from a file system mounted `noexec`, and there `access` denies execution of any file. */
function assertExecutable(folder: string): void {
  const probe = join(folder, "probe");
  writeFileSync(probe, "", { mode: 0o700 });
  try {
    accessSync(probe, constants.X_OK);
  } catch {
    throw new Error("its file system is mounted noexec");
  }
}

/** The first safe folder that already holds all of `entries`. It may be read-only. */
export function findCacheFolder(entries: string[], dataDir: string | undefined): string | undefined {
  for (const folder of candidates(dataDir)) {
    if (!entries.every((entry) => existsSync(join(folder, entry)))) continue;
    try {
      return trusted(folder);
    } catch {
      // `createCacheFolder` meets the same fault, and reports it if no other folder will do.
    }
  }
  return undefined;
}

/** The first safe folder that can be written to. */
export function createCacheFolder(dataDir: string | undefined): string {
  const faults: string[] = [];
  for (const folder of candidates(dataDir)) {
    try {
      mkdirSync(folder, { recursive: true, mode: 0o700 });
      const real = trusted(folder);
      assertExecutable(real);
      return real;
    } catch (error) {
      faults.push(`  ${folder}: ${messageOf(error)}`);
    }
  }
  throw new SetupError(
    `There is no safe place for the engine's libraries:\n${faults.join("\n")}\n` +
      "Set GATEWAY_NATIVE_DIR to a folder that only you can write to.",
  );
}
