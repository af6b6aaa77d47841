import { isObject } from "../../../generation/json.ts";
import type { JsonObject } from "../../../generation/types.ts";
import { camelCased } from "./proto.ts";

/** In the order of their numbers in Google's `Type`. */
const TYPES = ["type_unspecified", "string", "number", "integer", "boolean", "array", "object", "null"];

/** 64-bit integers, which protocol buffers write as strings. */
const COUNTS = ["minItems", "maxItems", "minLength", "maxLength", "minProperties", "maxProperties"];

const LISTS = ["anyOf", "oneOf", "allOf", "prefixItems"];

function toType(type: unknown): unknown {
  if (Array.isArray(type)) return type.map(toType);
  const name = typeof type === "number" ? TYPES[type] : typeof type === "string" ? type.toLowerCase() : type;
  return name === "type_unspecified" ? undefined : name;
}

function toChild(schema: unknown): unknown {
  return isObject(schema) ? toJsonSchema(schema) : schema;
}

function toChildren(schemas: JsonObject, order: unknown): JsonObject {
  const first = Array.isArray(order)
    ? order.filter((name) => typeof name === "string" && Object.hasOwn(schemas, name))
    : [];
  return Object.fromEntries(
    [...new Set([...first, ...Object.keys(schemas)])].map((name) => [name, toChild(schemas[name])]),
  );
}

/**
 * Gemini's `Schema` is OpenAPI's with types in capitals. JSON Schema passes through with its meaning kept, since
 * gemini-cli sends the one in fields meant for the other. What is malformed stays so, for the engine to refuse.
 */
export function toJsonSchema(gemini: JsonObject): JsonObject {
  const { nullable, propertyOrdering, example: _example, ref, defs, ...schema } = camelCased(gemini);
  const { properties, format } = schema;
  const definitions = defs ?? schema.$defs;
  schema.type = toType(schema.type);
  schema.items = toChild(schema.items);
  schema.additionalProperties = toChild(schema.additionalProperties);
  if (isObject(properties)) schema.properties = toChildren(properties, propertyOrdering);
  if (isObject(definitions)) schema.$defs = toChildren(definitions, undefined);
  if (typeof ref === "string") schema.$ref = ref.replace(/^#\/defs\//, "#/$$defs/");
  for (const key of LISTS) if (Array.isArray(schema[key])) schema[key] = schema[key].map(toChild);
  for (const key of COUNTS) if (typeof schema[key] === "string") schema[key] = Number(schema[key]);
  // Its enums hold strings even for numbers, and its formats for those two only restate the type.
  const numeric = schema.type === "integer" || schema.type === "number";
  if (numeric && Array.isArray(schema.enum))
    schema.enum = schema.enum.map((value) => (typeof value === "string" ? Number(value) : value));
  if (numeric || format === "enum") schema.format = undefined;
  if (nullable === true) allowNull(schema);
  const isSet = ([key, value]: [string, unknown]): boolean =>
    value !== undefined && (value !== null || key === "const");
  return Object.fromEntries(Object.entries(schema).filter(isSet));
}

function allowNull(schema: JsonObject): void {
  if (typeof schema.type === "string" && schema.type !== "null") schema.type = [schema.type, "null"];
  if (Array.isArray(schema.enum)) schema.enum = [...schema.enum, null];
  if (Array.isArray(schema.anyOf)) schema.anyOf = [...schema.anyOf, { type: "null" }];
}
