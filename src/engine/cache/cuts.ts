import type { Model } from "../model.ts";
import { sharedLength } from "../prompt/prompter.ts";

/** A place in a prompt: after this many tokens, not counting the start token, and this many characters. */
export interface Position {
  tokens: number;
  characters: number;
}

/** A place where a prompt can be divided, and the step that takes a conversation there. */
export interface Cut extends Position {
  /** What to send: the text since the last cut, but for its last token. */
  text: string;
  /** That token, which the model is then made to say. */
  last: { id: number; text: string };
}

export const START: Position = { tokens: 0, characters: 0 };
/** The engine refuses an empty send, and a step ends with a token that is not sent. */
export const LEAST_STEP = 2;
/** How many places before the wanted one are tried. */
const TRIES = 24;

/** A prompt's text and tokens, and where it can be divided without changing those tokens. */
export class Cuts {
  readonly ids: Int32Array;

  constructor(
    private readonly model: Model,
    readonly text: string,
  ) {
    this.ids = model.vocabulary.tokenize(text);
  }

  /** Whether the text from here on gives the same tokens when it is sent by itself. */
  resumesAt({ tokens, characters }: Position): boolean {
    return this.#spells(this.text.slice(characters), tokens, this.ids.length);
  }

  /** How many tokens lie wholly within the first `characters`. */
  tokensWithin(characters: number): number {
    if (characters >= this.text.length) return this.ids.length;
    return sharedLength(this.model.vocabulary.tokenize(this.text.slice(0, characters)), this.ids);
  }

  /** The last cut after `from` that is no further than `tokens`. */
  find(from: Position, tokens: number): Cut | undefined {
    const { vocabulary } = this.model;
    for (let end = tokens; end >= Math.max(from.tokens + LEAST_STEP, tokens - TRIES); end--) {
      const id = this.ids[end - 1] ?? 0;
      const last = { id, text: vocabulary.textOf([id]) };
      if (!this.#isEchoed(last.text)) continue;
      const text = vocabulary.textOf(this.ids.subarray(from.tokens, end - 1));
      const cut = { tokens: end, characters: from.characters + text.length + last.text.length, text, last };
      const sound = this.text.startsWith(text + last.text, from.characters) && this.#spells(text, from.tokens, end - 1);
      if (sound && this.resumesAt(cut)) return cut;
    }
    return undefined;
  }

  /** The engine's reply shows that it said the right token, unless it keeps that token to itself. */
  #isEchoed(text: string): boolean {
    const kept = [...this.model.vocabulary.stopTexts, this.model.metadata.thought?.end ?? ""];
    return text !== "" && !text.includes("\ufffd") && !kept.some((marker) => marker.startsWith(text));
  }

  #spells(text: string, from: number, to: number): boolean {
    return Bun.deepEquals(this.model.vocabulary.tokenize(text), this.ids.subarray(from, to));
  }
}
