import type { Engine } from "../engine/types.ts";
import { GatewayError } from "../errors.ts";
import { type GenerationEvent, type GenerationRequest, type Mark, NO_USAGE, type Usage } from "../generation/types.ts";

/** How long a reply goes on before it gives way: at least so many milliseconds, and so many times what it cost to resume. */
const SLICES = {
  toNewcomer: { leastMs: 250, costs: 1 },
  toPaused: { leastMs: 2_000, costs: 4 },
};

const seesTokens = (engine: Engine): boolean => !engine.status().model?.noTokensReason;

function diverged(): GatewayError {
  return new GatewayError("engine_failed", "The engine stopped, and the next did not repeat its reply. Try again.");
}

/** Joins the runs of one reply, on whichever engines, into one stream. Each run repeats what the earlier ones told. */
export class Continuation {
  #marks: Mark[] = [];
  /** A checksum of each event that has been passed on. */
  readonly #told: number[] = [];
  #repeated = 0;
  #promptTokens: number | undefined;
  #promptRead = 0;
  #tokens = 0;
  #isBlind = false;
  #runs = 0;
  #runAt = 0;
  /** When this run came to work that no earlier one had done. */
  #freshAt: number | undefined;

  /** Unless it `isRecorded`, the reply has only one run. */
  constructor(
    private readonly request: GenerationRequest,
    private readonly isRecorded: boolean,
  ) {}

  get canGoOn(): boolean {
    return this.isRecorded && (!this.#isBlind || this.#told.length === 0);
  }

  /** For a reply that is cancelled between two runs. */
  get usage(): Usage {
    const timing = this.#marks.find((mark) => mark.kind === "timing");
    const { cachedTokens, firstTokenMs } = timing ?? NO_USAGE;
    return {
      ...NO_USAGE,
      promptTokens: this.#promptTokens ?? 0,
      replyTokens: this.#tokens,
      cachedTokens,
      firstTokenMs,
    };
  }

  suits(engine: Engine): boolean {
    return this.#told.length === 0 || seesTokens(engine);
  }

  /** Whether it can be paused, and has done enough since it was last. */
  mayGiveWay(to: keyof typeof SLICES): boolean {
    if (this.#freshAt === undefined || this.#isBlind) return false;
    const { leastMs, costs } = SLICES[to];
    const costMs = this.#runs > 1 ? this.#freshAt - this.#runAt : 0;
    return performance.now() - this.#freshAt >= Math.max(leastMs, costs * costMs);
  }

  nextRun(engine: Engine): GenerationRequest {
    if (this.#isBlind || !seesTokens(engine)) [this.#marks, this.#tokens, this.#isBlind] = [[], 0, false];
    this.#runs++;
    [this.#repeated, this.#runAt, this.#freshAt] = [0, performance.now(), undefined];
    return this.isRecorded ? { ...this.request, trail: [...this.#marks] } : this.request;
  }

  /** Says whether the event is news. Throws if this run departs from the earlier ones. */
  take(event: GenerationEvent): boolean {
    if (!this.isRecorded) return true;
    switch (event.type) {
      case "mark":
        this.#note(event.mark);
        return false;
      case "start": {
        const isFirst = this.#promptTokens === undefined;
        // An engine with a smaller context may have trimmed the prompt.
        if (this.#tokens > 0 && event.promptTokens !== this.#promptTokens) throw diverged();
        this.#promptTokens = event.promptTokens;
        return isFirst;
      }
      case "progress":
        if (this.#tokens > 0 || event.read <= this.#promptRead) return false;
        this.#promptRead = event.read;
        if (this.request.retain === "all") this.#freshAt ??= performance.now();
        return true;
      case "end":
        if (event.finishReason !== "cancelled" && this.#repeated < this.#told.length) throw diverged();
        return true;
      default:
        return this.#isNew(Bun.hash.crc32(JSON.stringify(event)));
    }
  }

  #note(mark: Mark): void {
    this.#marks.push(mark);
    this.#isBlind ||= mark.kind === "blind";
    if (mark.kind !== "token") return;
    this.#tokens++;
    this.#freshAt ??= performance.now();
  }

  #isNew(checksum: number): boolean {
    const before = this.#told[this.#repeated++];
    if (before === undefined) this.#told.push(checksum);
    else if (before !== checksum) throw diverged();
    return before === undefined;
  }
}
