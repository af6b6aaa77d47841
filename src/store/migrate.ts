import type { Database } from "bun:sqlite";
import { GatewayError } from "../errors.ts";
import initial from "./migrations/0000_initial.sql" with { type: "text" };
import model from "./migrations/0001_model.sql" with { type: "text" };
import attachments from "./migrations/0002_attachments.sql" with { type: "text" };
import chats from "./migrations/0003_chats.sql" with { type: "text" };

/** Written by `bun run migration`, and imported so that the binary holds them. Never edit one that was released. */
const MIGRATIONS = [initial, model, attachments, chats];

export const FORMAT_VERSION = MIGRATIONS.length;

/** "LRTG", in the file's header. */
const APPLICATION_ID = 0x4c525447;

function pragma(sqlite: Database, name: string): number {
  return Number(sqlite.query(`PRAGMA ${name}`).values()[0]?.[0]);
}

/** Returns the file's format version, 0 if it is empty. Throws if this release must not write to it. */
export function checkFormat(sqlite: Database, path: string): number {
  const version = pragma(sqlite, "user_version");
  if (version > FORMAT_VERSION) {
    throw new GatewayError(
      "storage_failed",
      `${path} was written by a newer release (format ${version}; this one reads up to ${FORMAT_VERSION}). ` +
        "Upgrade the gateway, or use another data folder. The file was not changed.",
    );
  }
  if (pragma(sqlite, "application_id") !== APPLICATION_ID && pragma(sqlite, "schema_version") !== 0) {
    throw new GatewayError("storage_failed", `${path} is another program's database. The file was not changed.`);
  }
  return version;
}

export function migrate(sqlite: Database, path: string): void {
  if (checkFormat(sqlite, path) === FORMAT_VERSION) return;
  const apply = sqlite.transaction(() => {
    // Read again under the write lock: another process may have got here first.
    for (const migration of MIGRATIONS.slice(checkFormat(sqlite, path))) sqlite.run(migration);
    sqlite.run(`PRAGMA application_id = ${APPLICATION_ID}; PRAGMA user_version = ${FORMAT_VERSION}`);
  });
  apply.immediate();
}
