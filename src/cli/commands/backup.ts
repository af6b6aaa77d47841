import { resolve } from "node:path";
import { formatBytes } from "../../models/progress.ts";
import { COMMAND } from "../../program.ts";
import * as database from "../../store/backup.ts";
import type { Context } from "../context.ts";
import { CommandError } from "../exit.ts";
import { findServer } from "../server/record.ts";

export function backup({ settings, terminal }: Context, written: string): void {
  const file = resolve(written);
  database.backUp(settings.dataDir, file);
  const { size } = Bun.file(file);
  terminal.result({ file, size }, `Saved the conversations, keys and password to ${file} (${formatBytes(size)}).`);
}

export function restore({ settings, terminal }: Context, written: string): void {
  const server = findServer(settings.dataDir);
  if (server) throw new CommandError(`The server is running (PID ${server.pid}). Stop it first: ${COMMAND} stop`);
  const file = resolve(written);
  const previous = database.restore(settings.dataDir, file);
  terminal.result(
    { file, previous },
    `Restored ${file}.${previous ? ` The database that it replaced is ${previous}` : ""}`,
  );
}
