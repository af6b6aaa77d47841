import { Database } from "bun:sqlite";
import { mkdirSync, readdirSync, rmSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { GatewayError, systemCodeOf } from "../errors.ts";

export const PARTIAL_SUFFIX = ".partial";
const PARTIAL_TAIL = /\.[0-9a-f]{16}\.partial$/;

/** The digest in the name keeps a resume from joining two versions of a file. */
export function partialPath(path: string, digest: string): string {
  return `${path}.${digest.slice(0, 16)}${PARTIAL_SUFFIX}`;
}

/** The path that a partial file will get when it is whole. */
export function wholePath(partial: string): string {
  return partial.replace(PARTIAL_TAIL, "");
}

export function removePartials(path: string, except?: string): void {
  for (const name of readdirSync(dirname(path))) {
    const other = join(dirname(path), name);
    if (other !== path && other !== except && wholePath(other) === path) rmSync(other, { force: true });
  }
}

/** Held across processes, and freed by the system if its holder dies. */
export function lockDownload(dataDir: string, path: string): Disposable {
  const folder = join(dataDir, "locks");
  mkdirSync(folder, { recursive: true });
  const lock = new Database(join(folder, Bun.hash(basename(path)).toString(16)));
  try {
    lock.run("BEGIN EXCLUSIVE");
    return lock;
  } catch (error) {
    lock.close();
    if (systemCodeOf(error) !== "SQLITE_BUSY") throw error;
    throw new GatewayError("conflict", `${basename(path)} is being downloaded already. Wait for that, or stop it.`);
  }
}
