import { createInterface, type Interface } from "node:readline";

const PROMPT = ">>> ";
const CONTINUATION = "... ";
const FENCE = '"""';
/** A message may have several lines, and so may a setting's value. */
const OPENING = /^(\/set\s+\w+\s+)?"""/;
/** Asks the terminal to mark pasted text, so that its line ends do not each send a message. */
const BRACKETED_PASTE = { on: "\x1b[?2004h", off: "\x1b[?2004l" };

/** Reads messages from a terminal, with editing and history. Lines typed during a reply wait their turn. */
export class MessagePrompt implements Disposable {
  /** Set while a reply runs, for Ctrl-C. */
  onInterrupt: (() => void) | undefined;
  private readonly editor: Interface;
  private readonly messages: string[] = [];
  private lines: string[] = [];
  private pasting = false;
  private closed = false;
  private wake = (): void => {};

  constructor(commands: string[], signal: AbortSignal) {
    const completer = (line: string): [string[], string] => [
      line.startsWith("/") ? commands.filter((command) => command.startsWith(line)) : [`${line}\t`],
      line,
    ];
    process.stdin.on("keypress", (_text, key?: { name?: string }) => {
      if (key?.name?.startsWith("paste-")) this.pasting = key.name === "paste-start";
    });
    this.editor = createInterface({
      input: process.stdin,
      output: process.stderr,
      historySize: 200,
      completer,
      signal,
    });
    this.editor.on("line", (line) => this.addLine(line));
    this.editor.on("SIGINT", () => this.interrupt());
    this.editor.on("close", () => {
      this.closed = true;
      this.wake();
    });
    process.stderr.write(BRACKETED_PASTE.on);
  }

  /** Undefined at the end of input. */
  async next(): Promise<string | undefined> {
    while (this.messages.length === 0 && !this.closed) {
      this.show(this.lines.length > 0 ? CONTINUATION : PROMPT);
      await new Promise<void>((resolve) => {
        this.wake = resolve;
      });
    }
    if (this.messages.length === 0) process.stderr.write("\n");
    return this.messages.shift();
  }

  private show(prompt: string): void {
    this.editor.setPrompt(prompt);
    this.editor.prompt(true);
  }

  private addLine(line: string): void {
    this.lines.push(line);
    const text = this.lines.join("\n").trim();
    const opening = OPENING.exec(text)?.[0];
    if (!this.pasting && (!opening || text.slice(opening.length).endsWith(FENCE))) {
      const message = opening === FENCE ? text.slice(FENCE.length, -FENCE.length).trim() : text;
      if (message !== "") this.messages.push(message);
      this.lines = [];
    }
    this.wake();
  }

  /** Ctrl-C drops whatever was typed or typed ahead, and stops a reply. With neither, it says how to leave. */
  private interrupt(): void {
    if (!this.onInterrupt && this.editor.line === "" && this.lines.length === 0) {
      process.stderr.write("\nTo leave, press Ctrl-D or type /bye.\n");
    }
    this.lines = [];
    this.messages.length = 0;
    if (this.editor.line !== "") for (const name of ["e", "u"]) this.editor.write(null, { ctrl: true, name });
    this.onInterrupt?.();
    this.wake();
  }

  [Symbol.dispose](): void {
    process.stderr.write(BRACKETED_PASTE.off);
    this.editor.close();
  }
}
