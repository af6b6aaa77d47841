import { statSync } from "node:fs";
import { z } from "zod";
import { textLine } from "../../log.ts";
import type { Context } from "../context.ts";
import { logPath, logPathsNewestFirst } from "../server/log-file.ts";
import { findServer } from "../server/record.ts";
import { formatTime } from "../terminal/format.ts";
import type { Terminal } from "../terminal/terminal.ts";

const POLL_MS = 200;

const entrySchema = z
  .object({ time: z.iso.datetime(), level: z.string(), message: z.string() })
  .catchall(z.union([z.string(), z.number(), z.boolean(), z.null()]));

/** Undefined for a line that is not ours, such as the engine's last words. */
function readEntry(line: string): z.output<typeof entrySchema> | undefined {
  try {
    return entrySchema.parse(JSON.parse(line));
  } catch {
    return undefined;
  }
}

function splitLines(text: Buffer): string[] {
  return text.toString().match(/[^\n]*\n/g) ?? [];
}

/** A person gets columns, in local time. A pipe gets the lines as they are. */
function show(terminal: Terminal, lines: string[]): void {
  for (const line of lines) {
    const entry = process.stdout.isTTY && !terminal.json ? readEntry(line) : undefined;
    if (!entry) {
      terminal.print(line);
      continue;
    }
    const { time, level, message, ...fields } = entry;
    const style = level === "error" ? "red" : level === "warn" ? "yellow" : undefined;
    terminal.say(textLine(level, message, fields, formatTime(Date.parse(time))), style);
  }
}

/** Up to the last line end from `start` on, so that no line or character is cut in two. */
async function readLines(path: string, start = 0): Promise<Buffer> {
  const bytes = Buffer.from(
    await Bun.file(path)
      .slice(start)
      .arrayBuffer()
      .catch(() => new ArrayBuffer(0)),
  );
  return bytes.subarray(0, bytes.lastIndexOf("\n") + 1);
}

/** Changes at each rotation. */
function rotationMark(dataDir: string): string {
  const stats = statSync(logPath(dataDir, 1), { throwIfNoEntry: false });
  return `${stats?.ino} ${stats?.mtimeMs}`;
}

async function follow(
  { settings: { dataDir }, terminal, signal }: Context,
  start: number,
  seen: string,
): Promise<void> {
  for (let position = start, mark = seen; !signal.aborted; await Bun.sleep(POLL_MS)) {
    if (rotationMark(dataDir) !== mark) {
      mark = rotationMark(dataDir);
      show(terminal, splitLines(await readLines(logPath(dataDir, 1), position)));
      position = 0;
      continue;
    }
    if (Bun.file(logPath(dataDir)).size < position && rotationMark(dataDir) === mark) position = 0;
    const fresh = await readLines(logPath(dataDir), position);
    if (rotationMark(dataDir) !== mark) continue;
    show(terminal, splitLines(fresh));
    position += fresh.length;
  }
}

export async function logs(context: Context, options: { follow?: boolean; lines: number }): Promise<void> {
  const { settings, terminal } = context;
  const { dataDir } = settings;
  const paths = logPathsNewestFirst(dataDir);
  if (findServer(dataDir)?.background === false) {
    terminal.note("The server runs in the foreground, and logs to its own stderr.");
  } else if (paths.length === 0) {
    terminal.note(`There is no log yet. The background server writes one to ${logPath(dataDir)}`);
  }

  const mark = rotationMark(dataDir);
  const live = await readLines(logPath(dataDir));
  let lines = splitLines(live);
  for (const path of paths.filter((path) => path !== logPath(dataDir))) {
    if (lines.length < options.lines) lines = [...splitLines(await readLines(path)), ...lines];
  }
  show(terminal, lines.slice(Math.max(0, lines.length - options.lines)));
  if (options.follow) await follow(context, live.length, mark);
}
