import { NativeEngine } from "./engine.ts";
import { cString, Shim } from "./shim.ts";

/** In the order of the engine's own numbering. */
const MODALITIES = ["text", "image", "audio"] as const;
export type Modality = (typeof MODALITIES)[number];

export interface ModelFacts {
  contextTokens: number;
  /** Whether its context is sized when it is loaded. */
  resizable: boolean;
  supportsTools: boolean;
  supportsThinking: boolean;
  speculativeDecoding: boolean;
  /** Whether it was compiled for some NPU. */
  npu: boolean;
  modalities: Modality[];
}

export interface EngineOptions {
  path: string;
  backend: "cpu" | "gpu" | "npu";
  /** Without one, the weights are unpacked into memory at each load. */
  weightCacheDir?: string;
  contextTokens: number;
  threads: number;
  speculativeDecoding?: boolean;
}

/** LiteRT-LM, opened through the shim. */
export class NativeLibrary {
  readonly #shim: Shim;

  constructor(files: { shim: string; library: string }) {
    this.#shim = new Shim(files.shim);
    this.#shim.check(this.#shim.call.gateway_open(cString(files.library)));
  }

  /** Reads a model's header, without loading it. */
  inspect(path: string): ModelFacts {
    const values = new Int32Array(9);
    this.#shim.check(this.#shim.call.gateway_inspect(cString(path), values));
    const [contextTokens = 0, resizable, tools, thinking, speculative, npu, ...modalities] = values;
    return {
      contextTokens,
      resizable: resizable === 1,
      supportsTools: tools === 1,
      supportsThinking: thinking === 1,
      speculativeDecoding: speculative === 1,
      npu: npu === 1,
      modalities: MODALITIES.filter((_, index) => modalities[index] === 1),
    };
  }

  createEngine(options: EngineOptions): NativeEngine {
    const address = this.#shim.call.gateway_engine_create(
      cString(options.path),
      cString(options.backend),
      cString(options.weightCacheDir ?? ":nocache"),
      options.contextTokens,
      options.backend === "cpu" ? options.threads : 0,
      options.speculativeDecoding ?? false,
    );
    return new NativeEngine(this.#shim, address);
  }

  /** Returns freed memory to the system. */
  releaseMemory(): void {
    this.#shim.call.gateway_release_memory();
  }
}
