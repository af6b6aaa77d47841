// Small models get the form of an argument wrong far more often than its meaning. This mends the form where only one
// reading is possible, and leaves the rest for validation to report.
import { parseExactly, plainOf } from "../generation/calls.ts";
import { isObject } from "../generation/json.ts";
import type { JsonObject } from "../generation/types.ts";
import { alternativesOf, propertiesOf, requiredOf, typesOf } from "./json-schema.ts";

const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const BOOLEANS = new Map([
  ["true", true],
  ["yes", true],
  ["1", true],
  ["false", false],
  ["no", false],
  ["0", false],
]);

/** `fileName`, `file_name` and `Filename` are one name. */
const looseName = (name: string): string => name.toLowerCase().replace(/[\s_-]/g, "");

function onlyMatch(name: string, candidates: unknown[]): string | undefined {
  const matches = candidates.filter((each) => typeof each === "string" && looseName(each) === looseName(name));
  return matches.length === 1 ? String(matches[0]) : undefined;
}

function hasType(value: unknown, type: string): boolean {
  if (JSON.isRawJSON(value)) return hasType(plainOf(value), type);
  if (type === "integer") return Number.isInteger(value);
  if (type === "array") return Array.isArray(value);
  if (type === "object") return isObject(value);
  return type === "null" ? value === null : typeof value === type;
}

function parseJson(value: unknown): unknown {
  try {
    return typeof value === "string" ? parseExactly(value) : undefined;
  } catch {
    return undefined;
  }
}

function toNumber(value: unknown): number | undefined {
  if (typeof value !== "string" || !NUMBER.test(value.trim())) return undefined;
  const number = Number(value);
  // Beyond this a long identifier would quietly become its neighbour.
  return Math.abs(number) <= Number.MAX_SAFE_INTEGER ? number : undefined;
}

/** `undefined` if the value cannot be read as that type. */
function convert(value: unknown, type: string): unknown {
  if (JSON.isRawJSON(value) && type === "string") return JSON.stringify(value);
  if (JSON.isRawJSON(value) && type === "boolean") return convert(plainOf(value), type);
  switch (type) {
    case "number":
    case "integer":
      return toNumber(value);
    case "boolean":
      return typeof value === "object" ? undefined : BOOLEANS.get(String(value).trim().toLowerCase());
    case "string":
      return typeof value === "number" || typeof value === "boolean" ? String(value) : undefined;
    case "array": {
      const parsed = parseJson(value);
      if (Array.isArray(parsed)) return parsed;
      return value === null ? undefined : [value];
    }
    case "object": {
      const parsed = parseJson(value);
      return hasType(parsed, type) ? parsed : undefined;
    }
    default:
      return undefined;
  }
}

function coerce(given: unknown, schema: unknown, root: JsonObject): unknown {
  const alternatives = alternativesOf(schema, root);
  if (alternatives.some((each) => typesOf(each).length === 0)) return given;
  const types = alternatives.flatMap(typesOf);
  const value = types.some((type) => hasType(given, type))
    ? given
    : (types.map((type) => convert(given, type)).find((each) => each !== undefined) ?? given);

  const [only, ...others] = alternatives.filter((each) => typesOf(each).some((type) => hasType(value, type)));
  if (!only || others.length > 0 || JSON.isRawJSON(value)) return value;
  if (Array.isArray(value)) return value.map((item) => coerce(item, only.items, root));
  if (isObject(value)) return coerceObject(value, only, root);
  if (typeof value === "string" && Array.isArray(only.enum)) return onlyMatch(value, only.enum) ?? value;
  return value;
}

/** Models fill in optional parameters with `null` or `""` to say that they have nothing to give. */
function meansAbsent(value: unknown, schema: unknown, root: JsonObject): boolean {
  if (value !== null && value !== "") return false;
  const types = alternativesOf(schema, root).flatMap(typesOf);
  return types.length > 0 && !types.some((type) => hasType(value, type));
}

function coerceObject(value: JsonObject, schema: JsonObject, root: JsonObject): JsonObject {
  const properties = propertiesOf(schema);
  const required = requiredOf(schema);
  const unused = [...properties.keys()].filter((name) => !Object.hasOwn(value, name));
  return Object.fromEntries(
    Object.entries(value).flatMap(([key, item]) => {
      const name = properties.has(key) ? key : (onlyMatch(key, unused) ?? key);
      const property = properties.get(name) ?? schema.additionalProperties;
      if (!required.includes(name) && meansAbsent(item, property, root)) return [];
      return [[name, coerce(item, property, root)]];
    }),
  );
}

/** Numbers may be raw JSON, in and out, so that mending one argument rounds no other. */
export function coerceArguments(args: JsonObject, schema: JsonObject): JsonObject {
  return coerceObject(args, schema, schema);
}
