// Rewrites a JSON Schema as one that the engine's grammar takes, and that allows nothing more than the original.
import type { JsonObject } from "../../inference/types.ts";
import { isObject } from "../prompt/tool-schema.ts";
import type { Spelling } from "./spelling.ts";

export interface SchemaGrammar {
  source: string;
  /** Strings that the grammar asks for in place of others that it cannot spell. Both are as JSON. */
  standIns: Map<string, string>;
}

const SCHEMA_MAPS = ["properties", "patternProperties", "$defs", "definitions"];
const SUBSCHEMAS = ["items", "prefixItems", "additionalItems", "additionalProperties", "anyOf", "allOf", "oneOf"];
/** The grammar refuses any other format, though a format is only a note to a validator. */
const FORMATS = ["date-time", "time", "date", "duration", "email", "hostname", "ipv4", "ipv6", "uuid", "uri"];

/** Keywords that the grammar refuses even when they ask for nothing. */
function isIdle(key: string, value: unknown): boolean {
  if (key === "format") return !FORMATS.includes(String(value));
  if (key === "propertyNames") return Bun.deepEquals(value, { type: "string" }) || Bun.deepEquals(value, {});
  return (key === "uniqueItems" && value === false) || key === "x-guidance";
}

function mapEntries(object: JsonObject, map: (key: string, value: unknown) => [string, unknown]): JsonObject {
  return Object.fromEntries(Object.entries(object).map(([key, value]) => map(key, value)));
}

export function toSchemaGrammar(root: JsonObject, spelling: Spelling): SchemaGrammar {
  const standIns = new Map<string, string>();
  const spellings = new Map<string, string>();
  const written = JSON.stringify(root);

  const spell = (text: string): string => {
    const known = spellings.get(text);
    if (known !== undefined) return known;
    let { spelt, reads } = spelling.standIn(text);
    if (reads !== text) {
      const taken = (json: string): boolean => standIns.has(json) || written.includes(json);
      while (taken(JSON.stringify(reads))) [spelt, reads] = [`${spelt}_`, `${reads}_`];
      standIns.set(JSON.stringify(reads), JSON.stringify(text));
    }
    spellings.set(text, spelt);
    return spelt;
  };
  const value = (item: unknown): unknown => {
    if (typeof item === "string") return spell(item);
    if (Array.isArray(item)) return item.map(value);
    return isObject(item) ? mapEntries(item, (key, inner) => [spell(key), value(inner)]) : item;
  };
  const keyword = (key: string, item: unknown): unknown => {
    if (key === "enum" || key === "const" || key === "required") return value(item);
    if (key === "pattern" && typeof item === "string") return spelling.pattern(item);
    if (SUBSCHEMAS.includes(key)) return Array.isArray(item) ? item.map(schema) : schema(item);
    if (!SCHEMA_MAPS.includes(key) || !isObject(item)) return item;
    return mapEntries(item, (name, inner) => [key === "properties" ? spell(name) : name, schema(inner)]);
  };
  const schema = (node: unknown): unknown => {
    if (!isObject(node)) return node;
    const kept = Object.entries(node).filter(([key, item]) => !isIdle(key, item));
    return Object.fromEntries(kept.map(([key, item]) => [key, keyword(key, item)]));
  };

  const gap = `[${spelling.space}]?`;
  // Given free whitespace, a small model can go on with it for ever.
  const options = {
    whitespace_flexible: false,
    item_separator: `,${gap}`,
    key_separator: `:${gap}`,
    coerce_one_of: true,
  };
  return { source: JSON.stringify({ ...(schema(root) as JsonObject), "x-guidance": options }), standIns };
}

/** Mends what the grammar lets through as it streams: raw line ends in strings, and stand-ins. */
export class JsonMender {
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
