import type { GenerationEvent, Usage } from "../../../generation/types.ts";
import type { Timing, Trail } from "./trail.ts";

/** A prefill is long, and its progress worth telling, from this many tokens or after this time. */
const LONG = { tokens: 2_048, ms: 300 };

/** Times a reply, and tells how its prefill goes. */
export class Meter {
  /** Whether the reply came in one piece, so that decoding cannot be timed apart. */
  whole = false;
  readonly #startedAt = performance.now();
  #cachedTokens = 0;
  #firstTokenAt: number | undefined;
  #repeatedTokens = 0;

  constructor(
    private readonly emit: (event: GenerationEvent) => void,
    private readonly trail: Trail,
  ) {}

  notePrefill(done: number, restored: number, total: number): void {
    if (this.#firstTokenAt !== undefined) return;
    this.#cachedTokens = Math.min(restored, total);
    const isLong = total - restored >= LONG.tokens || performance.now() - this.#startedAt >= LONG.ms;
    // The last token of a prompt is read by the step that makes the reply's first.
    if (isLong && done > restored) this.emit({ type: "progress", read: Math.min(done + 1, total), total });
  }

  noteToken(): void {
    if (this.trail.isRepeating) this.#repeatedTokens++;
    else if (this.#firstTokenAt === undefined) {
      this.#firstTokenAt = performance.now();
      this.trail.note({ kind: "timing", ...this.#timing(this.#firstTokenAt) });
    }
  }

  usage(promptTokens: number, replyTokens: number): Usage {
    const now = performance.now();
    const firstTokenAt = this.#firstTokenAt ?? now;
    const decodingMs = now - (this.whole ? this.#startedAt : firstTokenAt);
    const timedTokens = replyTokens - this.#repeatedTokens - 1;
    const rate = decodingMs > 0 && timedTokens > 0 ? (timedTokens * 1000) / decodingMs : 0;
    const { cachedTokens, firstTokenMs } = this.#timing(firstTokenAt);
    return { promptTokens, cachedTokens, replyTokens, firstTokenMs, tokensPerSecond: Math.round(rate * 10) / 10 };
  }

  #timing(firstTokenAt: number): Timing {
    const firstTokenMs = Math.round(firstTokenAt - this.#startedAt);
    return this.trail.timing ?? { cachedTokens: this.#cachedTokens, firstTokenMs };
  }
}
