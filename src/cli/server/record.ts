import { readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { birthOf } from "./process.ts";

const recordSchema = z.object({
  pid: z.number().int().positive(),
  birth: z.string(),
  /** Tells a copy of the data folder from the one that the server holds. */
  folder: z.string(),
  url: z.url(),
  background: z.boolean(),
  shutdownSeconds: z.number(),
});

/** How commands find the server that holds a data folder. */
export type ServerRecord = z.output<typeof recordSchema>;

const recordPath = (dataDir: string): string => join(dataDir, "server.json");
/** For other tools. A bare number cannot be told from a stale one, so the commands never go by it. */
const pidPath = (dataDir: string): string => join(dataDir, "gateway.pid");

function readRecord(dataDir: string): ServerRecord | undefined {
  try {
    return recordSchema.parse(JSON.parse(readFileSync(recordPath(dataDir), "utf8")));
  } catch {
    return undefined;
  }
}

/** Only for the process that has locked the data folder. */
export function writeRecord(dataDir: string, fields: Omit<ServerRecord, "pid" | "birth" | "folder">): void {
  const record: ServerRecord = {
    pid: process.pid,
    birth: birthOf(process.pid) ?? "",
    folder: realpathSync(dataDir),
    ...fields,
  };
  writeFileSync(pidPath(dataDir), `${process.pid}\n`);
  writeFileSync(recordPath(dataDir), `${JSON.stringify(record)}\n`, { mode: 0o600 });
}

/** Leaves the files alone if another server has written them since. */
export function removeRecord(dataDir: string, pid: number): void {
  if (readRecord(dataDir)?.pid !== pid) return;
  for (const path of [pidPath(dataDir), recordPath(dataDir)]) rmSync(path, { force: true });
}

export function isAlive({ pid, birth }: ServerRecord): boolean {
  return birthOf(pid) === birth;
}

/** Undefined if the recorded process has ended, whoever has its PID now. */
export function findServer(dataDir: string): ServerRecord | undefined {
  const record = readRecord(dataDir);
  return record && isAlive(record) && record.folder === realpathSync(dataDir) ? record : undefined;
}
