import type { DoneFrame, GatewayClient, ReplyOptions, ServerFrame } from "../../client/index.ts";
import { placeLabel } from "../../documents/formats/places.ts";
import { CommandError } from "../exit.ts";
import { inert } from "../terminal/format.ts";
import type { Terminal } from "../terminal/terminal.ts";
import { type WordWrap, wrapperFor } from "../terminal/word-wrap.ts";
import { type AttachedFile, fieldsFor, withFileNames } from "./attachments.ts";

export interface Talk {
  client: GatewayClient;
  terminal: Terminal;
  dataDir: string;
  conversation: string;
  replyOptions: ReplyOptions;
  verbose: boolean;
  wraps: boolean;
  /** They go with the next message. */
  files: AttachedFile[];
  /** The warnings that have been shown. */
  warned: Set<string>;
}

/** The server repeats them with each reply. */
export function warnOnce({ terminal, warned }: Talk, warnings: string[] = []): void {
  for (const warning of warnings) if (!warned.has(warning)) terminal.warn(warning);
  for (const warning of warnings) warned.add(warning);
}

function waitingNote(frame: ServerFrame): string {
  if (frame.type === "queued") return `Waiting: number ${frame.position} in the queue`;
  return frame.type === "progress" ? `Reading the prompt: ${Math.floor((100 * frame.read) / frame.total)}%` : "";
}

/** The reply goes to stdout as it comes, and all else to stderr. */
class ReplyPrinter {
  private openLine?: "reply" | "thought";
  private readonly wrappers: Partial<Record<"reply" | "thought", WordWrap>>;

  constructor(
    private readonly terminal: Terminal,
    wraps: boolean,
  ) {
    this.wrappers = wraps ? { reply: wrapperFor(process.stdout), thought: wrapperFor(process.stderr) } : {};
  }

  show(frame: ServerFrame): void {
    const { terminal } = this;
    terminal.status(waitingNote(frame));
    if (terminal.json) return;
    if (frame.type === "token") this.append("reply", frame.token);
    if (frame.type === "thinking") this.append("thought", frame.text);
    if (frame.type === "tool_call") {
      this.endLine();
      terminal.note(`[${frame.name} ${JSON.stringify(frame.arguments)}]`, "dim");
    }
  }

  endLine(): void {
    if (this.openLine) this.append(this.openLine, "\n");
  }

  private append(kind: "reply" | "thought", text: string): void {
    if (this.openLine !== kind) this.endLine();
    const shown = this.wrappers[kind]?.push(inert(text)) ?? text;
    if (kind === "reply") this.terminal.print(shown);
    else this.terminal.aside(shown, "dim");
    this.openLine = text.endsWith("\n") ? undefined : kind;
  }
}

/** Each place once, however many passages it gave. */
function describeSources(sources: NonNullable<DoneFrame["sources"]>): string {
  return `Sources: ${[...new Set(sources.map(placeLabel))].join("; ")}`;
}

function describeUsage({
  promptTokens,
  cachedTokens,
  replyTokens,
  firstTokenMs,
  tokensPerSecond,
}: DoneFrame["usage"]): string {
  const prompt = `${promptTokens} prompt tokens (${cachedTokens} cached), first token after ${Math.round(firstTokenMs)} ms`;
  return `${prompt}; ${replyTokens} reply tokens at ${tokensPerSecond.toFixed(1)} a second`;
}

/** Each turn has its own socket, so that a chat left open outlives a restart of the server. `signal` cancels it. */
export async function takeTurn(talk: Talk, message: string, signal: AbortSignal): Promise<void> {
  const { client, terminal, conversation, replyOptions, verbose } = talk;
  const files = talk.files.splice(0);
  using socket = await client.conversations.connect(conversation, { events: "all" });
  signal.throwIfAborted();
  signal.addEventListener("abort", () => socket.cancel());
  const printer = new ReplyPrinter(terminal, talk.wraps);
  try {
    for await (const frame of socket.turn({ message, ...fieldsFor(files), ...replyOptions })) {
      printer.show(frame);
      if (frame.type === "error") throw new CommandError(withFileNames(frame.error, files));
      if (frame.type !== "done") continue;
      const { reply, finishReason, usage, sources, warnings } = frame;
      printer.endLine();
      terminal.result({ reply, finishReason, usage, sources, warnings }, "");
      if (sources?.length && !terminal.json) terminal.note(describeSources(sources), "dim");
      warnOnce(talk, warnings);
      if (finishReason === "length") terminal.note("[The reply reached its length limit.]", "dim");
      if (verbose) terminal.note(describeUsage(usage), "dim");
    }
  } finally {
    printer.endLine();
  }
}
