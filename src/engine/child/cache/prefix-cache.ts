// The policy of the prefix cache: whether it is on, who shares what, and what goes to disk. cpp/cache has the mechanism.
import { join } from "node:path";
import { NativeError } from "../../../../ffi/shim.ts";
import { KEY_BYTES, type RowOptions } from "../../../../ffi/watch.ts";
import { messageOf } from "../../../errors.ts";
import type { GenerationRequest } from "../../../generation/types.ts";
import { fileVersion } from "../../../models/file/sections.ts";
import { conversationFolder, REQUESTS_FOLDER } from "../../page-folders.ts";
import type { LoadOptions } from "../../protocol.ts";
import { cacheBytesOf, MIB } from "../../sizing.ts";
import type { CacheStatus } from "../../types.ts";
import type { Context } from "../contexts.ts";
import type { Host, Model } from "../model.ts";
import { type Control, Send, type SendRequest } from "../send.ts";
import type { Verdicts } from "../verdicts.ts";
import { CacheCheck } from "./check.ts";
import { PageFiles, readSecret } from "./page-files.ts";

export interface Cacheable {
  request: GenerationRequest;
  /** How many of its first tokens may stay in the cache. */
  keptRows: number;
}

/** A cancel waits for one block. Larger ones are no faster for each token, and take more memory. */
const LARGEST_BLOCK = 128;
/** What a run costs besides its rows, counted in rows: mostly reading the weights. */
const RUN_COST = 8;
/** The share of the budget that extra context sizes may take. */
const CONTEXTS_SHARE = 0.5;
const UNCHECKED = "It is off until it has been checked against the stock engine, which is done between requests.";

export class PrefixCache {
  readonly #budgetBytes: number;
  readonly #files: PageFiles | undefined;
  /** A sentence. */
  #offReason: string | undefined;
  #check: CacheCheck | undefined;
  /** Why the latest request could not use it, or not to its end. */
  #obstacle: string | undefined;
  #hits = 0;
  #misses = 0;

  private constructor(
    private readonly model: Model,
    private readonly options: LoadOptions,
    private readonly host: Host,
    private readonly verdicts: Verdicts,
    private readonly secret: Uint8Array,
  ) {
    const { prefixCache, diskCacheMegabytes } = options.settings;
    const fullContext = model.contexts.largest * model.shapes.bytesPerToken;
    this.#budgetBytes = cacheBytesOf(options.settings, Bun.file(options.path).size, fullContext);
    if (diskCacheMegabytes > 0) {
      this.#files = new PageFiles(host.library.pages, options.pageDir, diskCacheMegabytes * MIB, (error) =>
        host.send({ type: "log", level: "warn", message: `The prefix cache cannot use the disk: ${messageOf(error)}` }),
      );
    }
    // The built-in model needs no check: the project's own tests compare its replies with and without.
    const verdict = options.path === host.puppet ? {} : verdicts.get("cache", this.#variant);
    if (!prefixCache) this.#offReason = "The settings turn it off.";
    else if (model.hook.noRowsReason) this.#offReason = `It stands aside, since ${model.hook.noRowsReason}.`;
    else if (verdict?.fault) this.#turnOff(verdict.fault);
    else if (!verdict) [this.#offReason, this.#check] = [UNCHECKED, new CacheCheck(model, LARGEST_BLOCK)];
    this.#keepBudget();
  }

  static async open(model: Model, options: LoadOptions, host: Host, verdicts: Verdicts): Promise<PrefixCache> {
    const { prefixCache, diskCacheMegabytes } = options.settings;
    const secret = await readSecret(prefixCache && diskCacheMegabytes > 0 ? options.pageDir : undefined);
    return new PrefixCache(model, options, host, verdicts, secret);
  }

  get enabled(): boolean {
    return this.#offReason === undefined;
  }

  /** A send that uses the cache if it is on. Disposing it keeps its rows. */
  send(context: Context, wanted: Cacheable, control: Control, request: SendRequest): AsyncDisposable & { value: Send } {
    const rows = this.enabled ? this.#rowOptions(wanted) : undefined;
    const watch = this.model.hook.watches ? { ...request.watch, rows } : undefined;
    const send = new Send(context.engine, { ...request, watch }, control);
    const finish = async (): Promise<void> => {
      await send.stop();
      const chain = send.watch?.keepRows();
      await send[Symbol.asyncDispose]();
      if (chain && rows?.folder) this.#files?.add(rows.folder, chain);
      // Speculative decoding is an obstacle in every request, but only after the prompt, which is what counts.
      if (rows && !this.model.description.speculativeDecoding) this.#obstacle = send.obstacle;
      this.#keepBudget();
    };
    return { value: send, [Symbol.asyncDispose]: finish };
  }

  count(cachedTokens: number): void {
    if (!this.enabled) return;
    if (cachedTokens > 0) this.#hits++;
    else this.#misses++;
    this.#report();
  }

  /** For a fault of the hook's own. Says whether the cache was on, so that a try without it is worth making. */
  giveUp(error: Error): boolean {
    const wasOn = this.enabled;
    if (wasOn) this.#turnOff(error.message);
    return wasOn;
  }

  /** Does nothing once there is a verdict. An abort ends it quietly, and a later call goes on from there. */
  async check(control: Control): Promise<void> {
    const check = this.#check;
    if (!check || control.signal.aborted) return;
    try {
      const { fault } = await this.verdicts.reach("cache", this.#variant, async () => ({
        fault: await check.run(control).catch((error) => {
          if (error instanceof NativeError && !control.signal.aborted) return `the check failed: ${error.message}`;
          throw error;
        }),
      }));
      this.host.library.pages.forget(check.holder);
      [this.#check, this.#offReason] = [undefined, undefined];
      if (fault) this.#turnOff(fault);
      this.host.library.releaseMemory();
    } catch (error) {
      if (!control.signal.aborted) throw error;
    } finally {
      this.#keepBudget();
    }
  }

