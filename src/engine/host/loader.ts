// Gets a model running in a child, by whichever backend will take it.
import { existsSync } from "node:fs";
import { GatewayError, messageOf } from "../../errors.ts";
import type { Logger } from "../../log.ts";
import { checkModelFile } from "../../models/check.ts";
import { fileVersion } from "../../models/file/sections.ts";
import type { Settings } from "../../settings/schema.ts";
import { pageDirOf } from "../page-folders.ts";
import type { Check } from "../protocol.ts";
import { type Backend, EngineLost, type LoadedModel } from "../types.ts";
import type { EngineProcess } from "./engine-process.ts";
import { lockWeightCaches, WeightCache } from "./weight-cache.ts";

export interface LoaderOptions {
  path: string;
  settings: Settings["engine"];
  cacheDir: string;
  log: Logger;
  /** Aborts when the load is no longer wanted. */
  signal: AbortSignal;
  spawn(): EngineProcess;
}

export interface Running {
  child: EngineProcess;
  model: LoadedModel;
  /** Whether the files that the child has mapped were rewritten under it. */
  stale(): boolean;
}

/** Without one of these, Linux has at best a software renderer, which is far slower than the CPU backend. */
const GPU_DEVICES = [
  "dri/renderD128",
  "dri/renderD129",
  "nvidiactl",
  "dxg",
  "mali0",
  "kgsl-3d0",
  "nvhost-gpu",
  "nvgpu",
];
/** Being killed or frozen says nothing about the model, so such a load is tried again this often. */
const INTERRUPTIONS = 4;
/** A quick machine then has its cache from the first request on, and a slow one is not kept waiting for it. */
const CHECK_MS = 5_000;

function mayHaveGpu(): boolean {
  const namesDriver = Boolean(process.env.VK_DRIVER_FILES || process.env.VK_ICD_FILENAMES);
  return process.platform !== "linux" || namesDriver || GPU_DEVICES.some((device) => existsSync(`/dev/${device}`));
}

function causeOf(error: GatewayError): string {
  return error instanceof EngineLost ? `the engine ${error.fate}` : error.message;
}

/** Loads one model, and remembers which backend has failed it. */
export class Loader {
  /** Why the CPU is to be used, once that is settled. */
  #cpuReason: string | undefined;
  readonly #fatalChecks = new Set<Check>();
  #lastChild: EngineProcess | undefined;
  #sealing: Promise<void> = Promise.resolve();

  constructor(private readonly options: LoaderOptions) {
    const { backend } = options.settings;
    if (backend === "cpu") this.#cpuReason = "The settings ask for the CPU.";
    else if (backend === "auto" && !mayHaveGpu())
      this.#cpuReason = "This machine has no GPU device, so the CPU is used.";
  }

  /** Throws `model_unavailable`, with the cause and the fix. */
  async load(): Promise<Running> {
    const fault = await checkModelFile(this.options.path);
    if (fault) throw new GatewayError("model_unavailable", fault);
    const lock = await lockWeightCaches(this.options.cacheDir, this.options.path, this.options.signal);
    try {
      return await this.#loadOnAnyBackend();
    } finally {
      void this.#sealing.then(() => lock?.[Symbol.dispose]());
    }
  }

