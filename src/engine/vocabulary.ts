import type { NativeEngine } from "../../ffi/engine.ts";
import type { ModelMetadata, TokenSpec } from "../inference/file/metadata.ts";

/** A model may have more outputs than its tokenizer has tokens. Ids past the end of both are ignored. */
const PADDING = 4_096;
const MAX_ID = 1 << 21;

/** A model's tokenizer, and its special tokens. */
export class Vocabulary {
  /** How many tokens the engine puts before a prompt. */
  readonly startTokens: number;
  /** The stop tokens that are one token long. A grammar ends a reply with the first. */
  readonly stopIds: number[];
  readonly startText: string;
  readonly stopTexts: string[];
  #size: number | undefined;
  #everyId: Int32Array | undefined;

  constructor(
    /** Any loaded engine will do. */
    private readonly engine: () => NativeEngine,
    metadata: ModelMetadata,
  ) {
    const asText = (spec: TokenSpec): string => (typeof spec === "string" ? spec : this.textOf(spec));
    this.startText = asText(metadata.startToken ?? "");
    this.stopTexts = metadata.stopTokens.map(asText);
    this.startTokens = metadata.startToken === undefined ? 0 : this.#idsOf(metadata.startToken).length;
    this.stopIds = metadata.stopTokens.map((stop) => this.#idsOf(stop)).flatMap((ids) => (ids.length === 1 ? ids : []));
  }

  /** How many ids the model has, at most. */
  get size(): number {
    this.#size ??= this.#findSize() + PADDING;
    return this.#size;
  }

  tokenize(text: string): Int32Array {
    return this.engine().tokenize(text);
  }

  count(text: string): number {
    return this.tokenize(text).length;
  }

  textOf(ids: ArrayLike<number>): string {
    return this.engine().detokenize(ids) ?? "";
  }

  /** The id of the one token that is this text, if there is one. */
  idOf(text: string): number | undefined {
    const ids = this.tokenize(text);
    // Some tokenizers put a space before all text.
    return ids.length === 1 || (ids.length === 2 && this.textOf(ids.subarray(0, 1)).trim() === "")
      ? ids.at(-1)
      : undefined;
  }

  /** What to suppress so that the model can only say this token. */
  allBut(id: number): Int32Array {
    this.#everyId ??= new Int32Array(this.size).map((_, index) => index);
    const ids = this.#everyId.slice(0, -1);
    ids[id] = ids.length;
    return ids;
  }

  /** No call gives it, but an id past the end has no text. Nor have a few others, so each probe tries a run. */
  #findSize(): number {
    let [low, high] = [0, MAX_ID];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      const known = Array.from({ length: 64 }, (_, index) => middle + 16 * index).some(
        (id) => this.textOf([id]) !== "",
      );
      if (known) low = middle;
      else high = middle;
    }
    return high;
  }

  #idsOf(spec: TokenSpec): number[] {
    if (typeof spec !== "string") return spec;
    const id = this.idOf(spec);
    return id === undefined ? [...this.tokenize(spec)] : [id];
  }
}
