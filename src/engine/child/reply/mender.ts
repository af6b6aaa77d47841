/** Turns what the model writes under a grammar into what the client asked for. It may hold text back. */
export interface Mender {
  push(piece: string): string;
  flush(): string;
}

/** Holds a whole reply back, and gives what it stands for. */
export class ChoiceMender implements Mender {
  #held = "";

  constructor(private readonly meant: Map<string, string>) {}

  push(piece: string): string {
    this.#held += piece;
    return "";
  }

  flush(): string {
    const held = this.#held;
    this.#held = "";
    return this.meant.get(held) ?? held;
  }
}

/** Mends what the grammar lets through as it streams: raw line ends in strings, and stand-ins. */
export class JsonMender implements Mender {
  #inString = false;
  #escaped = false;
  /** The string so far, while it may still turn out to be a stand-in. */
  #held = "";

  constructor(private readonly standIns: Map<string, string>) {}

  push(piece: string): string {
    return [...piece].map((char) => this.#take(char)).join("");
  }

  flush(): string {
    const held = this.#held;
    this.#held = "";
    return held;
  }

  #take(char: string): string {
    const opens = !this.#inString && char === '"';
    const text = this.#inString && char < " " ? JSON.stringify(char).slice(1, -1) : char;
    if (char === '"' && !this.#escaped) this.#inString = opens;
    this.#escaped = this.#inString && char === "\\" && !this.#escaped;
    if (!opens && this.#held === "") return text;
    this.#held += text;
    if (this.#inString && this.standIns.keys().some((standIn) => standIn.startsWith(this.#held))) return "";
    const held = this.flush();
    return this.standIns.get(held) ?? held;
  }
}
