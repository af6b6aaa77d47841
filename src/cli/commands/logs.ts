import { statSync } from "node:fs";
import type { Context } from "../context.ts";
import { logPath, logPathsNewestFirst } from "../server/log-file.ts";
import { findServer } from "../server/record.ts";

const POLL_MS = 200;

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
      terminal.print((await readLines(logPath(dataDir, 1), position)).toString());
      position = 0;
      continue;
    }
    if (Bun.file(logPath(dataDir)).size < position && rotationMark(dataDir) === mark) position = 0;
    const fresh = await readLines(logPath(dataDir), position);
    if (rotationMark(dataDir) !== mark) continue;
    terminal.print(fresh.toString());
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
  const split = (bytes: Buffer): string[] => bytes.toString().match(/[^\n]*\n/g) ?? [];
  let lines = split(live);
  for (const path of paths.filter((path) => path !== logPath(dataDir))) {
    if (lines.length < options.lines) lines = [...split(await readLines(path)), ...lines];
  }
  terminal.print(lines.slice(Math.max(0, lines.length - options.lines)).join(""));
  if (options.follow) await follow(context, live.length, mark);
}
