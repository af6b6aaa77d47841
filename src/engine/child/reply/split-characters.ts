// The engine streams the bytes that two successive decodings share, and shows an unfinished character as U+FFFD. A
// character from U+F000 to U+FFFF has the same first byte as that. If it takes several tokens, the byte goes out
// alone, and the engine aborts on the invalid UTF-8. Emoji selectors and full-width punctuation are in that range.
import type { Vocabulary } from "../vocabulary.ts";

const AT_RISK = /[\uf000-\uffff]/g;
const FIRST = 0xf000;
/** The range has this many values of the second byte, and as many of the third. */
const BYTE_VALUES = 64;

/** For the engine's own stream. A reply that may need such a character is not streamed, and any other is kept from beginning one. */
export class SplitCharacters {
  /** The tokens that begin such a character and do not finish it. */
  readonly openingIds: number[];

  constructor(private readonly vocabulary: Vocabulary) {
    const samples = Array.from({ length: BYTE_VALUES }, (_, second) =>
      [1, BYTE_VALUES - 2].map((third) => String.fromCharCode(FIRST + second * BYTE_VALUES + third)),
    ).flat();
    const ids = samples.flatMap((char) => [char, ` ${char}`]).flatMap((text) => this.#openingId(text) ?? []);
    this.openingIds = [...new Set(ids)];
  }

  /** A model that has read one is likely to repeat it. */
  occurIn(text: string): boolean {
    return [...new Set(text.match(AT_RISK))].some((char) => this.vocabulary.idOf(char) === undefined);
  }

  #openingId(text: string): number | undefined {
    return this.vocabulary.tokenize(text).find((id) => this.vocabulary.textOf([id]).endsWith("\ufffd"));
  }
}
