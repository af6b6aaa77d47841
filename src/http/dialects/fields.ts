// Request fields that every dialect has under some name, and the ways of refusing one.
import { z } from "zod";
import { type ErrorCode, GatewayError } from "../../errors.ts";
import { LIMITS } from "../../limits.ts";
import type { Warn } from "../route.ts";

export const optionalText = z.string().nullish();
export const flag = z.boolean().nullish();
export const jsonObject = z.record(z.string(), z.unknown());

export const temperature = z.number().min(0).max(2).nullish();
export const topP = z.number().min(0).max(1).nullish();
export const topK = z.int().min(-1).nullish();
export const penalty = z.number().min(-2).max(2).nullish();
export const topLogprobs = z.int().min(0).max(20).nullish();
/** To llama.cpp and Ollama, -1 means no limit, and -2 as many as fit. */
export const NO_LIMIT = z.literal([-1, -2]);
export const tokenLimit = z.union([z.int().min(1), NO_LIMIT]).nullish();
/** Clients draw 64-bit seeds, which `z.int()` would refuse. */
export const seed = z.number().refine(Number.isInteger, "expected an integer").meta({ type: "integer" }).nullish();
export const stopSequence = z.string().max(LIMITS.stopCharacters);
export const stopSequences = z.array(stopSequence).max(LIMITS.stopSequences);

export function textOrList<Item extends z.ZodType>(item: Item): z.ZodUnion<[z.ZodString, z.ZodArray<Item>]> {
  return z.union([z.string(), z.array(item)]);
}

export function fieldError(code: ErrorCode, field: string, problem: string): GatewayError {
  return new GatewayError(code, `'${field}' ${problem}.`, { field });
}

export function invalid(field: string, problem: string): GatewayError {
  return fieldError("invalid_request", field, problem);
}

export function unsupported(field: string, reason: string): GatewayError {
  return fieldError("unsupported", field, `is not supported: ${reason}`);
}

/** For a field that only some kinds of a part or tool must have. */
export function need<Value>(value: Value | null | undefined, field: string): Value {
  if (value === null || value === undefined) throw invalid(field, "is required");
  return value;
}

/** A client's text inside a message, cut so that the message stays short. */
export function quoted(text: string): string {
  return JSON.stringify(text.slice(0, 80));
}

export const REASONS = {
  textOnly: "only text is written, not images or audio",
  unreadPart: "only text, images and audio are read",
  oneReply: "each request gets one reply",
  nothingStored: "nothing is stored, so each request must hold the whole conversation",
  clientToolsOnly: "only tools that the client defines and runs can be used",
} as const;

/** For a tool that the API's maker runs or defines, and for its traces in a history. Agents offer such tools unasked. */
export function skipHosted(field: string, kind: string, warn: Warn): never[] {
  const name = /^[\w.-]{1,64}$/.test(kind) ? ` (${kind})` : "";
  warn(`'${field}'${name} is skipped: ${REASONS.clientToolsOnly}.`);
  return [];
}

/** Fields that would change the answer and cannot be obeyed: why not, and the value that asks for nothing. */
export type Refusals = Record<string, [reason: string, neutral?: unknown]>;

export function refuseFields(values: Record<string, unknown>, refusals: Refusals, prefix = ""): void {
  for (const [field, [reason, neutral]] of Object.entries(refusals)) {
    const value = values[field];
    if (value && !Bun.deepEquals(value, neutral)) throw unsupported(`${prefix}${field}`, reason);
  }
}
