import { abortable } from "../deadline.ts";
import { Supervisor } from "../engine/host/supervisor.ts";
import { pageDirOf, removeConversationPages } from "../engine/page-folders.ts";
import type { Engine } from "../engine/types.ts";
import { GatewayError, messageOf } from "../errors.ts";
import type { Logger } from "../log.ts";
import { checkModelFile } from "../models/check.ts";
import { filesNamed, installedChatModels } from "../models/library.ts";
import type { ModelSource } from "../models/resolve.ts";
import type { Settings } from "../settings/schema.ts";
import type { NativeFiles } from "../setup/index.ts";
import { isNamed, Pool } from "./pool.ts";
import { Residents } from "./residents.ts";
import { ServedModel } from "./served-model.ts";

/** The engines that other machines lend. */
export interface Workers {
  readonly engines: Engine[];
  /** A sentence: why none can be reached. */
  readonly fault: string | undefined;
}

export interface ModelsOptions {
  /** The default at the start. */
  source: ModelSource;
  settings: Settings;
  cacheDir: string;
  native: NativeFiles;
  log: Logger;
}

/** Some states change with time alone. */
const TICK_MS = 1_000;

const keyOf = ({ name, path }: ModelSource): string => path || name.toLowerCase();

/** Every model that requests can name, and the one that they get if they name none. */
export class Models {
  readonly default: ServedModel = this.#serve(undefined);
  workers: Workers = { engines: [], fault: undefined };
  readonly #pools = new Map<string, Pool>();
  /** Remembered, so that a request waits for a worker that is away, and is not given another model. */
  readonly #lent = new Map<string, ModelSource>();
  readonly #residents: Residents;
  readonly #listeners: (() => void)[] = [];
  readonly #tick = setInterval(() => this.noteChange(), TICK_MS).unref();
  #changed = Promise.withResolvers<void>();
  #defaultPool: Pool;
  #isSwitching = false;
  #closed = false;

