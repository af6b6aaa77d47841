import type { NativeEngine } from "../../../ffi/engine.ts";

/** A model's tokenizer, and its special tokens. */
export class Vocabulary {
  /** How many tokens the engine puts before a prompt. */
  readonly startTokens: number;
  /** The stop tokens that are one token long. A grammar ends a reply with the first. */
  readonly stopIds: number[];
  /** The longer runs of tokens that end a reply. */
  readonly stopRuns: number[][];
  /** The text of the start token and of each stop. */
  readonly specialTexts: string[];
  /** What some tokenizers put before all text. */
  readonly #leadingSpace: number | undefined;

  /** Any loaded engine will do. */
  constructor(private readonly engine: () => NativeEngine) {
    const { start, stops } = engine().specialTokens();
    // Of a start token that the file gives as text, the engine uses one id, however the tokenizer splits that text.
    this.startTokens = Math.min(start.length, 1);
    this.stopIds = stops.flatMap((ids) => (ids.length === 1 ? ids : []));
    this.stopRuns = stops.filter((ids) => ids.length > 1 && !ids.some((id) => this.stopIds.includes(id)));
    this.specialTexts = [start, ...stops].map((ids) => this.textOf(ids));
    const [first, ...others] = this.tokenize("\n");
    this.#leadingSpace = others.length > 0 ? first : undefined;
  }

  tokenize(text: string): Int32Array {
    return this.engine().tokenize(text);
  }

  count(text: string): number {
    return this.tokenize(text).length;
  }

  /** Not while a reply runs: the engine shares the tokenizer's buffer. */
  textOf(ids: ArrayLike<number>): string {
    return (ids.length > 0 && this.engine().detokenize(ids)) || "";
  }

  /** The id of the one token that is this text, if there is one. */
  idOf(text: string): number | undefined {
    const ids = this.tokenize(text);
    return ids.length === 1 || (ids.length === 2 && ids[0] === this.#leadingSpace) ? ids.at(-1) : undefined;
  }
}
