// How a person runs the program again, which depends on how it was installed.
import { realpathSync } from "node:fs";
import { basename, delimiter, isAbsolute, resolve } from "node:path";
import { parseArgs } from "node:util";

/** A word as a shell must be given it. */
export function shellWord(word: string): string {
  return /^[\p{L}\p{N}_@%+=:,./-]+$/u.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

/** The flags among `args` without which another command would not find the same data folder. */
export function placeFlagsIn(args: string[]): string[] {
  const path = { type: "string" } as const;
  const options = { "data-dir": path, config: path, "env-file": path };
  const { values } = parseArgs({ args, options, strict: false });
  return Object.keys(options).flatMap((flag) => {
    const value = values[flag];
    return typeof value === "string" ? [`--${flag}`, value.startsWith("~") ? value : resolve(value)] : [];
  });
}

function isSameFile(a: string | null, b: string): boolean {
  try {
    return a !== null && realpathSync(a) === realpathSync(b);
  } catch {
    return false;
  }
}

/** The executable's bare name if the shell would find this very file by it, and otherwise a whole path. */
export function commandFor(executable: string, flags: readonly string[], searchPath = process.env.PATH ?? ""): string {
  const name = basename(executable);
  // `npx` and `bun run` put these on the PATH of their child alone.
  const lasting = searchPath.split(delimiter).filter((dir) => isAbsolute(dir) && !dir.endsWith("/node_modules/.bin"));
  const isOnPath = isSameFile(Bun.which(name, { PATH: lasting.join(delimiter) }), executable);
  const link = resolve(executable, "../../../.bin", name);
  return [isOnPath ? name : isSameFile(link, executable) ? link : executable, ...flags].map(shellWord).join(" ");
}
