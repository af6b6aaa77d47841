import { statSync } from "node:fs";
import { homedir } from "node:os";
import { isAbsolute, join } from "node:path";
import { IS_INSTALLED } from "../program.ts";
import type { Environment } from "./variables.ts";

function userFolder(env: Environment, xdgVariable: string, underHome: string): string {
  const configured = env[xdgVariable];
  const fallback = join(
    env.HOME || homedir(),
    process.platform === "darwin" ? "Library/Application Support" : underHome,
  );
  return join(configured && isAbsolute(configured) ? configured : fallback, "litertlm-gateway");
}

export function defaultDataDir(env: Environment): string {
  return userFolder(env, "XDG_DATA_HOME", ".local/share");
}

export function defaultUserFile(env: Environment): string {
  return join(userFolder(env, "XDG_CONFIG_HOME", ".config"), "gateway.yaml");
}

/** Never inside an installed package, whose folder the next upgrade replaces. */
export function defaultDocsDir(programDir: string, dataDir: string): string {
  const beside = join(programDir, "rogodocs");
  const usable = !IS_INSTALLED && statSync(beside, { throwIfNoEntry: false })?.isDirectory();
  return usable ? beside : join(dataDir, "rogodocs");
}
