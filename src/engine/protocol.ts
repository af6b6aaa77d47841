// The messages between the supervisor and an engine child. All are plain data.
import type { KernelLevel, ModelFacts } from "../../ffi/library.ts";
import type { ErrorCode } from "../errors.ts";
import type { GenerationEvent, GenerationRequest, JsonObject, MediaKind, Prompt } from "../generation/types.ts";
import type { LogFields } from "../log.ts";
import type { Settings } from "../settings/schema.ts";
import type { NativeFiles } from "../setup/index.ts";
import type { Backend, CacheStatus, Embedding, EmbeddingRequest, LoadedModel } from "./types.ts";

export interface LoadOptions {
  path: string;
  backend: Backend;
  settings: Settings["engine"];
  /** Absent if there is no usable place for it. */
  weightCacheDir?: string;
  /** The folder of the pages that are kept on disk. */
  pageDir: string;
  /** Where the checks of a first load leave their verdicts. */
  verdictPath: string;
  /** Those that have cost an earlier child its life. */
  fatalChecks: Check[];
}

export type Check = "cache" | KernelLevel | MediaKind;

export interface Methods {
  inspect(path: string): ModelFacts;
  /** The name of the software renderer that the GPU backend would be given, if it would. */
  softwareRenderer(input: null): string | undefined;
  load(options: LoadOptions): Omit<LoadedModel, "backendReason">;
  /** Does nothing once there is a verdict. What an abort leaves undone is done while the child is idle. */
  checkCache(input: null): void;
  /** In a child of its own, which loads the model at the first call. */
  embed(request: EmbeddingRequest): Embedding[];
  generate(request: GenerationRequest): void;
  warm(request: GenerationRequest): void;
  countTokens(prompt: Prompt): number;
  checkSchema(input: { schema: JsonObject; partition?: string }): void;
  forget(conversationId: number): void;
  /** Writes the pages that are still waiting for an idle moment. */
  savePages(input: null): void;
}

export type Method = keyof Methods;
export type Input<M extends Method> = Parameters<Methods[M]>[0];
export type Output<M extends Method> = ReturnType<Methods[M]>;
export type Call = { [M in Method]: { type: "call"; id: number; method: M; input: Input<M> } }[Method];

export interface Setup {
  type: "setup";
  native: NativeFiles;
  beatMs: number;
}

export type ToChild = Setup | Call | { type: "cancel"; id: number };

export interface Beat {
  type: "beat";
  /** Grows with each token, each prefill chunk, and each moment of idleness. */
  steps: number;
  /** How many times the stall limit the present step may take, if it keeps the processor busy. */
  patience: number;
  cpuMs: number;
}

export type FromChild =
  | Beat
  | { type: "event"; id: number; event: GenerationEvent }
  | { type: "result"; id: number; output?: unknown }
  | { type: "failure"; id: number; code: ErrorCode; message: string; field?: string }
  | { type: "cache"; status: CacheStatus }
  /** Says which check is running, if any, so that a crash can be laid at its door. */
  | { type: "checking"; check?: Check }
  | { type: "log"; level: "debug" | "warn" | "error"; message: string; fields?: LogFields };
