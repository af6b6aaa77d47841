import { NativeEmbedder } from "./embedder.ts";
import { NativeEngine } from "./engine.ts";
import { Pages } from "./pages.ts";
import { cString, Shim } from "./shim.ts";

/** In the order of the engine's own numbering. */
const MODALITIES = ["text", "image", "audio"] as const;
export type Modality = (typeof MODALITIES)[number];

export interface ModelFacts {
  /** Whether it turns text into vectors, and cannot chat. */
  embeds: boolean;
  contextTokens: number;
  /** Whether its context is sized when it is loaded. */
  resizable: boolean;
  supportsTools: boolean;
  supportsThinking: boolean;
  speculativeDecoding: boolean;
  /** Whether it was compiled for some NPU. */
  npu: boolean;
  modalities: Modality[];
  /** The most tokens that a picture is made into. 0 if every picture takes the same. */
  imageBudget: number;
  /** The length of an embedding model's vectors. */
  dimensions: number;
}

export interface EngineOptions {
  path: string;
  backend: "cpu" | "gpu" | "npu";
  /** Without one, the weights are unpacked into memory at each load. */
  weightCacheDir?: string;
  contextTokens: number;
  threads: number;
  speculativeDecoding?: boolean;
  /** The encoders to load. */
  senses?: Modality[];
  /** What is to be run by our own kernels, where the graph allows. `dense` includes `attention`. */
  kernels?: KernelLevel;
}

export type KernelLevel = "attention" | "dense";

/** LiteRT-LM, opened through the shim. */
export class NativeLibrary {
  readonly pages: Pages;
  readonly #shim: Shim;

  constructor(files: { shim: string; library: string }) {
    this.#shim = new Shim(files.shim);
    this.#shim.check(this.#shim.call.gateway_open(cString(files.library)));
    this.pages = new Pages(this.#shim);
  }

  /** Puts the hook between the engine and its graph runs, for the engines created from now on. Throws if it cannot. */
  installHook(): void {
    this.#shim.check(this.#shim.call.gateway_hook_install());
  }

  /** The name of the software renderer that the GPU backend would be given, for lack of any other device. */
  softwareRenderer(): string | undefined {
    return this.#shim.text(this.#shim.call.gateway_software_renderer()) || undefined;
  }

  /** Reads a model's header, without loading it. */
  inspect(path: string): ModelFacts {
    const values = new Int32Array(12);
    this.#shim.check(this.#shim.call.gateway_inspect(cString(path), values));
    const [embeds, contextTokens = 0, resizable, tools, thinking, speculative, npu, ...rest] = values;
    const [imageBudget = 0, dimensions = 0, ...modalities] = rest;
    return {
      embeds: embeds === 1,
      contextTokens,
      resizable: resizable === 1,
      supportsTools: tools === 1,
      supportsThinking: thinking === 1,
      speculativeDecoding: speculative === 1,
      npu: npu === 1,
      modalities: MODALITIES.filter((_, index) => modalities[index] === 1),
      imageBudget: Math.max(0, imageBudget),
      dimensions: Math.max(0, dimensions),
    };
  }

  /** Call before the first engine is created. Gives the name of the instructions that they use. Throws if it cannot. */
  installKernels(): string {
    return this.#shim.text(this.#shim.call.gateway_kernels_install());
  }

  createEngine(options: EngineOptions): NativeEngine {
    const counts = new Int32Array(4);
    const address = this.#shim.call.gateway_engine_create(
      cString(options.path),
      cString(options.backend),
      cString(options.weightCacheDir ?? ":nocache"),
      options.contextTokens,
      options.backend === "cpu" ? options.threads : 0,
      options.speculativeDecoding ?? false,
      options.senses?.includes("image") ?? false,
      options.senses?.includes("audio") ?? false,
      options.kernels === "dense",
      options.kernels ? counts : null,
    );
    const [attention = 0, dense = 0, attentionLeft = 0, denseLeft = 0] = counts;
    return new NativeEngine(this.#shim, address, { attention, dense, attentionLeft, denseLeft });
  }

  createEmbedder(path: string, threads: number): NativeEmbedder {
    return new NativeEmbedder(this.#shim, this.#shim.call.gateway_embedder_create(cString(path), threads));
  }

  /** Returns freed memory to the system. */
  releaseMemory(): void {
    this.#shim.call.gateway_release_memory();
  }
}
