import { mkdirSync, readdirSync, rmSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { GatewayError } from "../errors.ts";
import { tryLock } from "../file-lock.ts";

const PARTIAL_TAIL = /\.[0-9a-f]{16}\.partial$/;

/** The digest in the name keeps a resume from joining two versions of a file. */
export function partialPath(path: string, digest: string): string {
  return `${path}.${digest.slice(0, 16)}.partial`;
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
  const lock = tryLock(join(folder, Bun.hash(basename(path)).toString(16)));
  if (lock) return lock;
  throw new GatewayError("conflict", `${basename(path)} is being downloaded. Wait for that, or stop it.`);
}
