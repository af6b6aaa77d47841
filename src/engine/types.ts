import { GatewayError } from "../errors.ts";
import type { GenerationEvent, GenerationRequest, JsonObject, MediaKind, Prompt } from "../generation/types.ts";
import type { ModelSource } from "../models/resolve.ts";

export type Backend = "cpu" | "gpu" | "npu";

export interface LoadedModel {
  /** Prompt and reply together, in tokens. */
  contextTokens: number;
  /** The longest prompt that is accepted. */
  maxPromptTokens: number;
  supportsTools: boolean;
  supportsThinking: boolean;
  /** What it takes besides text. */
  senses: MediaKind[];
  /** A sentence: why it lacks one that its file has. */
  sensesReason?: string;
  /** Whether it has the markers for writing between a text and a suffix. */
  fillsIn: boolean;
  backend: Backend;
  /** A sentence: why this backend runs. */
  backendReason: string;
  speculativeDecoding: boolean;
  threads: number;
  /** A sentence: why the reply's tokens cannot be seen one by one, so that there are no `logprobs`. */
  noTokensReason?: string;
  kernels: KernelStatus;
}

export interface EmbeddingRequest {
  path: string;
  threads: number;
  texts: string[];
}

export interface Embedding {
  /** Of length 1: 32-bit floats, as base64. */
  vector: string;
  tokens: number;
  /** Whether only the text's start was read. */
  truncated: boolean;
}

/** Which layers our own kernels run. */
export interface KernelStatus {
  attention: boolean;
  dense: boolean;
  instructions?: string;
  /** A sentence: why the stock engine runs the rest. */
  reason?: string;
}

export interface CacheStatus {
  enabled: boolean;
  /** A sentence: why it is off. */
  reason?: string;
  /** Present while it is off only because its first check has not ended. */
  checking?: true;
  /** The pages that are kept in memory. */
  snapshots: number;
  bytes: number;
  budgetBytes: number;
  hits: number;
  misses: number;
  /** The context sizes that are loaded now, in tokens. */
  contextSizes: number[];
}

export interface EngineStatus {
  /** `loading` is the first load. `restarting` follows a crash, a hang or a change of model, and turns wait it out. */
  state: "loading" | "restarting" | "ready" | "failed";
  source: ModelSource;
  /** Kept through a restart of the same model. */
  model?: LoadedModel;
  /** When `failed`: the cause and the fix. */
  error?: string;
  pid: number | null;
  restarts: number;
  cache: CacheStatus;
  /** Only of an engine on another machine. One that has a `condition` takes no work. */
  worker?: { id: string; machine: string; condition?: "stopping" | "unreachable" | "refused" };
}

export const NO_CACHE: CacheStatus = {
  enabled: false,
  snapshots: 0,
  bytes: 0,
  budgetBytes: 0,
  hits: 0,
  misses: 0,
  contextSizes: [],
};

/** The engine is gone, and with it whatever it was doing. */
export class EngineLost extends GatewayError {
  constructor(
    /** Completes "The engine …". */
    readonly fate: string,
    /** Whether it failed by itself, as opposed to being killed or frozen. */
    readonly crashed: boolean,
    advice = "It is being restarted: try again.",
  ) {
    super("engine_failed", `The engine ${fate}. ${advice}`);
  }
}

/** The engine did not take a call, or was cut off from it by the network. That says nothing against the call. */
export class EngineAway extends EngineLost {}

/** One model in one child, here or on a worker. Only the scheduler calls `generate` and `warm`. */
export interface Engine {
  status(): EngineStatus;
  /**
   * Waits until ready, then runs one request. An abort ends the stream with `cancelled`; leaving the loop early cancels
   * too. Throws `context_overflow`, `invalid_schema` or `unsupported` before `start`, and `engine_failed` at any time.
   */
  generate(request: GenerationRequest, signal: AbortSignal): AsyncIterable<GenerationEvent>;
  /** Prefills what a request will begin with, once a user's message is appended to it. An abort ends it quietly. */
  warm(request: GenerationRequest, signal: AbortSignal): Promise<void>;
  /** Needs no place in the queue: it is answered between the steps of a running request. */
  countTokens(prompt: Prompt): Promise<number>;
  /** Throws `invalid_schema`, saying why, if replies cannot be held to this schema. Needs no place in the queue. */
  checkSchema(schema: JsonObject, partition?: string): Promise<void>;
  /** Removes what is cached for a conversation, after the running request. */
  forget(conversationId: number): void;
  /** Ends the child, and waits until it is gone. */
  close(): Promise<void>;
}
