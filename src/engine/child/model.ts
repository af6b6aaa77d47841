import type { NativeEngine } from "../../../ffi/engine.ts";
import type { KernelLevel, ModelFacts, NativeLibrary } from "../../../ffi/library.ts";
import { GatewayError } from "../../errors.ts";
import { MEDIA_KINDS, type MediaKind } from "../../generation/types.ts";
import { completeFacts } from "../../models/file/facts.ts";
import { type ModelMetadata, readMetadata } from "../../models/file/metadata.ts";
import { type ModelShapes, readShapes } from "../../models/file/shapes.ts";
import type { FromChild, LoadOptions } from "../protocol.ts";
import { contextOf, threadsOf } from "../sizing.ts";
import type { Backend, LoadedModel } from "../types.ts";
import { sizeContext } from "./context-size.ts";
import { Contexts, sizeLadder } from "./contexts.ts";
import { type Hook, installHook, tryHook } from "./hook.ts";
import { chooseKernels } from "./kernels/choice.ts";
import { chooseSenses } from "./media/senses.ts";
import type { Progress } from "./progress.ts";
import { createPrompters, type Prompters } from "./prompt/prompters.ts";
import { Schemas } from "./reply/schemas.ts";
import { Spelling } from "./reply/spelling.ts";
import { SplitCharacters } from "./reply/split-characters.ts";
import { Sidecar } from "./sidecar.ts";
import type { Verdicts } from "./verdicts.ts";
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

/** A prompt always leaves this much for a reply. */
const LEAST_REPLY = 8;
/** Holds one picture, at the largest budget that Gemma 4 has. */
const SENSE_TRIAL_TOKENS = 2_048;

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

function kernelObstacle(builtIn: boolean, backend: Backend, speculativeDecoding: boolean): string | undefined {
  if (builtIn) return "the built-in model is too small to gain from the kernels";
  if (backend !== "cpu") return "the kernels are for the CPU";
  return speculativeDecoding ? "the kernels cannot be checked under speculative decoding" : undefined;
}

/** Throws `unsupported` where no other try at loading would help. */
export async function loadModel(
  options: LoadOptions,
  { library, puppet, progress }: Host,
  verdicts: Verdicts,
): Promise<Model> {
  const { path, backend, settings, weightCacheDir } = options;
  const { facts, metadata, shapes } = await readModelFile(library, path);
  if (facts.embeds) refuse("it is an embedding model, which turns text into vectors and cannot chat");
  // Given any other model, the NPU backend runs it on the CPU and says nothing.
  if (backend === "npu" && !facts.npu) refuse("the file was not compiled for an NPU");
  if (shapes.recurrent && backend !== "cpu") refuseRecurrent("that can be cleared only on the CPU");

  const threads = threadsOf(settings);
  const speculativeDecoding = speculates(facts, options);
  const createEngine = (contextTokens: number, kernels: KernelLevel | undefined, senses?: MediaKind[]): NativeEngine =>
    library.createEngine({
      ...{ path, backend, threads, speculativeDecoding, contextTokens, kernels, senses },
      weightCacheDir: kernels === "dense" ? undefined : weightCacheDir,
    });
  const absentHook = installHook(library);
  // Longer than a ring buffer and a block, so that attention over those is not taken for attention over the context.
  const trial = sizeContext({ facts, shapes, wanted: shapes.window + shapes.largestBlock + 1 });
  const kernels = await chooseKernels({
    ...{ library, settings, verdicts, progress },
    obstacle: absentHook?.noTokensReason ?? kernelObstacle(path === puppet, backend, speculativeDecoding),
    create: (level) => createEngine(trial.size, level),
    smallestBlock: shapes.smallestBlock,
  });

  const { senses, reason: sensesReason } = await chooseSenses({
    ...{ facts, verdicts, progress, wanted: settings.media, dry: !absentHook && backend === "cpu" },
    create: (kind) =>
      createEngine(sizeContext({ facts, shapes, wanted: SENSE_TRIAL_TOKENS }).size, kernels.level, [kind]),
  });
  const kinds = MEDIA_KINDS.filter((kind) => senses[kind]);

  const wanted = contextOf(settings, kernels.freeContext, Bun.file(path).size, shapes);
  const { contextTokens, size: largest } = sizeContext({ facts, shapes, wanted });
  // Engines share their weights only through the CPU's weight cache.
  const resizes = settings.prefixCache && facts.resizable && backend === "cpu" && weightCacheDir !== undefined;
  const sizes = resizes && !kernels.freeContext ? sizeLadder(largest, shapes.largestBlock) : [largest];
  const contexts = new Contexts({
    sizes,
    shapes,
    create: (size) => createEngine(size, kernels.level, kinds),
    progress,
  });
  const hook = absentHook ?? (await tryHook({ engine: contexts.any.engine, backend, speculativeDecoding, progress }));
  if (shapes.recurrent && !hook.watches) refuseRecurrent(hook.noRowsReason);

  const vocabulary = new Vocabulary(() => contexts.any.engine);
  const sidecar = new Sidecar(library, puppet);
  const prompters = createPrompters({ facts, metadata, vocabulary, contexts, sidecar, senses });
  const spelling = new Spelling(vocabulary);
  return {
    ...prompters,
    description: {
      contextTokens,
      maxPromptTokens: Math.min(contextTokens - LEAST_REPLY, largest - shapes.smallestBlock),
      supportsTools: prompters.supportsTools,
      supportsThinking: facts.supportsThinking,
      senses: kinds,
      sensesReason,
      fillsIn: prompters.fillsIn,
      backend,
      speculativeDecoding,
      threads,
      kernels: kernels.status,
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
