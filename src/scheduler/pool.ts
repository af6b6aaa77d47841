import { shellWord } from "../command.ts";
import { type CacheStatus, type Engine, type EngineStatus, type LoadedModel, NO_CACHE } from "../engine/types.ts";
import type { ModelSource } from "../models/resolve.ts";
import { COMMAND } from "../program.ts";

export interface PoolOptions {
  /** Whether this machine can run the model. */
  isLocal: boolean;
  /** Those of any model. */
  workers(): Engine[];
  /** A sentence: why there may be no workers. */
  workersFault(): string | undefined;
  onChange(): void;
}

/** How long turns wait for a worker, when a model has none. */
const VACANCY_MS = 30_000;
/** A failed load is told to all who wait for it. The next request after this tries again. */
const FAILURE_MS = 1_000;
const BEST_FIRST: EngineStatus["state"][] = ["ready", "restarting", "loading", "failed"];

export function isNamed({ name }: ModelSource, other: string): boolean {
  return name.toLowerCase() === other.toLowerCase();
}

/** What all of them can do, since a request may go to any. */
function leastOf(lead: LoadedModel, models: LoadedModel[]): LoadedModel {
  return {
    ...lead,
    contextTokens: Math.min(...models.map(({ contextTokens }) => contextTokens)),
    maxPromptTokens: Math.min(...models.map(({ maxPromptTokens }) => maxPromptTokens)),
    senses: lead.senses.filter((kind) => models.every(({ senses }) => senses.includes(kind))),
    noTokensReason: models.find(({ noTokensReason }) => noTokensReason)?.noTokensReason,
  };
}

function sumOf(lead: CacheStatus, caches: CacheStatus[]): CacheStatus {
  const counts = ["snapshots", "bytes", "budgetBytes", "hits", "misses"] as const;
  const totals = counts.map((count) => [count, caches.reduce((sum, cache) => sum + cache[count], 0)]);
  return { ...lead, ...Object.fromEntries(totals) };
}

/** The engines of one model, here and on workers. */
export class Pool {
  local: Engine[] = [];
  usedAt = performance.now();
  /** The restarts of local engines that have been unloaded. */
  #earlierRestarts = 0;
  #users = 0;
  #unused: (() => void) | undefined;
  #unloading: Promise<void> | undefined;
  #failure: { error: string; at: number } | undefined;
  #model: LoadedModel | undefined;
  #servedAt = performance.now();

  constructor(
    readonly source: ModelSource,
    private readonly options: PoolOptions,
  ) {}

  get isLocal(): boolean {
    return this.options.isLocal;
  }

  get isInUse(): boolean {
    return this.#users > 0;
  }

  get restarts(): number {
    return this.local.reduce((sum, engine) => sum + engine.status().restarts, this.#earlierRestarts);
  }

  /** Those that take work, now or once they are ready. */
  get engines(): Engine[] {
    const workers = this.options.workers().filter((engine) => {
      const { source, worker } = engine.status();
      return worker?.condition !== "refused" && isNamed(source, this.source.name);
    });
    return this.#unloading ? workers : [...this.local, ...workers];
  }

  get readyEngines(): Engine[] {
    return this.engines.filter((engine) => engine.status().state === "ready");
  }

  /** That of its best engine, with the limits of all that are ready, and all their caches. */
  status(): EngineStatus {
    const { source, restarts } = this;
    const all = this.engines.map((engine) => engine.status());
    const [lead] = BEST_FIRST.flatMap((state) => all.find((status) => status.state === state) ?? []);
    if (lead) this.#servedAt = performance.now();
    const models = all.flatMap(({ state, model }) => (state === "ready" && model) || []);
    if (lead?.state === "ready" && lead.model) this.#model = leastOf(lead.model, models);
    const error = lead ? lead.error : this.#whyVacant();
    if (error) this.#model = undefined;
    const awaited = this.#model ? "restarting" : "loading";
    const caches = all.map(({ cache }) => cache);
    return {
      state: error ? "failed" : lead?.state === "ready" ? "ready" : awaited,
      ...{ source, restarts, error, model: this.#model, pid: lead?.pid ?? null },
      cache: sumOf(lead?.cache ?? NO_CACHE, caches),
    };
  }

  /** Its local engines are not unloaded until this is disposed. */
  use(): Disposable {
    this.#users++;
    return {
      [Symbol.dispose]: () => {
        this.usedAt = performance.now();
        if (--this.#users === 0) this.#unused?.();
      },
    };
  }

  fail(error: string): void {
    this.#failure = { error, at: performance.now() };
    this.options.onChange();
  }

  /** Its local engines take no more work, and end when they have finished what they have. */
  unload(): Promise<void> {
    // Not at once: an engine that ends tells of it, and this must be known to be under way by then.
    this.#unloading ??= Promise.resolve()
      .then(() => this.#endLocalEngines())
      .finally(() => {
        this.#unloading = undefined;
        this.options.onChange();
      });
    return this.#unloading;
  }

  async #endLocalEngines(): Promise<void> {
    if (this.isInUse) await new Promise<void>((resolve) => (this.#unused = resolve));
    await Promise.all(this.local.map((engine) => engine.close()));
    this.#earlierRestarts = this.restarts;
    this.local = [];
  }

  #whyVacant(): string | undefined {
    const now = performance.now();
    if (this.isLocal) return this.#failure && now - this.#failure.at < FAILURE_MS ? this.#failure.error : undefined;
    if (now - this.#servedAt < VACANCY_MS) return undefined;
    const advice =
      this.options.workersFault() ??
      `Start one with \`${COMMAND} worker --nats URL --model ${shellWord(this.source.name)}\`.`;
    return `No worker serves the model ${this.source.name}. ${advice}`;
  }
}
