import { Database } from "bun:sqlite";
import { systemCodeOf } from "./errors.ts";

/** A lock between processes, or undefined if another holds it. The system frees it however its holder ends. */
export function tryLock(path: string): Disposable | undefined {
  const database = new Database(path, { create: true });
  try {
    database.run("PRAGMA journal_mode = MEMORY");
    database.run("BEGIN EXCLUSIVE");
    return { [Symbol.dispose]: () => database.close() };
  } catch (error) {
    database.close();
    if (systemCodeOf(error)?.startsWith("SQLITE_BUSY")) return undefined;
    throw error;
  }
}
