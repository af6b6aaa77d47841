// Rewrites a JSON Schema as one that the engine's grammar takes. What that leaves out is checked afterwards.

import { isObject } from "../../../generation/json.ts";
import type { JsonObject } from "../../../generation/types.ts";
import type { Spelling } from "./spelling.ts";

export interface SchemaGrammar {
  /** Allows one space after a comma or a colon, and no other whitespace. */
  tight: string;
  /** Allows any whitespace, so the model can lay JSON out as it has learnt to. It can also go on with that for ever. */
  roomy: string;
  /** Strings that the grammar asks for in place of others that it cannot spell. Both are as JSON. */
  standIns: Map<string, string>;
}

const SCHEMA_MAPS = ["properties", "patternProperties", "$defs", "definitions"];
const SUBSCHEMAS = ["items", "prefixItems", "additionalItems", "additionalProperties", "anyOf", "allOf", "oneOf"];
/** The grammar refuses any other format. */
export const HELD_FORMATS = ["date-time", "time", "date", "duration", "email", "hostname", "ipv4", "ipv6", "uuid"];
const URI = "^[A-Za-z][A-Za-z0-9+.-]*:[A-Za-z0-9._~:/?#@!$&'()*+,;=%-]+$";
/** Lookarounds and backreferences. */
const NOT_REGULAR = /\(\?<?[=!]|\\[1-9k]/;
const NEVER_HELD = [
  ...["uniqueItems", "contains", "minContains", "maxContains", "unevaluatedItems", "not", "if", "then", "else"],
  ...["propertyNames", "dependencies", "dependentRequired", "dependentSchemas", "unevaluatedProperties", "x-guidance"],
];
const SOMETIMES_HELD = ["minProperties", "maxProperties", "patternProperties", "multipleOf"];

/** The keywords to leave out, fewest first. */
export const STRICTNESSES = [
  NEVER_HELD,
  [...NEVER_HELD, ...SOMETIMES_HELD],
  [...NEVER_HELD, ...SOMETIMES_HELD, "pattern"],
];

function canHold(key: string, value: unknown): boolean {
  if (key === "format") return HELD_FORMATS.includes(String(value));
  return key !== "pattern" || !NOT_REGULAR.test(String(value));
}

function mapEntries(object: JsonObject, map: (key: string, value: unknown) => [string, unknown]): JsonObject {
  return Object.fromEntries(Object.entries(object).map(([key, value]) => map(key, value)));
}

export function toSchemaGrammar(root: JsonObject, spelling: Spelling, leftOut: string[]): SchemaGrammar {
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
    const entries = Object.entries({ ...(node.format === "uri" && { pattern: URI }), ...node });
    const kept = entries.filter(([key, item]) => !leftOut.includes(key) && canHold(key, item));
    return Object.fromEntries(kept.map(([key, item]) => [key, keyword(key, item)]));
  };

  const held = schema(root) as JsonObject;
  const source = (options: JsonObject): string =>
    JSON.stringify({ ...held, "x-guidance": { ...options, coerce_one_of: true } });
  const gap = `[${spelling.space}]?`;
  return {
    tight: source({ whitespace_flexible: false, item_separator: `,${gap}`, key_separator: `:${gap}` }),
    roomy: source({ whitespace_pattern: `[${spelling.whitespace}]+` }),
    standIns,
  };
}
