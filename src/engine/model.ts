import { availableParallelism } from "node:os";
import type { NativeEngine } from "../../ffi/engine.ts";
import type { ModelFacts, NativeLibrary } from "../../ffi/library.ts";
import { GatewayError } from "../errors.ts";
import type { LoadedModel } from "../inference/engine.ts";
import { completeFacts } from "../inference/file/facts.ts";
import { type ModelMetadata, readMetadata } from "../inference/file/metadata.ts";
import { type ModelShapes, readShapes } from "../inference/file/shapes.ts";
import type { FromChild, LoadOptions } from "../inference/protocol.ts";
import { Contexts, sizeLadder } from "./contexts.ts";
import { type Hook, installHook, tryHook } from "./hook.ts";
import type { Progress } from "./progress.ts";
import { createPrompters, type Prompters } from "./prompt/prompters.ts";
import { Schemas } from "./reply/schemas.ts";
import { Spelling } from "./reply/spelling.ts";
import { SplitCharacters } from "./reply/split-characters.ts";
import { Sidecar } from "./sidecar.ts";
import { Vocabulary } from "./vocabulary.ts";

/** What the Worker lends to a model. */
export interface Host {
  library: NativeLibrary;
  /** The path of the built-in model. */
  puppet: string;
  /** Differs from one build of the shim, or of the engine, to the next. */
  build: string;
  progress: Progress;
  send(message: FromChild): void;
}

/** A loaded model, and all that is known of it. */
export interface Model extends Prompters {
  description: Omit<LoadedModel, "backendReason">;
  metadata: ModelMetadata;
  shapes: ModelShapes;
  contexts: Contexts;
  hook: Hook;
  vocabulary: Vocabulary;
  spelling: Spelling;
  splitCharacters: SplitCharacters;
  schemas: Schemas;
}

const DEFAULT_CONTEXT_CAP = 16_384;
/** What the engine itself assumes of a file that does not say. */
const UNSTATED_CONTEXT = 4_096;
const SIZE_STEP = 128;
/** A prompt always leaves this much for a reply. */
const LEAST_REPLY = 8;

/** Checking a draft's tokens side by side pays only where they do run side by side. */
export function speculates(
  facts: Pick<ModelFacts, "speculativeDecoding">,
  { backend, settings }: Pick<LoadOptions, "backend" | "settings">,
): boolean {
  return facts.speculativeDecoding && (settings.speculativeDecoding ?? backend === "gpu");
}

export async function readModelFile(
  library: NativeLibrary,
  path: string,
): Promise<{ facts: ModelFacts; metadata: ModelMetadata; shapes: ModelShapes }> {
  const [metadata, shapes] = await Promise.all([readMetadata(path), readShapes(path)]);
  return { facts: completeFacts(library.inspect(path), metadata, shapes), metadata, shapes };
}

function refuse(cause: string): never {
  throw new GatewayError("unsupported", cause);
}

/** The engine keeps such layers' state from one conversation to the next, and only the hook can clear it. */
function refuseRecurrent(obstacle: string | undefined): never {
  refuse(`it has recurrent layers, which would carry one request's state into the next, since ${obstacle}`);
}

/** Throws `unsupported` where no other try at loading would help. */
export async function loadModel(options: LoadOptions, { library, puppet, progress }: Host): Promise<Model> {
  const { path, backend, settings, weightCacheDir } = options;
  const { facts, metadata, shapes } = await readModelFile(library, path);
  if (facts.embeds) refuse("it is an embedding model, which turns text into vectors and cannot chat");
  // Given any other model, the NPU backend runs it on the CPU and says nothing.
  if (backend === "npu" && !facts.npu) refuse("the file was not compiled for an NPU");
  if (shapes.recurrent && backend !== "cpu") refuseRecurrent("that can be cleared only on the CPU");

  // The engine accepts a size above the model's own, and then fails. A resizable model states an odd one, like 4,099.
  const stated = facts.contextTokens || UNSTATED_CONTEXT;
  const own = facts.resizable ? stated - (stated % SIZE_STEP) : stated;
  const contextTokens = Math.min(own, settings.contextTokens ?? DEFAULT_CONTEXT_CAP);
  const rounded = Math.max(2 * shapes.largestBlock, Math.ceil(contextTokens / SIZE_STEP) * SIZE_STEP);
  const largest = facts.resizable ? Math.min(own, rounded) : own;
  // Engines share their weights only through the CPU's weight cache.
  const resizes = settings.prefixCache && facts.resizable && backend === "cpu" && weightCacheDir !== undefined;
  const sizes = resizes ? sizeLadder(largest, shapes.largestBlock) : [largest];

  const threads = settings.threads ?? availableParallelism();
  const speculativeDecoding = speculates(facts, options);
  const engineOptions = { path, backend, weightCacheDir, threads, speculativeDecoding };
  const create = (size: number): NativeEngine => library.createEngine({ ...engineOptions, contextTokens: size });
  const absentHook = installHook(library);
  const contexts = new Contexts({ sizes, shapes, create, progress });
  const hook = absentHook ?? (await tryHook({ engine: contexts.any.engine, backend, speculativeDecoding, progress }));
  if (shapes.recurrent && !hook.watches) refuseRecurrent(hook.noRowsReason);

  const vocabulary = new Vocabulary(() => contexts.any.engine);
  const sidecar = new Sidecar(library, puppet);
  const prompters = createPrompters({ facts, metadata, vocabulary, contexts, sidecar });
  const spelling = new Spelling(vocabulary);
  return {
    ...prompters,
    description: {
      contextTokens,
      maxPromptTokens: Math.min(contextTokens - LEAST_REPLY, largest - shapes.smallestBlock),
      supportsTools: prompters.supportsTools,
      supportsThinking: facts.supportsThinking,
      backend,
      speculativeDecoding,
      threads,
      noTokensReason: hook.noTokensReason && `The gateway cannot see single tokens, since ${hook.noTokensReason}.`,
    },
    metadata,
    shapes,
    contexts,
    hook,
    vocabulary,
    spelling,
    splitCharacters: new SplitCharacters(vocabulary),
    schemas: new Schemas(spelling, sidecar),
  };
}
