import { Database } from "bun:sqlite";
import { systemCodeOf } from "../errors.ts";

const RETRY_MS = 100;

function tryLock(database: Database): boolean {
  try {
    database.run("BEGIN EXCLUSIVE");
    return true;
  } catch (error) {
    if (systemCodeOf(error)?.startsWith("SQLITE_BUSY")) return false;
    throw error;
  }
}

/** A lock between processes. It is SQLite's file lock, which the system releases however its holder ends. */
export async function acquireLock(path: string): Promise<Disposable> {
  const database = new Database(path, { create: true });
  for (let attempt = 0; !tryLock(database); attempt++) {
    if (attempt === 0) process.stderr.write("Waiting for another process to finish the set-up...\n");
    await Bun.sleep(RETRY_MS);
  }
  return { [Symbol.dispose]: () => database.close() };
}
