// Reads values as models write them, in JSON or in Gemma's form of it, and gives them as strict JSON. Slips are mended
// only where the meaning is plain. Numbers keep their digits.

export class SyntaxFault extends Error {
  constructor(
    message: string,
    /** The text ends inside a string, so more of it may mend this. */
    readonly inString = false,
  ) {
    super(message);
  }
}

const MAX_DEPTH = 64;
const SPACE = /\s*/y;
const NUMBER = /^(?<sign>[+-]?)(?<whole>0|[1-9]\d*|(?=\.\d))(?:\.(?<fraction>\d*))?(?<exponent>[eE][+-]?\d+)?$/;
const WORDS = new Map([
  ...["true", "True"].map((word) => [word, "true"] as const),
  ...["false", "False"].map((word) => [word, "false"] as const),
  ...["null", "None", "none"].map((word) => [word, "null"] as const),
]);
const ESCAPES: Record<string, string> = { b: "\b", f: "\f", n: "\n", r: "\r", t: "\t", "\\": "\\", "/": "/" };
const CLOSERS: Record<string, string> = { "{": "}", "[": "]", "(": ")" };

function scalarOf(word: string): string | undefined {
  const { sign, whole, fraction, exponent = "" } = NUMBER.exec(word)?.groups ?? {};
  if (whole === undefined) return WORDS.get(word);
  if (!Number.isFinite(Number(word))) throw new SyntaxFault("a number is too large");
  return `${sign === "-" ? sign : ""}${whole || "0"}${fraction ? `.${fraction}` : ""}${exponent}`;
}

export class LooseJson {
  #at = 0;

  constructor(
    private readonly text: string,
    /** The marker that stands around a string in which nothing is escaped. */
    private readonly marker: string | undefined,
    /** Keys that are expected. They are recognised without quotes, whatever signs they hold. */
    private readonly knownKeys: string[] = [],
  ) {}

  get atEnd(): boolean {
    this.#match(SPACE);
    return this.#at >= this.text.length;
  }

  /** Passes over space, and then over what matches, which it gives. The pattern must be sticky. */
  take(pattern: RegExp): string | undefined {
    this.#match(SPACE);
    return this.#match(pattern);
  }

  value(depth = 0): string {
    if (depth > MAX_DEPTH) throw new SyntaxFault("it is nested too deeply");
    const opener = this.take(depth === 0 ? /[{[(]/y : /[{[]/y);
    if (opener === "[") return `[${this.#items("]", () => this.value(depth + 1))}]`;
    if (opener) return `{${this.#items(CLOSERS[opener] ?? "}", () => `${this.#key()}:${this.value(depth + 1)}`)}}`;
    const string = this.#string();
    return string === undefined ? this.#bare() : JSON.stringify(string);
  }

  #match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.#at;
    const [found] = pattern.exec(this.text) ?? [];
    this.#at += found?.length ?? 0;
    return found;
  }

  #skip(literal: string): boolean {
    const found = this.text.startsWith(literal, this.#at);
    if (found) this.#at += literal.length;
    return found;
  }

  /** A comma too many is let pass, as is one too few after a quote or a bracket, and a last bracket that is missing. */
  #items(closer: string, read: () => string): string {
    const items: string[] = [];
    for (;;) {
      if (this.atEnd && items.length > 0 && !this.text.trimEnd().endsWith(",")) break;
      if (this.#skip(closer)) break;
      items.push(read());
      this.take(/,/y);
    }
    return items.join(",");
  }

  #key(): string {
    const known = this.knownKeys.filter((key) => this.text.startsWith(`${key}:`, this.#at));
    const [longest] = known.sort((a, b) => b.length - a.length);
    const key = longest !== undefined && this.#skip(longest) ? longest : (this.#string() ?? this.#bareKey());
    if (this.take(/[:=]/y) === undefined) throw new SyntaxFault("a key has no value");
    return JSON.stringify(key);
  }

  /** It ends at the last colon before a string, a list or an object, as in `xml:lang:'en'`, or else at the first. */
  #bareKey(): string {
    const rest = this.text.slice(this.#at, this.#at + 1_024);
    const end = this.marker && rest.includes(this.marker) ? rest.indexOf(this.marker) : rest.length;
    const head = `${rest.slice(0, end)}${end < rest.length ? '"' : ""}`;
    const [withColons = ""] = /^[^\s,{}"':]+(?::[^\s,{}[\]"':]+)+/.exec(head) ?? [];
    const isWhole = withColons !== "" && /^:\s*["'{[]/.test(head.slice(withColons.length));
    const [key = ""] = isWhole ? [withColons] : (/^[^,{}":=]*/.exec(head) ?? []);
    this.#at += key.length;
    return key.trim();
  }

  #string(): string | undefined {
    if (this.marker && this.#skip(this.marker)) {
      const end = this.text.indexOf(this.marker, this.#at);
      if (end < 0) throw new SyntaxFault("a string is not closed", true);
      const string = this.text.slice(this.#at, end);
      this.#at = end + this.marker.length;
      return string;
    }
    const quote = this.#match(/["']/y);
    return quote && this.#escapedString(quote);
  }

  /** A backslash before anything but an escape is itself, as in a regular expression that was not escaped twice. */
  #escapedString(quote: string): string {
    let string = "";
    while (!this.#skip(quote)) {
      const part = this.#match(/\\u[0-9a-fA-F]{4}|\\.|[^\\"']+|["']/sy);
      if (part === undefined) throw new SyntaxFault("a string is not closed", quote === '"');
      const escaped = part.startsWith("\\") ? part.slice(1) : undefined;
      if (escaped === undefined) string += part;
      else if (escaped.length > 1) string += String.fromCharCode(Number.parseInt(escaped.slice(1), 16));
      else string += ESCAPES[escaped] ?? (escaped === '"' || escaped === "'" ? escaped : part);
    }
    return string;
  }

  /** A number, a word such as `true`, or text that lacks its quotes. */
  #bare(): string {
    const word = this.#match(/(?:[^,{}[\]()]|\([^,{}[\]()]*\))*/y)?.trim() ?? "";
    const scalar = scalarOf(word);
    if (scalar !== undefined) return scalar;
    // With a colon, it may as well be part of a key, or the next pair after a comma that is missing.
    const unclear = /["]|[:=](?!\/\/)/.test(word.replace(/^\d+(:\d\d)+$/, "")) || word.includes(this.marker ?? '"');
    if (word === "" || unclear) throw new SyntaxFault(word === "" ? "a value is missing" : "a value lacks its quotes");
    return JSON.stringify(word);
  }
}
