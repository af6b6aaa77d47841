import { fstatSync } from "node:fs";
import { createInterface } from "node:readline/promises";
import { Writable } from "node:stream";
import { LIMITS } from "../../limits.ts";
import { decodeUnicode } from "../../settings/text-file.ts";
import { CommandError, EXIT } from "../exit.ts";
import { isInForeground } from "../server/process.ts";
import type { Terminal } from "./terminal.ts";

const SOCKET_PATIENCE_MS = 300;

/** A job that was sent to the background would be stopped by the system if it read from its terminal. */
export function canAsk(terminal: Terminal): boolean {
  return process.stdin.isTTY === true && terminal.isLive && !terminal.json && isInForeground();
}

/** Enter means yes, and the end of input no. Other output may appear above the question while it waits. */
export async function confirm(terminal: Terminal, question: string, signal: AbortSignal): Promise<boolean> {
  const lines = createInterface({ input: process.stdin, terminal: false, signal });
  terminal.status(`${question} [Y/n] `);
  for await (const answer of lines) {
    lines.close();
    terminal.releaseStatus();
    return /^(y|yes|)$/i.test(answer.trim());
  }
  terminal.status("");
  return false;
}

/** Reads a line without showing it. */
export async function askSecret(terminal: Terminal, prompt: string): Promise<string> {
  const output = new Writable({ write: (_chunk, _encoding, done) => done() });
  const lines = createInterface({ input: process.stdin, output, terminal: true });
  terminal.aside(prompt);
  try {
    for await (const line of lines) return line;
    throw new CommandError("Nothing was changed.", EXIT.interrupted);
  } finally {
    lines.close();
    terminal.note("");
  }
}

/**
 * All that was piped in, without its last line end. A program that spawns us often leaves a socket on stdin that it
 * never writes to or closes, so `optional` input is awaited there only for a moment.
 */
export async function readPiped(signal: AbortSignal, optional: boolean): Promise<string> {
  if (process.stdin.isTTY) return "";
  const stop = new AbortController();
  const patience = optional && fstatSync(0).isSocket() ? setTimeout(() => stop.abort(), SOCKET_PATIENCE_MS) : undefined;
  const chunks: Uint8Array[] = [];
  let size = 0;
  const collector = new WritableStream<Uint8Array>({
    write(chunk) {
      clearTimeout(patience);
      chunks.push(chunk);
      size += chunk.length;
      if (size > LIMITS.bodyBytes) throw new CommandError(`The input is larger than ${LIMITS.bodyBytes} bytes.`);
    },
  });
  await Bun.stdin
    .stream()
    .pipeTo(collector, { signal: AbortSignal.any([signal, stop.signal]) })
    .catch((error: unknown) => {
      if (!stop.signal.aborted) throw error;
    });
  const text = decodeUnicode(Buffer.concat(chunks));
  if (text.includes("\0")) throw new CommandError("The input is not text.");
  return text.replace(/\n$/, "");
}

/** The words of the command line, then whatever was piped in. */
export async function readMessage(words: string[], signal: AbortSignal, mayBeEmpty = false): Promise<string> {
  const piped = await readPiped(signal, words.length > 0 || mayBeEmpty);
  const message = [words.join(" "), piped].filter((part) => part.trim() !== "").join("\n\n");
  if (message === "" && !mayBeEmpty)
    throw new CommandError("Give a message, as an argument or through a pipe.", EXIT.usage);
  return message;
}
