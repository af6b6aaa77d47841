/** Ends a text before the first of some sequences, wherever the pieces in which it comes are divided. */
export class StopSequences {
  /** The sequence that was met. */
  found: string | undefined;
  readonly #sequences: string[];
  #held = "";

  constructor(sequences: string[]) {
    this.#sequences = sequences.filter((sequence) => sequence !== "");
  }

  /** Gives the text that is now known to come before any sequence. */
  push(piece: string): string {
    const text = this.#held + piece;
    const [first] = this.#sequences
      .map((sequence) => ({ sequence, at: text.indexOf(sequence) }))
      .filter(({ at }) => at >= 0)
      .sort((a, b) => a.at + a.sequence.length - (b.at + b.sequence.length));
    if (first) {
      [this.found, this.#held] = [first.sequence, ""];
      return text.slice(0, first.at);
    }
    let safe = 0;
    while (safe < text.length && !this.#sequences.some((sequence) => sequence.startsWith(text.slice(safe)))) safe++;
    this.#held = text.slice(safe);
    return text.slice(0, safe);
  }

  /** Gives what was held back in case a sequence followed. */
  flush(): string {
    const held = this.#held;
    this.#held = "";
    return held;
  }
}
