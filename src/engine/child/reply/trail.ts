// Lets a reply be taken up again, by this engine or another. Its legs are read once more as they were heard, so all that
// follows from them comes out the same. The last is also forced on the engine, which brings its sampler, its grammar
// and its K/V rows to where they were.
import type { Token } from "../../../../ffi/watch.ts";
import { GatewayError } from "../../../errors.ts";
import type { GenerationEvent, Mark, Usage } from "../../../generation/types.ts";
import type { Heard } from "../send.ts";

export interface PastLeg {
  allowed: number;
  contextSize: number;
  heard: Heard[];
  /** Whether the engine has nothing to add to it. */
  isOver: boolean;
}

export type Timing = Pick<Usage, "cachedTokens" | "firstTokenMs">;

export function cannotRepeat(): GatewayError {
  return new GatewayError("engine_failed", "The engine stopped, and the next could not take up its reply. Try again.");
}

export function tokenIdsOf(leg: PastLeg | undefined): number[] {
  return leg?.heard.flatMap(({ kind, text }) => (kind === "token" ? (JSON.parse(text) as Token).id : [])) ?? [];
}

export class Trail {
  /** That of the first run, if it came as far as a token. */
  readonly timing: Timing | undefined;
  /** Whether what was heard last is from an earlier run. */
  isRepeating = false;
  readonly #legs: PastLeg[] = [];
  #index = -1;

  constructor(
    private readonly marks: Mark[] | undefined,
    private readonly emit: (event: GenerationEvent) => void,
  ) {
    for (const mark of marks ?? []) {
      const latest = this.#legs.at(-1);
      if (mark.kind === "leg") {
        const { index, allowed, contextSize } = mark;
        if (latest && index === this.#legs.length) latest.isOver = true;
        this.#legs[index] = { allowed, contextSize, heard: this.#legs[index]?.heard ?? [], isOver: false };
      } else if (mark.kind === "token") latest?.heard.push(mark.chunk as Heard);
      else if (mark.kind === "over" && latest)
        [latest.isOver, latest.heard] = [true, [...latest.heard, ...(mark.chunks as Heard[])]];
      else if (mark.kind === "timing")
        this.timing = { cachedTokens: mark.cachedTokens, firstTokenMs: mark.firstTokenMs };
    }
  }

  /** Moves on to the next leg, and gives what an earlier run made of it. */
  nextLeg(): PastLeg | undefined {
    return this.#legs[++this.#index];
  }

  /** The latest leg failed before its first token, and will be tried again. */
  takeBackLeg(): void {
    this.#index--;
  }

  note(mark: Mark): void {
    if (this.marks) this.emit({ type: "mark", mark });
  }

  async *repeat({ heard }: PastLeg): AsyncGenerator<Heard> {
    this.isRepeating = true;
    yield* heard;
  }

  /** Passes on what the engine says, and notes what is new. */
  async *follow(send: AsyncIterable<Heard>, size: Pick<PastLeg, "allowed" | "contextSize">): AsyncGenerator<Heard> {
    const past = [...(this.#legs[this.#index]?.heard ?? [])].reverse();
    this.note({ kind: "leg", index: this.#index, ...size });
    const others: Heard[] = [];
    for await (const chunk of send) {
      // A forced token has lost its odds, so it is read as it was.
      const before = chunk.kind === "token" ? past.pop() : undefined;
      this.isRepeating = before !== undefined;
      if (chunk.kind === "token" && !before) this.note({ kind: "token", chunk });
      if (chunk.kind !== "token" && chunk.kind !== "progress") others.push(chunk);
      yield before ?? chunk;
    }
    if (past.length > 0) throw cannotRepeat();
    this.note({ kind: "over", chunks: others });
  }
}
