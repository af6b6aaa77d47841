import { Database } from "bun:sqlite";
import { existsSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { GatewayError, messageOf } from "../errors.ts";
import { databasePath, lockDataFolder, publishFile } from "./data-folder.ts";
import { explainingFailures } from "./failures.ts";
import { inspectDatabase } from "./index.ts";

/** Writes one consistent moment of `source`, without holding up its writers, and hands it to `publish`. */
function snapshot(source: string, target: string, publish: (draft: string) => void): void {
  const draft = `${target}.${process.pid}.partial`;
  try {
    writeFileSync(draft, "", { mode: 0o600 });
    using sqlite = new Database(source, { readonly: true });
    sqlite.run("VACUUM INTO ?", [draft]);
    publish(draft);
  } finally {
    rmSync(draft, { force: true });
  }
}

/** Copies the database to a new file. The server may be running. */
export function backUp(dataDir: string, file: string): void {
  const source = databasePath(dataDir);
  if (!existsSync(source)) throw new GatewayError("not_found", `There is no database in ${dataDir} to back up.`);
  if (existsSync(file)) throw new GatewayError("already_exists", `${file} already exists. Name a new file.`);
  explainingFailures(() => inspectDatabase(source, true), source);
  try {
    snapshot(source, file, (draft) => publishFile(draft, file));
  } catch (cause) {
    throw new GatewayError("storage_failed", `Could not write ${file}: ${messageOf(cause)}`, { cause });
  }
}

function checkBackup(file: string): void {
  if (!existsSync(file)) throw new GatewayError("not_found", `${file} does not exist.`);
  try {
    if (inspectDatabase(file, true) === 0) throw new Error("it is empty");
  } catch (cause) {
    if (cause instanceof GatewayError) throw cause;
    throw new GatewayError("invalid_request", `${file} is not a whole backup: ${messageOf(cause)}.`, { cause });
  }
}

/** Replaces the database with a backup. The server must be stopped. Returns where the old database was put, if any. */
export function restore(dataDir: string, file: string): string | undefined {
  checkBackup(file);
  using _lock = lockDataFolder(dataDir);
  const path = databasePath(dataDir);
  const kept = existsSync(path) ? `${path}.before-restore-${Date.now()}` : undefined;
  const swap = (draft: string): void => {
    // The old log must go with the old file: SQLite would replay it onto the new one.
    for (const suffix of ["", "-wal"]) if (kept && existsSync(path + suffix)) renameSync(path + suffix, kept + suffix);
    for (const suffix of ["-wal", "-shm"]) rmSync(path + suffix, { force: true });
    publishFile(draft, path);
  };
  explainingFailures(() => snapshot(file, path, swap), dataDir);
  return kept;
}
