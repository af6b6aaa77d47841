import { closeSync, fsyncSync, mkdirSync, openSync, renameSync } from "node:fs";
import { dirname, join } from "node:path";
import { GatewayError } from "../errors.ts";
import { tryLock } from "../file-lock.ts";
import { explainingFailures } from "./failures.ts";

export const databasePath = (dataDir: string): string => join(dataDir, "gateway.db");

export function createDataFolder(dataDir: string): void {
  mkdirSync(dataDir, { recursive: true, mode: 0o700 });
}

/** Holds the folder for one server. */
export function lockDataFolder(dataDir: string): Disposable {
  const lock = explainingFailures(() => {
    createDataFolder(dataDir);
    return tryLock(join(dataDir, "gateway.lock"));
  }, dataDir);
  if (lock) return lock;
  throw new GatewayError(
    "conflict",
    `Another gateway is already using the data folder ${dataDir}. Stop it, or name another folder with --data-dir.`,
  );
}

function flush(path: string): void {
  const file = openSync(path, "r");
  try {
    fsyncSync(file);
  } finally {
    closeSync(file);
  }
}

/** After a power cut, `path` is either what it was or all of `draft`. */
export function publishFile(draft: string, path: string): void {
  flush(draft);
  renameSync(draft, path);
  flush(dirname(path));
}
