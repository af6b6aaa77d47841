import { GatewayError } from "../../errors.ts";
import type { Logprob, ToolCall, Usage } from "../../generation/types.ts";

export type CallPart = { type: "call"; id: string; call: ToolCall };
export type Part = { type: "text" | "thought"; text: string; logprobs?: Logprob[] } | CallPart;

export interface Ending {
  /** `bad_call`: the model tried to call a tool, and none of its calls could be used. `fault` says why. */
  reason: "stop" | "length" | "tool_calls" | "bad_call";
  usage: Usage;
  thoughtTokens: number;
  stopSequence?: string | undefined;
  fault?: string | undefined;
}

export interface Reply extends Ending {
  parts: Part[];
}

/** What every message of one reply says about it. */
export interface ReplyHead {
  id: string;
  model: string;
  /** In seconds since the epoch. */
  created: number;
}

export function newId(): string {
  return crypto.randomUUID().replaceAll("-", "");
}

/** Adds a piece to the last part if it continues it, and as a new part if not. */
export function append(parts: Part[], piece: Part): void {
  const last = parts.at(-1);
  if (piece.type === "call") parts.push(piece);
  else if (last?.type !== piece.type) parts.push({ ...piece, logprobs: piece.logprobs?.slice() });
  else {
    last.text += piece.text;
    last.logprobs?.push(...(piece.logprobs ?? []));
  }
}

export function logprobsOf(parts: Part[]): Logprob[] {
  return parts.flatMap((part) => (part.type === "text" ? (part.logprobs ?? []) : []));
}

export function textOf(parts: Part[], type: "text" | "thought"): string {
  return parts.map((part) => (part.type === type ? part.text : "")).join("");
}

/** For dialects with no finish reason for a bad call. It is a 500, which their SDKs try again. */
export function soundReason({ reason, fault }: Ending): Exclude<Ending["reason"], "bad_call"> {
  if (reason !== "bad_call") return reason;
  throw new GatewayError("engine_failed", `The model wrote a tool call that cannot be used. ${fault} Try again.`);
}
