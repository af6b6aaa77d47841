import type { GenerationEvent, GenerationRequest, JsonObject, Prompt } from "../generation/types.ts";
import type { ModelSource } from "../models/resolve.ts";

export type Backend = "cpu" | "gpu" | "npu";

export interface LoadedModel {
  /** Prompt and reply together, in tokens. */
  contextTokens: number;
  /** The longest prompt that is accepted. */
  maxPromptTokens: number;
  supportsTools: boolean;
  supportsThinking: boolean;
  backend: Backend;
  /** A sentence: why this backend runs. */
  backendReason: string;
  speculativeDecoding: boolean;
  threads: number;
  /** A sentence: why the reply's tokens cannot be seen one by one, so that there are no `logprobs`. */
  noTokensReason?: string;
  kernels: KernelStatus;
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
}

/** A running model. Only the queue calls `generate` and `warm`, and never two at once. */
export interface Engine {
  status(): EngineStatus;
  /** Waits out a load or a restart. Throws `model_unavailable` if the model failed to load. */
  ready(signal?: AbortSignal): Promise<LoadedModel>;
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
  /** Removes what is cached for a conversation: from the disk at once, and from memory after the running request. */
  forget(conversationId: number): void;
  /** Loads another model. If that fails, the old one is loaded again and `model_unavailable` is thrown. */
  switchModel(source: ModelSource): Promise<void>;
  /** Ends the child, and waits until it is gone. */
  close(): Promise<void>;
}
