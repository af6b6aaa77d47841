// What a gateway and its workers say to each other over NATS. Every exchange is a request of the gateway's, and can be
// repeated without harm. So a message that NATS loses, as in a restart, costs only time.
import { z } from "zod";
import type { Input } from "../engine/protocol.ts";
import type { EngineStatus } from "../engine/types.ts";
import type { ErrorCode } from "../errors.ts";
import type { GenerationEvent } from "../generation/types.ts";

/** Raise it with any change to these messages, or to the types that they carry. */
export const PROTOCOL_VERSION = 2;

/** Every worker answers with an offer for each of its engines. */
export const OFFERS_SUBJECT = "litertlm.offers";

/**
 * `write` carries a part of a call, and `start` its last. `read` gives what the call has answered, from an offset on.
 * `refuse` carries a sentence, in every version.
 */
export type Operation = "write" | "start" | "read" | "cancel" | "refuse";

export function subjectOf(engineId: string, ...rest: [Operation, callId: string, offset: number] | [">"]): string {
  return ["litertlm", "engine", engineId, ...rest].join(".");
}

/** On the reply about a call that the worker has dropped, or will not take. */
export const NO_CALL_HEADER = "Gateway-No-Call";
/** A `read` that has nothing to give is answered empty after this. */
export const HOLD_MS = 500;
/** A worker that has answered nothing for this long is gone. */
export const SILENCE_MS = 10_000;

const label = z.string().min(1).max(300);

/** The part of an offer that is the same in every version. */
export const greetingSchema = z.looseObject({
  protocol: z.number(),
  id: z.string().regex(/^[\w-]{1,64}$/),
  machine: label,
  model: label,
});

export interface Offer extends z.infer<typeof greetingSchema> {
  /** The SHA-256 of its model's file, once that is known. */
  fingerprint?: string;
  isStopping: boolean;
  status: EngineStatus;
}

export type RemoteMethod = "generate" | "warm" | "countTokens" | "checkSchema" | "forget";
export type RemoteCall = { [M in RemoteMethod]: { method: M; input: Input<M> } }[RemoteMethod];

/** One line of JSON each. The last is not an event. */
export type Answer =
  | { type: "event"; event: GenerationEvent }
  | { type: "result"; output?: unknown }
  | { type: "failure"; code: ErrorCode; message: string; field?: string }
  /** The worker's child died. */
  | { type: "lost"; fate: string; crashed: boolean };