  /** Returns at once, while the default model loads. */
  constructor(private readonly options: ModelsOptions) {
    const { settings: all, cacheDir, native, log } = options;
    const settings = all.engine;
    this.#residents = new Residents({
      ...{ settings, log, defaultPool: () => this.#defaultPool },
      startEngine: (source) => new Supervisor({ source, settings, cacheDir, native, log, onChange: this.noteChange }),
    });
    this.#defaultPool = this.#poolOf(options.source);
    this.#residents.start(this.#defaultPool);
  }

  get localEngines(): Engine[] {
    return this.#residents.pools.flatMap(({ local }) => local);
  }

  get engines(): Engine[] {
    return [...this.localEngines, ...this.workers.engines];
  }

  /** Of all the engines that this machine has run. */
  get restarts(): number {
    return this.#pools.values().reduce((sum, { restarts }) => sum + restarts, 0);
  }

  /** The default comes first. */
  list(): ServedModel[] {
    const { source: first, settings } = this.options;
    const installed = installedChatModels(settings.dataDir).map(({ name }) => name);
    const names = [...(first.scripted ? [] : [first.name]), ...installed, ...this.#lent.keys()];
    const sources = [this.#defaultPool.source, ...names.flatMap((name) => this.#sourceOf(name) ?? [])];
    return [...new Map(sources.map((source) => [keyOf(source), source])).values()].map((each) => this.#serve(each));
  }

  /** Takes names only: a client never gets to name a path. */
  find(name: string | null | undefined): ServedModel | undefined {
    const source = name ? this.#sourceOf(name.trim()) : undefined;
    return source && this.#serve(source);
  }

  named(name: string | null | undefined): ServedModel {
    return this.find(name) ?? this.default;
  }

  /** The file that this machine has under a name. It may not exist. */
  pathOf(name: string): string | undefined {
    return this.#sourceOf(name)?.path || undefined;
  }

  /** If the new model fails to load, the old one is loaded again and `model_unavailable` is thrown. One at a time. */
  async switchDefault(source: ModelSource): Promise<void> {
    const [previous, next] = [this.#defaultPool, this.#poolOf(source)];
    this.#isSwitching = true;
    try {
      const fault = next.isLocal && (await checkModelFile(source.path));
      if (fault) throw new GatewayError("model_unavailable", fault);
      await this.#makeDefault(next).catch(async (error) => {
        await this.#makeDefault(previous).catch(() => {});
        throw error;
      });
    } finally {
      this.#isSwitching = false;
      this.noteChange();
    }
  }

  /** Removes what is cached for a conversation: from the disk at once, and from memory after the running requests. */
  forget(conversationId: number): void {
    try {
      removeConversationPages(pageDirOf(this.options.cacheDir), conversationId);
    } catch (error) {
      this.options.log.warn(`A conversation's cached pages could not be removed: ${messageOf(error)}`);
    }
    for (const engine of this.engines) engine.forget(conversationId);
  }

  onChange(listener: () => void): void {
    this.#listeners.push(listener);
  }

  /** Says that an engine has come, gone or changed its state. */
  readonly noteChange = (): void => {
    this.#noteLentModels();
    if (!this.#closed) this.#residents.tidy();
    this.#changed.resolve();
    this.#changed = Promise.withResolvers();
    for (const listener of this.#listeners) listener();
  };

  /** Ends the local engines, and waits until they are gone. */
  async close(): Promise<void> {
    this.#closed = true;
    clearInterval(this.#tick);
    this.noteChange();
    await this.#residents.close();
  }

  #sourceOf(name: string): ModelSource | undefined {
    const { source: first, settings } = this.options;
    if (isNamed(this.#defaultPool.source, name)) return this.#defaultPool.source;
    const [installed] = filesNamed(installedChatModels(settings.dataDir), name);
    if (installed) return { name: installed.name, path: installed.path, scripted: false };
    return !first.scripted && isNamed(first, name) ? first : this.#lent.get(name.toLowerCase());
  }

  #poolOf(source: ModelSource): Pool {
    const pool =
      this.#pools.get(keyOf(source)) ??
      new Pool(source, {
        isLocal: this.options.settings.engine.localEngines > 0 && source.path !== "",
        workers: () => this.workers.engines,
        workersFault: () => this.workers.fault,
        onChange: () => this.noteChange(),
      });
    this.#pools.set(keyOf(source), pool);
    return pool;
  }

  #serve(source: ModelSource | undefined): ServedModel {
    const pool = (): Pool => (source ? this.#poolOf(source) : this.#defaultPool);
    const isDefault = (): boolean => pool() === this.#defaultPool;
    return new ServedModel({
      ...{ pool, isDefault },
      isSwitching: () => this.#isSwitching && isDefault(),
      changed: (signal) => abortable(this.#changed.promise, signal),
      demand: () => {
        this.#requireOpen();
        const { isLocal, local, engines } = pool();
        if (isLocal && !isDefault() && local.length + engines.length === 0) void this.#residents.load(pool());
      },
    });
  }

  #requireOpen(): void {
    if (this.#closed) throw new GatewayError("shutting_down", "The gateway is shutting down.");
  }

  /** The old engines go first: a small machine has no room for two models. */
  async #makeDefault(pool: Pool): Promise<void> {
    await this.#defaultPool.unload();
    this.#defaultPool = pool;
    if (!pool.isLocal) return;
    // It may have been loaded beside the old default, and be on its way out.
    if (!pool.local.some((engine) => pool.engines.includes(engine))) await pool.unload();
    await this.#residents.load(pool);
    // The default's engines go on trying by themselves, whatever kept them from starting.
    this.#residents.start(pool);
    for (;;) {
      this.#requireOpen();
      const { state, error } = pool.status();
      if (error) throw new GatewayError("model_unavailable", error);
      if (state === "ready") return;
      await this.#changed.promise;
    }
  }

  #noteLentModels(): void {
    const { settings } = this.options;
    for (const { source, state } of this.workers.engines.map((engine) => engine.status())) {
      if (state !== "ready" || this.#lent.has(source.name.toLowerCase())) continue;
      // A gateway that only coordinates, and has no model of its own, takes that of its first worker.
      const adopts = settings.engine.localEngines === 0 && settings.model === undefined && this.#lent.size === 0;
      this.#lent.set(source.name.toLowerCase(), source);
      if (adopts && this.#defaultPool.source.scripted) this.#defaultPool = this.#poolOf(source);
    }
  }
}
