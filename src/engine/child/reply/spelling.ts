// The engine gives its grammar each token as the tokenizer spells it, not as it reads: a space is "▁" or "Ġ", and a
// character without a token of its own is something like "<0xC3><0xA9>". A grammar that asks for the plain character
// fails in mid-reply, so grammars are written in the tokenizer's spelling.
import type { Vocabulary } from "../vocabulary.ts";

export class Spelling {
  /** Tokenizers either work on characters and mark a space, or work on bytes and give each a letter. */
  readonly #byteLevel: boolean;

  constructor(private readonly vocabulary: Vocabulary) {
    this.#byteLevel = !Bun.deepEquals(vocabulary.tokenize("a▁b"), vocabulary.tokenize("a b"));
  }

  /** For a character class. With two choices a grammar forces nothing, which it would do by the plain character. */
  get space(): string {
    return this.#byteLevel ? " Ġ" : " ▁";
  }

  /** For a character class: spaces, tabs and line ends. */
  get whitespace(): string {
    return String.raw`${this.space}\t\n${this.#byteLevel ? "ĉĊ" : ""}`;
  }

  /** Whether a grammar can ask for this character as it is. */
  isPlain(char: string): boolean {
    if (char <= "~") return char > " ";
    return !this.#byteLevel && char !== "▁" && this.vocabulary.idOf(char) !== undefined;
  }

  /** Text that a grammar can ask for in place of this. It reads the same where that is possible. */
  standIn(text: string): { spelt: string; reads: string } {
    const chars = [...text].map((char) => {
      if (this.isPlain(char)) return char;
      if (char === " ") return this.#byteLevel ? "_" : "▁";
      const [base = char] = char.normalize("NFD");
      return /\w/.test(base) ? base : `u${char.codePointAt(0)?.toString(16)}`;
    });
    return { spelt: chars.join(""), reads: chars.join("").replaceAll("▁", " ") };
  }

  /** A regular expression for exactly this text, which must be plain but for spaces and line ends. */
  literal(text: string): string {
    return text
      .replace(/[\\^$.*+?()[\]{}|#&~-]/g, "\\$&")
      .replaceAll(" ", `[${this.space}]`)
      .replaceAll("\n", this.#byteLevel ? "[\\nĊ]" : "\\n");
  }

  /** Lets a regular expression's spaces be met. */
  pattern(source: string): string {
    return source.replace(/\[(?:\\.|[^\]\\])*\]?|\\.| /gs, (part) => {
      if (!part.startsWith("[")) return /^(\\s|\\? )$/.test(part) ? `[${this.space}]` : part;
      return part.replace(/\\.| /g, (item) => (/^(\\s|\\? )$/.test(item) ? item + this.space.trim() : item));
    });
  }
}
