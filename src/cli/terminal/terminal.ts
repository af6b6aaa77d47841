import { styleText } from "node:util";
import { printable } from "../../log.ts";
import { inert } from "./format.ts";

type Style = Parameters<typeof styleText>[0];

const CLEAR_LINE = "\r\x1b[K";

/** All that a command prints goes through here, made inert: results to stdout, and talk about them to stderr. */
export class Terminal {
  /** Whether stderr can show a line that changes. */
  readonly isLive = process.stderr.isTTY === true && process.env.TERM !== "dumb";
  private statusLine = "";

  /** With `json`, stdout gets JSON and nothing else. */
  constructor(readonly json: boolean) {}

  /** A command's result, for a script or for a person. */
  result(data: object, text: string): void {
    if (this.json) this.print(`${printable(JSON.stringify({ ok: true, ...data }))}\n`);
    else this.say(text);
  }

  /** A line for a person, left out under `--json`. */
  say(text: string, style?: Style): void {
    if (!this.json && text !== "") this.print(`${text}\n`, style);
  }

  print(text: string, style?: Style): void {
    this.write(process.stdout, text, style);
  }

  note(text: string, style?: Style): void {
    this.aside(`${text}\n`, style);
  }

  aside(text: string, style?: Style): void {
    this.write(process.stderr, text, style);
  }

  warn(text: string): void {
    this.note(`warning: ${text}`, "yellow");
  }

  fail(text: string): void {
    for (const line of text.split("\n")) this.note(/^\s/.test(line) ? line : `error: ${line}`, "red");
  }

  /** Sets the line that stays below all other output. An empty text removes it. */
  status(text: string): void {
    if (!this.isLive || text === this.statusLine) return;
    this.statusLine = text;
    this.drawStatus();
  }

  /** Lets the status line scroll away like any other, once Enter has moved the cursor off it. */
  releaseStatus(): void {
    this.statusLine = "";
  }

  async flush(): Promise<void> {
    this.status("");
    for (const stream of [process.stdout, process.stderr]) await new Promise((done) => stream.write("", done));
  }

  private drawStatus(): void {
    process.stderr.write(CLEAR_LINE + printable(this.statusLine).slice(0, (process.stderr.columns || 80) - 1));
  }

  private write(stream: NodeJS.WriteStream, text: string, style?: Style): void {
    if (this.statusLine) process.stderr.write(CLEAR_LINE);
    stream.write(style ? styleText(style, inert(text), { stream }) : inert(text));
    if (this.statusLine) this.drawStatus();
  }
}
