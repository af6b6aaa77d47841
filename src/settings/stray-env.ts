// Plain `bun main.ts` loads the working directory's `.env` files before any of our code runs. They may be a stranger's.
import { existsSync, readFileSync } from "node:fs";
import { IS_COMPILED, selfCommand } from "../program.ts";

const MODES = ["", ".development", ".production", ".test"];
const AUTOLOADED = MODES.flatMap((mode) => [`.env${mode}`, `.env${mode}.local`]);

/** Bun keeps what it loads to itself, so the system still has the environment as it was given. */
function wasGiven(): (name: string) => boolean {
  if (existsSync("/proc/self/environ")) {
    const given = `\0${readFileSync("/proc/self/environ", "utf8")}`;
    return (name) => given.includes(`\0${name}=`);
  }
  const listing = Bun.spawnSync(["/bin/ps", "eww", "-o", "command=", "-p", String(process.pid)], { env: {} });
  const given = listing.stdout.toString();
  return (name) => given.includes(` ${name}=`);
}

/**
 * If Bun has loaded such a file, replaces this process with one that has not. Deleting the variables would not do:
 * Bun has acted on some already, and hands its own copy to children.
 */
export function shedStrayEnv(args: string[]): void {
  const autoloadIsOff = IS_COMPILED || process.execArgv.some((flag) => /^--(no-)?env-file/.test(flag));
  if (autoloadIsOff || !AUTOLOADED.some((file) => existsSync(file))) return;
  const isGiven = wasGiven();
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => isGiven(name)));
  process.execve?.(process.execPath, selfCommand(args), env);
}
