// Tolerant readers of a JSON Schema, which may come from any MCP server.
import { isObject } from "../generation/json.ts";
import type { JsonObject } from "../generation/types.ts";

const stringsOf = (value: unknown): string[] => [value].flat().filter((each) => typeof each === "string");

export const propertiesOf = (schema: JsonObject): Map<string, unknown> =>
  new Map(isObject(schema.properties) ? Object.entries(schema.properties) : []);

export const requiredOf = (schema: JsonObject): string[] => stringsOf(schema.required);

/** Empty if the schema takes any type. */
export function typesOf(schema: JsonObject): string[] {
  if (schema.type !== undefined) return stringsOf(schema.type);
  if (schema.properties) return ["object"];
  const values = Array.isArray(schema.enum) ? schema.enum : "const" in schema ? [schema.const] : [];
  return [...new Set(values.map((each) => (each === null ? "null" : Array.isArray(each) ? "array" : typeof each)))];
}

function resolve(reference: string, root: JsonObject): unknown {
  if (!reference.startsWith("#")) return undefined;
  const steps = reference.split("/").slice(1);
  return steps.reduce<unknown>((node, step) => (isObject(node) ? node[step] : undefined), root);
}

/** The plain schemas that a value may match, with references followed and unions spread out. */
export function alternativesOf(schema: unknown, root: JsonObject, seen = new Set<unknown>()): JsonObject[] {
  if (!isObject(schema)) return [{}];
  if (seen.has(schema)) return [];
  seen.add(schema);
  if (typeof schema.$ref === "string") return alternativesOf(resolve(schema.$ref, root), root, seen);
  const wrapped = Array.isArray(schema.allOf) && schema.allOf.length === 1 ? schema.allOf : undefined;
  const union = schema.anyOf ?? schema.oneOf ?? wrapped;
  if (schema.type !== undefined || !Array.isArray(union)) return [schema];
  return union.flatMap((each) => alternativesOf(each, root, seen));
}