  async #loadOnAnyBackend(): Promise<Running> {
    if (this.#cpuReason === undefined) {
      const backend = this.options.settings.backend === "npu" ? "npu" : "gpu";
      const renderer = backend === "gpu" ? await this.#softwareRenderer() : undefined;
      if (renderer && this.options.settings.backend === "auto") {
        this.abandon(backend, `Vulkan offers only the software renderer ${renderer}, which is far slower`);
      } else {
        const reason = renderer
          ? `The settings ask for the GPU, but it is the software renderer ${renderer}. The CPU is far faster.`
          : `The ${backend.toUpperCase()} runs this model.`;
        const outcome = await this.#attempt(backend, reason, "reuse");
        if (!(outcome instanceof GatewayError)) return outcome;
        this.abandon(backend, causeOf(outcome));
      }
    }
    return this.#loadOnCpu(this.#cpuReason ?? "");
  }

  abandon(backend: Backend, cause: string): void {
    this.#cpuReason = `The ${backend.toUpperCase()} could not run this model (${cause}), so the CPU is used.`;
    this.options.log.warn(this.#cpuReason);
  }

  /** A driver that fails to answer will fail the load too, which then tells why. */
  async #softwareRenderer(): Promise<string | undefined> {
    if (process.platform !== "linux" || !mayHaveGpu()) return undefined;
    await using child = this.options.spawn();
    return await child.call("softwareRenderer", null).catch(() => undefined);
  }

  async #loadOnCpu(reason: string): Promise<Running> {
    const { path } = this.options;
    let cause = "";
    let interruptions = 0;
    for (const weights of ["reuse", "rebuild", "none"] as const) {
      let outcome = await this.#attempt("cpu", reason, weights);
      while (outcome instanceof EngineLost && !outcome.crashed && ++interruptions <= INTERRUPTIONS) {
        await Bun.sleep(interruptions * 100);
        outcome = await this.#attempt("cpu", reason, weights);
      }
      if (!(outcome instanceof GatewayError)) return outcome;
      if (outcome.code === "unsupported") {
        throw new GatewayError("model_unavailable", `The model file ${path} cannot be used: ${outcome.message}.`);
      }
      cause = causeOf(outcome);
      if (interruptions > INTERRUPTIONS) break;
    }
    const advice = "If that does not explain it, check that there is memory enough, or download the file again.";
    const fault = (await checkModelFile(path)) ?? `The model file ${path} could not be loaded: ${cause}. ${advice}`;
    throw new GatewayError("model_unavailable", fault);
  }

  async #attempt(
    backend: Backend,
    backendReason: string,
    weights: "reuse" | "rebuild" | "none",
  ): Promise<Running | GatewayError> {
    const { path, settings, cacheDir, log, spawn } = this.options;
    const version = fileVersion(path);
    const cache = new WeightCache(cacheDir, path, backend);
    if (this.#lastChild?.checking) this.#fatalChecks.add(this.#lastChild.checking);
    const child = spawn();
    this.#lastChild = child;
    const cached = weights !== "none" && (await this.#prepare(cache, weights === "rebuild"));
    try {
      const weightCacheDir = cached ? cache.dir : undefined;
      const model = await child.call("load", {
        path,
        backend,
        settings,
        weightCacheDir,
        verdictPath: cache.verdictPath,
        pageDir: pageDirOf(cacheDir),
        fatalChecks: [...this.#fatalChecks],
      });
      if (weights === "none") log.warn("The engine could not write its weight cache, and runs without.", { cacheDir });
      // Sealing waits for the disk, and replies need not wait for that. Without a seal, the next load starts afresh.
      // Our dense kernels read the weights in the model's file, and need no cache of them.
      if (cached) this.#sealing = (model.kernels.dense ? cache.discard() : cache.seal()).catch(() => {});
      await child.call("checkCache", null, { signal: AbortSignal.timeout(CHECK_MS) });
      const rewritten = (): boolean => (fileVersion(path) ?? version) !== version;
      return { child, model: { ...model, backendReason }, stale: () => cache.tampered || rewritten() };
    } catch (error) {
      await child[Symbol.asyncDispose]();
      // A check that crashes or hangs the engine costs the model what it checks, and not its load.
      if (error instanceof EngineLost && child.checking) return await this.#attempt(backend, backendReason, weights);
      if (weights === "rebuild") await cache.discard().catch(() => {});
      if (error instanceof GatewayError) return error;
      throw error;
    }
  }

  async #prepare(cache: WeightCache, distrust: boolean): Promise<boolean> {
    const { log, cacheDir } = this.options;
    try {
      const { discarded } = await cache.prepare(distrust);
      if (discarded) log.warn("The weight cache was damaged or unfinished, and is being rebuilt.", { cacheDir });
      return true;
    } catch (error) {
      log.warn(`The weight cache cannot be written (${messageOf(error)}). The engine runs without, and is slower.`, {
        cacheDir,
      });
      return false;
    }
  }
}
