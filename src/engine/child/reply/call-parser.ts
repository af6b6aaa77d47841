// Reads the text between the markers of a call.

import { callOf, parseExactly } from "../../../generation/calls.ts";
import { isObject } from "../../../generation/json.ts";
import { LooseJson, SyntaxFault } from "../../../generation/loose-json.ts";
import type { JsonObject, ToolCall, ToolDeclaration } from "../../../generation/types.ts";
import type { CallForm } from "./call-syntax.ts";

const WRAPPER_KEYS = ["arguments", "parameters", "args", "input"];

function readCall(name: string, json: string): ToolCall {
  const call = callOf(name, json);
  if (!call) throw new SyntaxFault("the arguments are not an object");
  return call;
}

function fromJson(item: unknown): ToolCall {
  const call: JsonObject = isObject(item) ? (isObject(item.function) ? item.function : item) : {};
  const { name, id: _id, type: _type, ...rest } = call;
  if (typeof name !== "string" || name === "") throw new SyntaxFault("it names no tool");
  // Small models also leave out the wrapper, and put the arguments beside the name.
  const wrapper = WRAPPER_KEYS.find((key) => key in call);
  const values = wrapper ? (call[wrapper] ?? {}) : rest;
  if (!wrapper && ("id" in call || "type" in call)) throw new SyntaxFault("it has no arguments");
  return readCall(name, typeof values === "string" ? wholeValue(values || "{}") : JSON.stringify(values));
}

/** Of a string that has ended, so that no more text can close one that is open inside it. */
function wholeValue(text: string): string {
  const reader = new LooseJson(text, undefined);
  try {
    const json = reader.value();
    if (!reader.atEnd) throw new SyntaxFault("there is text after the arguments");
    return json;
  } catch (error) {
    throw error instanceof SyntaxFault ? new SyntaxFault(error.message) : error;
  }
}

function keysOf(schema: unknown): string[] {
  if (typeof schema !== "object" || schema === null) return [];
  const own = "properties" in schema && isObject(schema.properties) ? Object.keys(schema.properties) : [];
  return [...own, ...Object.values(schema).flatMap(keysOf)];
}

/** Takes Gemma's form, `call:NAME{KEY:VALUE}`, and JSON: one call, or a list of them. Throws `SyntaxFault`. */
export function parseCalls(text: string, { quote }: CallForm, tools: ToolDeclaration[]): ToolCall[] {
  const keys = quote === '"' ? [] : tools.flatMap(({ parameters }) => keysOf(parameters));
  const reader = new LooseJson(text, quote === '"' ? undefined : quote, keys);
  const calls: ToolCall[] = [];
  do {
    const head = reader.take(/[^{}[\]()"',]+(?=[{(]|$)/y);
    const name = head?.replace(/^call\s*:/, "").trim();
    if (name === undefined) calls.push(...[parseExactly(reader.value())].flat().map(fromJson));
    else if (!/^\S+$/.test(name)) throw new SyntaxFault("it names no tool");
    else if (!reader.atEnd) calls.push(readCall(name, reader.value()));
    else if (tools.some((tool) => tool.name === name)) calls.push({ name, arguments: {} });
    else throw new SyntaxFault("it has no arguments");
    // A bracket too many is a common slip.
    reader.take(/[\s,;}\]]*/y);
  } while (!reader.atEnd);
  return calls;
}

/** Whether an end marker that follows this text stands inside one of its strings. */
export function endsInString(text: string, form: CallForm): boolean {
  try {
    parseCalls(text, form, []);
    return false;
  } catch (error) {
    return error instanceof SyntaxFault && error.inString;
  }
}
