import { setTimeout as sleep } from "node:timers/promises";
import { abortable } from "../../deadline.ts";
import { GatewayError, messageOf } from "../../errors.ts";
import type { Logger } from "../../log.ts";
import { fileVersion } from "../../models/file/sections.ts";
import type { ModelSource } from "../../models/resolve.ts";
import type { Settings } from "../../settings/schema.ts";
import type { NativeFiles } from "../../setup/index.ts";
import { type EngineStatus, type LoadedModel, NO_CACHE } from "../types.ts";
import { EngineProcess } from "./engine-process.ts";
import { Loader, type Running } from "./loader.ts";

export interface EngineOptions {
  source: ModelSource;
  native: NativeFiles;
  settings: Settings["engine"];
  cacheDir: string;
  log: Logger;
  /** Called when its state has changed. */
  onChange?(): void;
}

const RESTART = { firstMs: 100, longestMs: 5_000 };
const RELOAD = { firstMs: 1_000, longestMs: 60_000 };
const POLL_MS = 250;
/** How long a child may write its pages before it is ended. */
const SAVING_MS = 3_000;
/** A child that lived this long was not in a loop of crashes. */
const STEADY_MS = 60_000;
/** An accelerator that loses its child this often in a row is given up. */
const ACCELERATOR_LOSSES = 2;

function backoff({ firstMs, longestMs }: typeof RESTART, failures: number): number {
  return Math.min(longestMs, firstMs * 2 ** (failures - 1));
}

/** Keeps one model running: loads it, starts a new child when one is lost, and tries again when a load fails. */
export class Keeper {
  readonly #closing = new AbortController();
  readonly #loader: Loader;
  readonly #done: Promise<void>;
  #changed = Promise.withResolvers<void>();
  #child: EngineProcess | undefined;
  #running: Running | undefined;
  #model: LoadedModel | undefined;
  #error: string | undefined;
  #state: EngineStatus["state"] = "loading";
  #restarts = 0;
  /** Children lost since the last request that went well. */
  #losses = 0;

  constructor(private readonly options: EngineOptions) {
    const { signal } = this.#closing;
    this.#loader = new Loader({ ...options, path: options.source.path, signal, spawn: () => this.#spawn() });
    this.#done = this.#keep().catch((error) => {
      if (!signal.aborted) throw error;
    });
  }

  status(): EngineStatus {
    const child = this.#child?.alive ? this.#child : undefined;
    return {
      state: this.#state === "ready" && !child ? "restarting" : this.#state,
      source: this.options.source,
      model: this.#model,
      error: this.#error,
      pid: child?.pid ?? null,
      restarts: this.#restarts,
      cache: child?.cache ?? { ...NO_CACHE, enabled: this.options.settings.prefixCache },
    };
  }

  /** Waits out a load or a restart. */
  async running(signal?: AbortSignal): Promise<Running> {
    for (;;) {
      signal?.throwIfAborted();
      if (this.#closing.signal.aborted) throw new GatewayError("shutting_down", "The gateway is shutting down.");
      if (this.#error) throw new GatewayError("model_unavailable", this.#error);
      if (this.#running?.stale()) this.#running.child.kill("found its model file or weight cache changed on disk");
      if (this.#running?.child.alive) return this.#running;
      await abortable(this.#changed.promise, signal);
    }
  }

  forget(conversationId: number): void {
    // A child that is lost takes its memory with it.
    this.#running?.child.call("forget", conversationId).catch(() => {});
  }

  noteSuccess(): void {
    this.#losses = 0;
  }

  async close(): Promise<void> {
    this.#closing.abort();
    this.#enter(this.#state);
    const saving = this.#running?.child.call("savePages", null).catch(() => {});
    await abortable(Promise.resolve(saving), AbortSignal.timeout(SAVING_MS)).catch(() => {});
    await this.#child?.[Symbol.asyncDispose]();
    await this.#done;
  }

  #spawn(): EngineProcess {
    this.#closing.signal.throwIfAborted();
    const { native, settings, log } = this.options;
    this.#child = new EngineProcess({ native, stallSeconds: settings.stallSeconds, log });
    return this.#child;
  }

  #enter(state: EngineStatus["state"]): void {
    this.#state = state;
    this.#changed.resolve();
    this.#changed = Promise.withResolvers();
    this.options.onChange?.();
  }

  async #keep(): Promise<void> {
    const { signal } = this.#closing;
    for (;;) {
      const running = await this.#load();
      const { child, model } = running;
      const startedAt = performance.now();
      [this.#running, this.#model, this.#error] = [running, model, undefined];
      this.#enter("ready");

      const { fate } = await child.ended;
      signal.throwIfAborted();
      this.#running = undefined;
      this.#restarts++;
      this.#losses = performance.now() - startedAt > STEADY_MS ? 1 : this.#losses + 1;
      this.#enter("restarting");
      const delayMs = this.#losses === 1 ? 0 : backoff(RESTART, this.#losses - 1);
      this.options.log.error(`The engine ${fate}, and is being restarted.`, { pid: child.pid, delayMs });
      if (model.backend !== "cpu" && this.#losses >= ACCELERATOR_LOSSES) {
        this.#loader.abandon(model.backend, `the engine ${fate}`);
      }
      await sleep(delayMs, undefined, { signal });
    }
  }

  /** Goes on until the model loads. A change to its file brings the next try forward. */
  async #load(): Promise<Running> {
    const { source, log } = this.options;
    const { signal } = this.#closing;
    for (let failures = 1; ; failures++) {
      const version = fileVersion(source.path);
      try {
        const running = await this.#loader.load();
        if (failures > 1) log.info("The model has loaded.", { model: source.name });
        return running;
      } catch (error) {
        signal.throwIfAborted();
        const cause = error instanceof GatewayError ? error.message : `The engine could not start: ${messageOf(error)}`;
        if (cause !== this.#error) log.error(cause, { model: source.name });
        [this.#model, this.#error] = [undefined, cause];
        this.#enter("failed");
      }
      const retryAt = performance.now() + backoff(RELOAD, failures);
      do await sleep(POLL_MS, undefined, { signal });
      while (performance.now() < retryAt && fileVersion(source.path) === version);
    }
  }
}
