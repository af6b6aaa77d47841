import { setTimeout as sleep } from "node:timers/promises";
import { shellWord } from "../command.ts";
import { MIB, memoryNeedOf } from "../engine/sizing.ts";
import type { Engine } from "../engine/types.ts";
import { GatewayError, messageOf } from "../errors.ts";
import type { Logger } from "../log.ts";
import { usableMemory } from "../memory.ts";
import { checkModelFile } from "../models/check.ts";
import { readShapes } from "../models/file/shapes.ts";
import type { ModelSource } from "../models/resolve.ts";
import { COMMAND } from "../program.ts";
import type { Settings } from "../settings/schema.ts";
import type { Pool } from "./pool.ts";

export interface ResidentsOptions {
  settings: Settings["engine"];
  log: Logger;
  defaultPool(): Pool;
  startEngine(source: ModelSource): Engine;
}

const DEFAULT_SHARE = 0.9;
const POLL_MS = 100;

const megabytes = (bytes: number): string => `${Math.ceil(bytes / MIB).toLocaleString("en-US")} MB`;

/** Which models are loaded on this machine: the default always, and others as far as the memory goes. */
export class Residents {
  readonly #loaded = new Set<Pool>();
  readonly #loading = new Map<Pool, Promise<void>>();
  /** Room is made for one model at a time. */
  #latest: Promise<unknown> = Promise.resolve();
  #closed = false;

  constructor(private readonly options: ResidentsOptions) {}

  get pools(): Pool[] {
    return [...this.#loaded].filter(({ local }) => local.length > 0);
  }

  /** Starts its engines whatever the memory. */
  start(pool: Pool): void {
    if (this.#closed || pool.local.length > 0) return;
    const { settings, startEngine } = this.options;
    pool.local = Array.from({ length: settings.localEngines }, () => startEngine(pool.source));
    pool.usedAt = performance.now();
    this.#loaded.add(pool);
  }

  /** Makes room, and starts its engines. Never rejects: the pool tells of a failure. */
  load(pool: Pool): Promise<void> {
    const loading =
      this.#loading.get(pool) ??
      this.#latest
        .then(() => this.#makeRoom(pool))
        .then(() => this.start(pool))
        .catch((error) => pool.fail(messageOf(error)))
        .finally(() => this.#loading.delete(pool));
    if (!this.#loading.has(pool)) this.#latest = loading;
    this.#loading.set(pool, loading);
    return loading;
  }

  /** Unloads what has failed, or has long been idle. Only the default is tried again unasked. */
  tidy(): void {
    for (const pool of this.#others()) {
      const errors = pool.local.map((engine) => engine.status().error);
      const isIdle = !pool.isInUse && performance.now() - pool.usedAt > this.options.settings.unloadSeconds * 1000;
      const [error] = errors.every(Boolean) ? errors : [];
      if (error) {
        void pool.unload();
        pool.fail(error);
      } else if (isIdle && pool.status().state === "ready") void this.#unload(pool, "it was idle");
    }
  }

  async close(): Promise<void> {
    this.#closed = true;
    await Promise.all(this.pools.flatMap(({ local }) => local.map((engine) => engine.close())));
  }

  /** Those that may go, and have not begun to. */
  #others(): Pool[] {
    const kept = this.options.defaultPool();
    return this.pools.filter((pool) => pool !== kept && pool.local.some((engine) => pool.engines.includes(engine)));
  }

  async #unload(pool: Pool, cause: string): Promise<void> {
    await pool.unload();
    this.options.log.info(`A model was unloaded, since ${cause}.`, { model: pool.source.name });
  }

  /** A file that cannot be read is not running either. */
  async #needOf({ source: { path } }: Pool): Promise<number> {
    const shapes = await readShapes(path).catch(() => undefined);
    return shapes ? memoryNeedOf(this.options.settings, Bun.file(path).size, shapes) : 0;
  }

  async #makeRoom(pool: Pool): Promise<void> {
    const { settings, defaultPool } = this.options;
    if (pool.local.length > 0) return;
    const fault = await checkModelFile(pool.source.path);
    if (fault) throw new GatewayError("model_unavailable", fault);
    const budget = settings.memoryMegabytes ? settings.memoryMegabytes * MIB : usableMemory() * DEFAULT_SHARE;
    const kept = defaultPool();
    const [need, keptNeed] = [await this.#needOf(pool), kept === pool ? 0 : await this.#needOf(kept)];
    if (kept !== pool && need + keptNeed > budget) {
      throw new GatewayError(
        "model_unavailable",
        `The model ${pool.source.name} does not fit: it needs ${megabytes(need)}, the default model ` +
          `${kept.source.name} needs ${megabytes(keptNeed)}, and the budget is ${megabytes(budget)}. Raise ` +
          "--memory-megabytes, lower --cache-megabytes or --context-tokens, or make it the default with " +
          `\`${COMMAND} models use ${shellWord(pool.source.name)}\`.`,
      );
    }
    for (;;) {
      const others = this.pools.filter((other) => other !== kept && other !== pool);
      const needs = await Promise.all(others.map((other) => this.#needOf(other)));
      const [oldest] = others.sort((a, b) => Number(a.isInUse) - Number(b.isInUse) || a.usedAt - b.usedAt);
      if (!oldest || needs.reduce((sum, bytes) => sum + bytes, need + keptNeed) <= budget) return;
      // One that has just been loaded first serves those who asked for it.
      while (!this.#closed && oldest.local.some((engine) => engine.status().state === "loading")) await sleep(POLL_MS);
      await sleep(POLL_MS);
      await this.#unload(oldest, `${pool.source.name} needs its memory`);
    }
  }
}
