// Regular expressions that hold a model to a call of given tools.

import { isObject } from "../../../generation/json.ts";
import type { ToolDeclaration } from "../../../generation/types.ts";
import { reduceParameters } from "../prompt/tool-schema.ts";
import type { CallForm } from "./call-syntax.ts";
import type { Spelling } from "./spelling.ts";

/** A regular expression cannot nest without bound. */
const MAX_NESTING = 4;
const MAX_UNTYPED_NESTING = 2;
/** So much of a marker tells it from any ordinary text. */
const TELLING_LENGTH = 6;
/** The grammar sees a character that has no token of its own as its bytes, such as `<0xC3><0xA0>`. */
const BYTE = "<0x[0-9A-F]{2}>";
const ANY_KEY = String.raw`([^\x00-\x20"\\:,{}\[\]<]|${BYTE}){1,64}`;

function anyOf(patterns: string[]): string {
  return `(${patterns.join("|")})`;
}

/** Any run of characters that holds none of these markers, each of which has a "<" at its start and nowhere else. */
function textWithout(markers: string[], charBut: (excluded: string) => string, spelling: Spelling): string {
  const rest = `${charBut("<")}*`;
  const notBeginning = (tails: string[]): string => {
    const byFirst = Map.groupBy(tails, (tail) => spelling.literal(tail.charAt(0)));
    const partly = [...byFirst]
      .filter(([, same]) => same.every(({ length }) => length > 1))
      .map(([first, same]) => first + notBeginning(same.map((tail) => tail.slice(1))));
    return `${anyOf([charBut(`<${[...byFirst.keys()].join("")}`) + rest, ...partly])}?`;
  };
  return `${rest}(<${notBeginning(markers.map((marker) => marker.slice(1, TELLING_LENGTH)))})*`;
}

/** Builds patterns for arguments. Their types are enforced; which of them are given, and in what order, is not. */
class ArgumentPatterns {
  readonly #json: boolean;
  readonly #string: string;
  readonly #gap: string;

  constructor(
    private readonly quote: string,
    private readonly spelling: Spelling,
    endings: string[],
  ) {
    this.#json = quote === '"';
    this.#gap = `[${spelling.space}]?`;
    const marker = spelling.literal(quote);
    const jsonCharBut = (excluded: string): string =>
      String.raw`([^"\\\x00-\x1f${excluded}]|\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})`;
    const text = this.#json
      ? textWithout(endings, jsonCharBut, spelling)
      : textWithout([quote, ...endings], (excluded) => `[^${excluded}]`, spelling);
    this.#string = marker + text + marker;
  }

  value(schema: unknown, depth: number): string {
    if (!isObject(schema) || depth > MAX_NESTING) return this.#anything(MAX_UNTYPED_NESTING);
    const pattern = this.#typed(schema, depth);
    return schema.nullable ? anyOf([pattern, "null"]) : pattern;
  }

  #typed({ type, enum: values, items, properties, description }: Record<string, unknown>, depth: number): string {
    if (String(description).includes("may also be: ")) return this.#anything(MAX_UNTYPED_NESTING);
    if (Array.isArray(values) && values.every((value) => this.#canAskFor(value))) {
      return anyOf(values.map((value) => this.spelling.literal(this.#quoted(value))));
    }
    if (type === "integer") return "-?(0|[1-9][0-9]{0,38})";
    if (type === "number") return String.raw`-?(0|[1-9][0-9]{0,38})(\.[0-9]{1,17})?([eE][+-]?[0-9]{1,2})?`;
    if (type === "boolean") return "(true|false)";
    if (type === "array") return this.#list("[", this.value(items, depth + 1), "]");
    if (type !== "object") return this.#string;
    const fields = Object.entries(isObject(properties) ? properties : {});
    if (fields.length === 0 && depth === 0) return String.raw`\{\}`;
    if (fields.length === 0 || !fields.every(([name]) => this.#canAskFor(name)))
      return this.#record(this.#anything(MAX_UNTYPED_NESTING));
    const pairs = fields.map(([name, field]) => this.#key(this.spelling.literal(name)) + this.value(field, depth + 1));
    return this.#list("{", anyOf(pairs), "}");
  }

  #anything(depth: number): string {
    const simple = [this.#string, this.#typed({ type: "number" }, 0), "true", "false", "null"];
    // Deeper brackets cannot be paired here. The parser does that, and a value is never bent to fit.
    const unpaired = String.raw`[\[{](${this.#string}|[^\x00-\x1f"<]|${BYTE})*[\]}]`;
    if (depth === 0) return anyOf([...simple, unpaired]);
    const inner = this.#anything(depth - 1);
    return anyOf([...simple, this.#list("[", inner, "]"), this.#record(inner)]);
  }

  #record(value: string): string {
    return this.#list("{", this.#key(ANY_KEY) + value, "}");
  }

  #key(pattern: string): string {
    return this.#json ? `"${pattern}":${this.#gap}` : `${pattern}:${this.#gap}`;
  }

  #list(open: string, item: string, close: string): string {
    return `\\${open}(${item}(,${this.#gap}${item})*)?\\${close}`;
  }

  #canAskFor(text: string): boolean {
    return [...text].every((char) => char === " " || this.spelling.isPlain(char));
  }

  #quoted(text: string): string {
    return this.#json ? JSON.stringify(text) : this.quote + text + this.quote;
  }
}

export interface ForcedCall {
  tools: ToolDeclaration[];
  several: boolean;
  /** The stop tokens that a grammar takes for text. The model may end with one, but not inside a string. */
  endings: string[];
}

/** A regular expression for a call, or several calls, of these tools. */
export function forcedCallPattern(form: CallForm, spelling: Spelling, { tools, several, endings }: ForcedCall): string {
  const patterns = new ArgumentPatterns(form.quote, spelling, endings);
  const call = anyOf(
    tools.map(
      ({ name, parameters }) => spelling.literal(name + form.between) + patterns.value(reduceParameters(parameters), 0),
    ),
  );
  const more = several ? `(${spelling.literal(form.joiner)}${call})*` : "";
  const ending = endings.length > 0 ? `${anyOf(endings.map((text) => spelling.literal(text)))}?` : "";
  return spelling.literal(form.before) + call + more + spelling.literal(form.after) + ending;
}
