import { type GatewayError, toGatewayError } from "../../errors.ts";
import { append, type Ending, type Part, type Reply } from "./reply.ts";

/** Words one streamed reply in a dialect. Each method gives the text to send. `index` counts the reply's parts. */
export interface StreamWriter {
  /** Server-sent events if absent. */
  readonly contentType?: string;
  open(promptTokens: number): string;
  beginPart?(piece: Part, index: number): string;
  piece(piece: Part, index: number): string;
  /** `cut` says that the output limit ended this part. */
  endPart?(part: Part, index: number, cut: boolean): string;
  close(reply: Reply): string;
  /** Something that keeps the connection busy and means nothing to the dialect's SDKs. */
  keepAlive(parts: Part[]): string;
  /** Something that makes the dialect's SDKs throw. */
  fail(error: GatewayError): string;
}

const KEEP_ALIVE_MS = 5000;

/** Past this many unread pieces new ones merge, so a stalled reader costs no more memory than its reply's text. */
const SEPARATE_PIECES = 64;

export function sse(data: unknown, event?: string): string {
  return `${event ? `event: ${event}\n` : ""}data: ${JSON.stringify(data)}\n\n`;
}

export function streamHeaders(contentType = "text/event-stream; charset=utf-8"): Record<string, string> {
  return {
    "Content-Type": contentType,
    "Cache-Control": "no-cache, no-transform",
    // Otherwise nginx holds the events back until its buffer fills.
    "X-Accel-Buffering": "no",
  };
}

/** Stands between the engine, which never waits for it, and a client that reads at its own pace. */
export class ReplyStream {
  #unread: Part[] = [];
  readonly #sent: Part[] = [];
  #outcome: { ending: Ending } | { error: unknown } | undefined;
  #wake: (() => void) | undefined;

  constructor(
    private readonly writer: StreamWriter,
    private readonly onFailure: (error: GatewayError) => void,
  ) {}

  push(piece: Part): void {
    if (this.#unread.length < SEPARATE_PIECES) this.#unread.push(piece);
    else append(this.#unread, piece);
    this.#wake?.();
  }

  finish(outcome: { ending: Ending } | { error: unknown }): void {
    this.#outcome = outcome;
    this.#wake?.();
  }

  respond(promptTokens: number, onCancel: () => void): Response {
    let cancelled = false;
    const body = new ReadableStream<Uint8Array>({
      start: (controller) => controller.enqueue(Buffer.from(this.writer.open(promptTokens))),
      pull: async (controller) => {
        if (this.#unread.length === 0 && !this.#outcome) await this.#news();
        if (cancelled) return;
        controller.enqueue(Buffer.from(this.#drain() || this.writer.keepAlive(this.#sent)));
        if (this.#outcome) controller.close();
      },
      cancel: () => {
        cancelled = true;
        onCancel();
      },
    });
    return new Response(body, { headers: streamHeaders(this.writer.contentType) });
  }

  /** Waits for something to send, or until a keep-alive is due. */
  async #news(): Promise<void> {
    const { promise, resolve } = Promise.withResolvers<void>();
    const timer = setTimeout(resolve, KEEP_ALIVE_MS);
    this.#wake = resolve;
    await promise;
    clearTimeout(timer);
  }

  #drain(): string {
    const text = this.#unread.map((piece) => this.#write(piece)).join("");
    this.#unread = [];
    if (!this.#outcome) return text;
    if ("error" in this.#outcome) return text + this.#fail(this.#outcome.error);
    const { ending } = this.#outcome;
    const lastPart = this.#endPart(this.#sent.length - 1, ending.reason === "length");
    try {
      return text + lastPart + this.writer.close({ ...ending, parts: this.#sent });
    } catch (error) {
      return text + lastPart + this.#fail(error);
    }
  }

  #write(piece: Part): string {
    const before = this.#sent.length;
    append(this.#sent, piece);
    const index = this.#sent.length - 1;
    if (index < before) return this.writer.piece(piece, index);
    return (
      this.#endPart(index - 1, false) + (this.writer.beginPart?.(piece, index) ?? "") + this.writer.piece(piece, index)
    );
  }

  #endPart(index: number, cut: boolean): string {
    const part = this.#sent[index];
    return (part && this.writer.endPart?.(part, index, cut)) ?? "";
  }

  #fail(cause: unknown): string {
    const error = toGatewayError(cause);
    this.onFailure(error);
    return this.writer.fail(error);
  }
}
