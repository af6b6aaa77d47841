import { Database } from "bun:sqlite";
import { closeSync, fsyncSync, mkdirSync, openSync, renameSync } from "node:fs";
import { dirname, join } from "node:path";
import { GatewayError, systemCodeOf } from "../errors.ts";
import { explainingFailures } from "./failures.ts";

export const databasePath = (dataDir: string): string => join(dataDir, "gateway.db");

export function createDataFolder(dataDir: string): void {
  mkdirSync(dataDir, { recursive: true, mode: 0o700 });
}

/** Holds the folder for one server. It is SQLite's file lock, which the system frees however the process ends. */
export function lockDataFolder(dataDir: string): Disposable {
  return explainingFailures(() => {
    createDataFolder(dataDir);
    const lock = new Database(join(dataDir, "gateway.lock"));
    try {
      lock.run("PRAGMA journal_mode = MEMORY");
      lock.run("BEGIN EXCLUSIVE");
      return { [Symbol.dispose]: () => lock.close() };
    } catch (error) {
      lock.close();
      if (systemCodeOf(error) !== "SQLITE_BUSY") throw error;
      throw new GatewayError(
        "conflict",
        `Another gateway is already using the data folder ${dataDir}. Stop it, or name another folder with --data-dir.`,
      );
    }
  }, dataDir);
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
