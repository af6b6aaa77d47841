// A call's arguments, with their numbers as they were written. JavaScript's own would change a 64-bit id.
import type { JsonObject, ToolCall } from "./types.ts";

/** What this gives is fit only to be turned into JSON again. */
export function parseExactly(json: string): unknown {
  return JSON.parse(json, (_, value, context?: { source?: string }) =>
    Number.isFinite(value) ? JSON.rawJSON(context?.source ?? String(value)) : value,
  );
}

/** With ordinary numbers again, for a program to read. */
export function plainOf(exact: unknown): unknown {
  return JSON.parse(JSON.stringify(exact));
}

/** Gives nothing unless the JSON is an object. */
export function callOf(name: string, json: string): ToolCall | undefined {
  if (!json.trimStart().startsWith("{")) return undefined;
  const [values, exact] = [JSON.parse(json) as JsonObject, JSON.stringify(parseExactly(json))];
  return { name, arguments: values, ...(exact !== JSON.stringify(values) && { json: exact }) };
}

export function argumentsJson(call: ToolCall): string {
  return call.json ?? JSON.stringify(call.arguments);
}

/** For a body or a frame that is about to become JSON. */
export function exactArguments(call: ToolCall): JsonObject {
  return call.json === undefined ? call.arguments : (parseExactly(call.json) as JsonObject);
}
