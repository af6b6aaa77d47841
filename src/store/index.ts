import { Database } from "bun:sqlite";
import { existsSync, statSync, writeFileSync } from "node:fs";
import { type BunSQLiteDatabase, drizzle } from "drizzle-orm/bun-sqlite";
import { createDataFolder, databasePath } from "./data-folder.ts";
import { damagedDatabase, explainingFailures } from "./failures.ts";
import { checkFormat, migrate } from "./migrate.ts";
import { scrubDue } from "./schema.ts";

export type Db = BunSQLiteDatabase;

/** A larger file would slow the start, so its damage is reported where it is met. */
const CHECKED_AT_OPEN_BYTES = 64 * 1024 * 1024;
/** Rewriting a larger file would hold up other requests. */
const SCRUBBED_AT_ONCE_BYTES = 2 * 1024 * 1024;
const BUSY_TIMEOUT_MS = 3000;

/** One connection. The server and any number of commands may each hold one. */
export class Store implements Disposable {
  readonly #db: Db;

  constructor(private readonly sqlite: Database) {
    this.#db = drizzle(sqlite);
  }

  read<Result>(query: (db: Db) => Result): Result {
    return explainingFailures(() => query(this.#db));
  }

  /** One transaction. When this returns, the change is on disk. */
  write<Result>(change: (db: Db) => Result): Result {
    return explainingFailures(() => this.sqlite.transaction(() => change(this.#db)).immediate());
  }

  /** As `write`, for a deletion that must leave no trace. A large file keeps `needsScrub` until `scrub` is called. */
  erase(change: (db: Db) => void): void {
    this.write((db) => {
      change(db);
      db.insert(scrubDue).values({ id: 1 }).onConflictDoNothing().run();
    });
    try {
      this.#emptyLog();
      if (statSync(this.sqlite.filename).size <= SCRUBBED_AT_ONCE_BYTES) this.scrub();
    } catch {
      // The deletion stands. The scrub stays due, and its next attempt reports the cause.
    }
  }

  get needsScrub(): boolean {
    return this.read((db) => db.select().from(scrubDue).get()) !== undefined;
  }

  /**
   * Rewrites the file. `secure_delete` zeroes a row where it lies, but not the copies that SQLite left in the unused
   * parts of pages when it moved the row earlier.
   */
  scrub(): void {
    // The index of words only notes a deletion, until its parts are merged.
    explainingFailures(() => this.sqlite.run("INSERT INTO message_words (message_words) VALUES ('optimize'); VACUUM"));
    if (this.#emptyLog()) this.write((db) => db.delete(scrubDue).run());
  }

  /** False if a reader, such as a backup, is in the way. It is not waited for. */
  #emptyLog(): boolean {
    this.sqlite.run("PRAGMA busy_timeout = 0");
    try {
      return explainingFailures(() => this.sqlite.query("PRAGMA wal_checkpoint(TRUNCATE)").values()[0]?.[0] === 0);
    } finally {
      this.sqlite.run(`PRAGMA busy_timeout = ${BUSY_TIMEOUT_MS}`);
    }
  }

  close(): void {
    // Without `true`, the file would stay open until Drizzle's statements had been collected.
    this.sqlite.close(true);
  }

  [Symbol.dispose](): void {
    this.close();
  }
}

/** Throws if the file is damaged, foreign or too new. It is opened read-only, so that such a file stays as it is. */
export function inspectDatabase(path: string, thorough: boolean): number {
  using sqlite = new Database(path, { readonly: true });
  sqlite.run(`PRAGMA busy_timeout = ${BUSY_TIMEOUT_MS}`);
  const version = checkFormat(sqlite, path);
  const verdict = thorough ? String(sqlite.query("PRAGMA quick_check(1)").values()[0]?.[0]) : "ok";
  if (verdict !== "ok") throw damagedDatabase(verdict);
  return version;
}

export function openStore(dataDir: string): Store {
  const path = databasePath(dataDir);
  return explainingFailures(() => {
    createDataFolder(dataDir);
    if (existsSync(path)) inspectDatabase(path, statSync(path).size <= CHECKED_AT_OPEN_BYTES);
    else writeFileSync(path, "", { mode: 0o600, flag: "a" });
    const sqlite = new Database(path);
    try {
      // FULL syncs the log at every commit, and macOS needs `fullfsync` for that to reach the disk.
      const pragmas = ["journal_mode = WAL", "synchronous = FULL", "fullfsync = ON", "secure_delete = ON"];
      for (const setting of [`busy_timeout = ${BUSY_TIMEOUT_MS}`, ...pragmas]) sqlite.run(`PRAGMA ${setting}`);
      migrate(sqlite, path);
      sqlite.run("PRAGMA foreign_keys = ON");
      return new Store(sqlite);
    } catch (error) {
      sqlite.close();
      throw error;
    }
  }, path);
}
