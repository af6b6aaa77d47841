// What this program is and where its files are, whether it runs from source or as the compiled binary.
import { dirname, join } from "node:path";
import manifest from "../package.json" with { type: "json" };
import { commandFor, placeFlagsIn } from "./command.ts";

export const NAME: string = manifest.name;
export const VERSION: string = manifest.version;
export const IS_COMPILED: boolean = Bun.isStandaloneExecutable;

/** In the binary, the root of the file system that Bun keeps inside it. */
const SOURCE_ROOT = IS_COMPILED ? "/$bunfs/root" : dirname(import.meta.dir);

/** The folder that holds the binary, or the root of the checkout or installed package. */
export const PROGRAM_DIR: string = IS_COMPILED ? dirname(process.execPath) : SOURCE_ROOT;

/** Whether the program belongs to a package manager, which may replace its folder or make it read-only. */
export const IS_INSTALLED: boolean = !IS_COMPILED && /\/(node_modules|install\/cache)\//.test(SOURCE_ROOT);

/** Bun would otherwise obey the working directory's `.env` and `bunfig.toml`, which may be a stranger's. */
export const ISOLATED_BUN: readonly string[] = [process.execPath, "--no-env-file", "--config=/dev/null"];

/**
 * A file or folder that ships with the program, by its path from the project's root. In the binary it can be read
 * through `node:fs` and `Bun.file`, but not by another process. `scripts/build.ts` lists what is embedded.
 */
export function assetPath(pathFromRoot: string): string {
  return join(SOURCE_ROOT, pathFromRoot);
}

/** None if the gateway is a part of another program, whose flags are its own. */
export const PLACE_FLAGS: readonly string[] =
  IS_COMPILED || Bun.main === assetPath("src/main.ts") ? placeFlagsIn(process.argv.slice(2)) : [];

/** What a hint tells a person to type. It runs this install, on this data folder, from any directory. */
export const COMMAND: string = commandFor(IS_COMPILED ? process.execPath : assetPath(`bin/${NAME}`), PLACE_FLAGS);

/** The argv that runs this same program. */
export function selfCommand(args: string[]): string[] {
  return IS_COMPILED ? [process.execPath, ...args] : [...ISOLATED_BUN, assetPath("src/main.ts"), ...args];
}

/** What `new Worker(...)` takes for a `worker.ts` or `*-worker.ts` under `src/`. */
export function workerUrl(pathUnderSrc: string): string {
  return assetPath(join("src", IS_COMPILED ? pathUnderSrc.replace(/\.ts$/, ".js") : pathUnderSrc));
}