  /** `signal` must abort before the next send. */
  async savePages(signal: AbortSignal): Promise<void> {
    await this.#files?.save(signal);
  }

  /** May be called at any time. */
  async forgetOnDisk(conversationId: number): Promise<void> {
    await this.#files?.remove(conversationFolder(this.options.pageDir, conversationId));
  }

  /** Only between sends. */
  forgetInMemory(conversationId: number): void {
    this.host.library.pages.forget(conversationId);
    this.#report();
  }

  /** All that changes the model's sums, besides its file. */
  get #variant(): string {
    const { speculativeDecoding, kernels } = this.model.description;
    return JSON.stringify({ speculativeDecoding, attention: kernels.instructions, dense: kernels.dense });
  }

  #rowOptions({ request, keptRows }: Cacheable): RowOptions {
    const { path } = this.options;
    const identity = JSON.stringify([this.host.build, path, fileVersion(path), this.#variant, request.partition]);
    return {
      root: new Bun.CryptoHasher("sha256", this.secret).update(identity).digest().subarray(0, KEY_BYTES),
      holder: request.conversationId ?? 0,
      keptRows,
      folder: this.#folderOf(request),
      largestBlock: LARGEST_BLOCK,
      runCost: RUN_COST,
    };
  }

  #folderOf({ retain, conversationId, messages }: GenerationRequest): string | undefined {
    const { pageDir, settings } = this.options;
    // A conversation that has no message, as after it was cleared, is to have nothing on disk.
    if (!this.#files || retain !== "all" || messages.every(({ role }) => role === "system")) return undefined;
    if (conversationId !== undefined) return conversationFolder(pageDir, conversationId);
    return settings.diskCacheRequests ? join(pageDir, REQUESTS_FOLDER) : undefined;
  }

  #turnOff(fault: string): void {
    this.#offReason = `It was turned off, since ${fault}.`;
    this.host.send({ type: "log", level: "warn", message: `The prefix cache was turned off, since ${fault}.` });
  }

  #keepBudget(): void {
    const { library } = this.host;
    const { contexts } = this.model;
    if (contexts.trim(this.#budgetBytes * CONTEXTS_SHARE)) library.releaseMemory();
    library.pages.setBudget(this.#check?.bytes ?? (this.enabled ? this.#budgetBytes - contexts.extraBytes : 0));
    this.#report();
  }

  #report(): void {
    const { enabled, model } = this;
    const { pages } = this.host.library;
    const status: CacheStatus = {
      enabled,
      reason: this.#offReason ?? (this.#obstacle && `It stood aside in the latest request, since ${this.#obstacle}.`),
      checking: this.#check && true,
      snapshots: enabled ? pages.count : 0,
      bytes: enabled ? pages.bytes + model.contexts.extraBytes : 0,
      budgetBytes: enabled ? this.#budgetBytes : 0,
      hits: this.#hits,
      misses: this.#misses,
      contextSizes: model.contexts.loadedSizes,
    };
    this.host.send({ type: "cache", status });
  }
}
