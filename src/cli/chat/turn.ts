import type { DoneFrame, GatewayClient, ReplyOptions, ServerFrame } from "../../client/index.ts";
import { CommandError } from "../exit.ts";
import type { Terminal } from "../terminal/terminal.ts";

export interface Talk {
  client: GatewayClient;
  terminal: Terminal;
  conversation: string;
  replyOptions: ReplyOptions;
  verbose: boolean;
}

function waitingNote(frame: ServerFrame): string {
  if (frame.type === "queued") return `Waiting: number ${frame.position} in the queue`;
  return frame.type === "progress" ? `Reading the prompt: ${Math.floor((100 * frame.read) / frame.total)}%` : "";
}

/** The reply goes to stdout as it comes, and all else to stderr. */
class ReplyPrinter {
  private openLine?: "reply" | "thought";

  constructor(private readonly terminal: Terminal) {}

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
    if (kind === "reply") this.terminal.print(text);
    else this.terminal.aside(text, "dim");
    this.openLine = text.endsWith("\n") ? undefined : kind;
  }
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
  using socket = await client.conversations.connect(conversation, { events: "all" });
  signal.throwIfAborted();
  signal.addEventListener("abort", () => socket.cancel());
  const printer = new ReplyPrinter(terminal);
  try {
    for await (const frame of socket.turn({ message, ...replyOptions })) {
      printer.show(frame);
      if (frame.type === "error") throw new CommandError(frame.error);
      if (frame.type !== "done") continue;
      const { reply, finishReason, usage } = frame;
      printer.endLine();
      terminal.result({ reply, finishReason, usage }, "");
      if (finishReason === "length") terminal.note("[The reply reached its length limit.]", "dim");
      if (verbose) terminal.note(describeUsage(usage), "dim");
    }
  } finally {
    printer.endLine();
  }
}
