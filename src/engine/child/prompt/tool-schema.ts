// Gemma's template prints a small part of JSON Schema, and fails on a parameter whose `type` is not one string. SDKs
// send all the rest, so each schema is reduced to that part, and what would be lost goes into its description.
import { isObject } from "../../../generation/json.ts";
import type { JsonObject } from "../../../generation/types.ts";

const MAX_DEPTH = 12;
/** References can multiply a small schema without bound. Past this many, they are left unexpanded. */
const MAX_EXPANSIONS = 500;
const NOTED = ["format", "pattern", "minimum", "maximum", "minItems", "maxItems", "default"];

function listOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}

function objectOf(value: unknown): JsonObject {
  return isObject(value) ? value : {};
}

function typeOfValue(value: unknown): string {
  if (value === null) return "null";
  return Array.isArray(value) ? "array" : typeof value;
}

function valuesOf(schema: JsonObject): unknown[] {
  return "const" in schema ? [schema.const] : listOf(schema.enum);
}

function typesOf(schema: JsonObject): string[] {
  const declared = [schema.type].flat().filter((type) => typeof type === "string");
  if (declared.length > 0) return declared.map((type) => type.toLowerCase());
  if (isObject(schema.properties)) return ["object"];
  return schema.items || schema.prefixItems ? ["array"] : valuesOf(schema).map(typeOfValue);
}

function mergeProperties(parts: JsonObject[]): JsonObject {
  return Object.fromEntries(parts.flatMap((part) => Object.entries(objectOf(part.properties))));
}

/** A value may be any of these: each one's fields are offered, and only those that all require are required. */
function union(choices: JsonObject[]): JsonObject {
  const real = choices.filter((choice) => typesOf(choice).join() !== "null");
  const everywhere = (name: unknown): boolean => real.every((choice) => listOf(choice.required).includes(name));
  const { const: _, ...first } = real[0] ?? {};
  const fields = Map.groupBy(
    real.flatMap((choice) => Object.entries(objectOf(choice.properties))),
    ([name]) => name,
  );
  const properties = [...fields].map(([name, found]) => [name, { anyOf: found.map(([, schema]) => schema) }]);
  return {
    ...first,
    type: choices.flatMap(typesOf),
    enum: real.every((choice) => valuesOf(choice).length > 0) ? real.flatMap(valuesOf) : [],
    required: listOf(first.required).filter(everywhere),
    properties: Object.fromEntries(properties),
  };
}

class Reducer {
  #expansions = 0;

  constructor(private readonly root: JsonObject) {}

  reduce(raw: unknown, depth: number, trail: string[]): JsonObject {
    const visited = [...trail];
    const schema = this.#flatten(raw, visited);
    const types = [...new Set(typesOf(schema))];
    const [type = "string", ...others] = types.filter((name) => name !== "null");
    const values = [...new Set(valuesOf(schema))].filter((value) => value !== null);
    const listed = type === "string" && values.length > 0 && values.every((value) => typeof value === "string");
    const notes = [
      ...(others.length > 0 ? [`may also be: ${others.join(", ")}`] : []),
      ...(values.length > 0 && !listed ? [`one of: ${JSON.stringify(values)}`] : []),
      ...NOTED.filter((key) => key in schema && Math.abs(Number(schema[key])) !== Number.MAX_SAFE_INTEGER).map(
        (key) => `${key}: ${JSON.stringify(schema[key])}`,
      ),
    ];
    const own = typeof schema.description === "string" ? schema.description : "";
    const description = notes.length > 0 ? `${own} (${notes.join("; ")})`.trim() : own;
    const nested = (child: unknown): JsonObject => this.reduce(depth < MAX_DEPTH ? child : {}, depth + 1, visited);
    const properties = objectOf(schema.properties);
    const required = [...new Set(listOf(schema.required))].filter((name) => Object.hasOwn(properties, String(name)));
    const items = schema.prefixItems ?? schema.items;
    return {
      type,
      ...(description && { description }),
      ...(listed && { enum: values }),
      ...((types.includes("null") || schema.nullable === true) && { nullable: true }),
      ...(type === "array" && { items: nested(Array.isArray(items) ? { anyOf: items } : items) }),
      ...(type === "object" && {
        properties: Object.fromEntries(Object.entries(properties).map(([name, child]) => [name, nested(child)])),
        ...(required.length > 0 && { required }),
      }),
    };
  }

  /** Resolves references, `allOf`, `anyOf` and `oneOf` at the top of a schema, and notes the references in `visited`. */
  #flatten(raw: unknown, visited: string[]): JsonObject {
    const { $ref, allOf, anyOf, oneOf, ...own } = objectOf(raw);
    const trail = [...visited];
    const branch = (child: unknown): JsonObject => {
      const seen = [...trail];
      const flat = this.#flatten(child, seen);
      visited.push(...seen.slice(trail.length));
      return flat;
    };
    const choices = listOf(anyOf ?? oneOf).map(branch);
    const parts = [
      ...(typeof $ref === "string" ? [this.#follow($ref, trail, visited)] : []),
      ...listOf(allOf).map(branch),
      ...(choices.length > 1 ? [union(choices)] : choices),
      own,
    ];
    const merged: JsonObject = Object.fromEntries(parts.flatMap(Object.entries));
    const properties = mergeProperties(parts);
    const required = parts.flatMap((part) => listOf(part.required));
    return { ...merged, required, properties: Object.keys(properties).length > 0 ? properties : undefined };
  }

  #follow(reference: string, trail: string[], visited: string[]): JsonObject {
    const steps = reference.split("/").slice(1);
    const target = objectOf(
      steps.reduce<unknown>((node, step) => Object(node)[step.replaceAll("~1", "/").replaceAll("~0", "~")], this.root),
    );
    if (!reference.startsWith("#")) return { type: "object" };
    if (trail.includes(reference) || ++this.#expansions > MAX_EXPANSIONS)
      return { type: typesOf(target)[0] ?? "object" };
    visited.push(reference);
    return this.#flatten(target, visited);
  }
}

/** A tool's parameters, with one string `type` on each and nothing that the template cannot print. */
export function reduceParameters(parameters: JsonObject): JsonObject {
  const { properties = {}, required } = new Reducer(parameters).reduce({ ...parameters, type: "object" }, 0, ["#"]);
  return { type: "object", properties, ...(required !== undefined && { required }) };
}
