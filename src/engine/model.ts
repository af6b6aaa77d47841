import { availableParallelism } from "node:os";
import type { NativeEngine } from "../../ffi/engine.ts";
import type { ModelFacts, NativeLibrary } from "../../ffi/library.ts";
import type { LoadedModel } from "../inference/engine.ts";
import { completeFacts, type ModelMetadata, readMetadata } from "../inference/file/metadata.ts";
import { type ModelShapes, readShapes } from "../inference/file/shapes.ts";
import type { FromChild, LoadOptions } from "../inference/protocol.ts";
import { Contexts, sizeLadder } from "./contexts.ts";
import type { Progress } from "./progress.ts";
import { Markers } from "./prompt/markers.ts";
import { type Preface, Prompter } from "./prompt/prompter.ts";
import { type CallSyntax, learnCallSyntax } from "./reply/call-syntax.ts";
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
  progress: Progress;
  send(message: FromChild): void;
}

/** A loaded model, and all that is known of it. */
export interface Model {
  description: Omit<LoadedModel, "backendReason">;
  metadata: ModelMetadata;
  shapes: ModelShapes;
  contexts: Contexts;
  vocabulary: Vocabulary;
  spelling: Spelling;
  splitCharacters: SplitCharacters;
  schemas: Schemas;
  callSyntax: CallSyntax | undefined;
  prompter: Prompter;
  /** For use while a reply runs. */
  sidePrompter: Prompter;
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

export async function loadModel(options: LoadOptions, { library, puppet, progress }: Host): Promise<Model> {
  const { path, backend, settings, weightCacheDir } = options;
  const [metadata, shapes] = await Promise.all([readMetadata(path), readShapes(path)]);
  const facts = completeFacts(library.inspect(path), metadata);
  // Given any other model, the NPU backend runs it on the CPU and says nothing.
  if (backend === "npu" && !facts.npu) throw new Error("the file was not compiled for an NPU");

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
  const contexts = new Contexts({ sizes, create, keepsRenderer: settings.prefixCache, progress });
  contexts.use(Math.min(...sizes));

  const vocabulary = new Vocabulary(() => contexts.any.engine, metadata);
  const { template = "", thought } = metadata;
  const markers = new Markers(vocabulary, [
    template,
    thought?.start ?? "",
    thought?.end ?? "",
    vocabulary.startText,
    ...vocabulary.stopTexts,
  ]);
  const sidecar = new Sidecar(library, puppet);
  const createPrompter = (render: (preface: Preface, messages: object[]) => string): Prompter =>
    new Prompter({
      ...facts,
      vocabulary,
      markers,
      render: (preface, messages) => {
        const { renderer } = contexts.any;
        return renderer && !preface.tools && !preface.thinking ? renderer.render(messages) : render(preface, messages);
      },
    });
  const prompter = createPrompter((preface, messages) => {
    using conversation = contexts.any.engine.createConversation(preface);
    return conversation.render(messages);
  });
  const spelling = new Spelling(vocabulary);

  const { supportsTools, supportsThinking } = facts;
  const maxPromptTokens = Math.min(contextTokens - LEAST_REPLY, largest - shapes.smallestBlock);
  return {
    description: {
      contextTokens,
      maxPromptTokens,
      supportsTools,
      supportsThinking,
      backend,
      speculativeDecoding,
      threads,
    },
    metadata,
    shapes,
    contexts,
    vocabulary,
    spelling,
    splitCharacters: new SplitCharacters(vocabulary),
    schemas: new Schemas(spelling, sidecar),
    callSyntax: supportsTools ? learnCallSyntax(prompter) : undefined,
    prompter,
    sidePrompter: createPrompter((preface, messages) => sidecar.render(metadata.template, preface, messages)),
  };
}
