const TAB_STOP = 8;
/** A longer word, such as an address or a sentence in Thai, is not held back, and the terminal breaks it. */
const LONGEST_HELD = 24;
const FENCE = /^\s*(```|~~~)/;

/** Breaks text between words as it streams in, by holding back the word that has not ended. Code keeps its lines. */
export class WordWrap {
  #column = 0;
  #gap = "";
  #word = "";
  #line = "";
  #isInCode = false;

  /** Asked at each word, since a window may be resized. */
  constructor(private readonly columns: () => number) {}

  /** Returns what can be shown now. */
  push(text: string): string {
    let shown = "";
    for (const char of text) {
      this.#line += char;
      if (char === "\n") shown += this.#endLine();
      else if (this.#isInCode) shown += char;
      else if (char === " " || char === "\t") {
        shown += this.flush();
        this.#gap += char;
      } else if (/[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]/u.test(char)) {
        // These scripts have no spaces, and may be broken before any letter.
        shown += this.flush();
        this.#word = char;
      } else {
        this.#word += char;
        if (this.#word.length >= LONGEST_HELD) shown += this.flush();
      }
    }
    return shown;
  }

  /** Returns the word that was held back. */
  flush(): string {
    const [gap, word] = [this.#gap, this.#word];
    if (word === "") return "";
    [this.#gap, this.#word] = ["", ""];
    let start = this.#column;
    for (const char of gap) start += char === "\t" ? TAB_STOP - (start % TAB_STOP) : 1;
    const [width, columns] = [Bun.stringWidth(word), this.columns()];
    const mayBreak = this.#column > 0 && (gap !== "" || Bun.stringWidth([...word][0] ?? "") > 1);
    if (mayBreak && start + width > columns) {
      this.#column = width;
      return `\n${word}`;
    }
    this.#column = ((start + width - 1) % columns) + 1;
    return gap + word;
  }

  #endLine(): string {
    const rest = this.flush();
    if (FENCE.test(this.#line)) this.#isInCode = !this.#isInCode;
    [this.#column, this.#gap, this.#line] = [0, "", ""];
    return `${rest}\n`;
  }
}

/** For what is written to `stream`. Only a terminal's text is wrapped: a pipe gets it as it is. */
export function wrapperFor(stream: NodeJS.WriteStream): WordWrap | undefined {
  return stream.isTTY && stream.columns > 0 ? new WordWrap(() => stream.columns) : undefined;
}
