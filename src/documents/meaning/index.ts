import { existsSync } from "node:fs";
import { basename } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { GatewayError, messageOf } from "../../errors.ts";
import type { Logger } from "../../log.ts";
import { DEFAULT_EMBEDDER } from "../../models/catalog.ts";
import { withPrefix } from "../../models/embedding.ts";
import { fileVersion } from "../../models/file/sections.ts";
import { COMMAND } from "../../program.ts";
import type { RemoteLibrary } from "../remote-library.ts";
import type { Ask, Embedders, EmbeddingStatus, IndexProgress } from "../types.ts";
import { type Embed, measureScale, type Scale, trustIn } from "./scale.ts";
import { garbled } from "./texts.ts";
import type { Embedded } from "./vector-index.ts";

export interface MeaningOptions {
  indexDir?: string;
  log: Logger;
  embedders?: Embedders;
  /** Passages are embedded only while this holds. */
  isIdle?(): boolean;
}

interface Model {
  name: string;
  path: string;
  /** Changes with the model's file. */
  key: string;
}

/** How often the folder is looked at, for files that were copied in or deleted by hand. A failed model rests as long. */
const LOOK_MS = 30_000;
const BUSY_MS = 100;
/** A search then goes by words alone. */
const QUERY_MS = 10_000;

/** Search by meaning, on the server's thread: it gets the vectors of queries, and feeds the Worker those of passages. */
export class Meaning {
  readonly #closing = new AbortController();
  #timer: Timer | undefined;
  #scale: { key: string; value: Promise<Scale> } | undefined;
  #failure: { key: string; message: string; at: number } | undefined;
  #isWorking = false;
  #isWanted = false;
  #storeFault: string | undefined;

  constructor(
    private readonly library: RemoteLibrary,
    private readonly options: MeaningOptions,
  ) {
    this.#lookIn(0);
  }

  get model(): Model | undefined {
    const found = this.options.embedders?.find();
    return found && { ...found, key: `${basename(found.path)} ${fileVersion(found.path)}` };
  }

  /** `text` with its vector, if the model gives one. */
  async ask(text: string, model: Model | undefined): Promise<Ask> {
    if (!model || this.#isResting(model) || text.trim() === "") return { text };
    const embed = this.#embedder(model);
    const sense = async (): Promise<Ask["sense"]> => {
      const [scale, vector, twin] = await Promise.all([
        this.#scaleOf(model),
        embed(text.trim(), "query"),
        embed(garbled(text.trim()), "query"),
      ]);
      return { model: model.key, vector, scale, trust: trustIn(vector, twin, scale) };
    };
    const late = Promise.withResolvers<undefined>();
    const timer = setTimeout(late.resolve, QUERY_MS);
    const found = await Promise.race([sense().catch((error) => this.#fail(model, error)), late.promise]);
    clearTimeout(timer);
    return { text, sense: found };
  }

  /** Also sets to work, if `progress` shows that there is any. */
  statusOf(model: Model | undefined, { passages, embedded, isReading, storeFault }: IndexProgress): EmbeddingStatus {
    if (storeFault && storeFault !== this.#storeFault) {
      this.options.log.warn("The documents' index cannot be saved, so a restart will rebuild it", {
        cause: storeFault,
      });
    }
    this.#storeFault = storeFault;
    if (!model) return { state: "absent", model: DEFAULT_EMBEDDER.name, passages: 0, embedded: 0 };
    const isBehind = isReading || embedded < passages;
    if (isBehind) this.#wake();
    const error = this.#failure?.key === model.key ? this.#failure.message : undefined;
    return { state: error ? "failed" : isBehind ? "working" : "ready", model: model.name, passages, embedded, error };
  }

  /** After an upload. */
  lookSoon(): void {
    this.#lookIn(BUSY_MS);
  }

  close(): void {
    clearTimeout(this.#timer);
    this.#closing.abort();
  }

  #lookIn(ms: number): void {
    clearTimeout(this.#timer);
    if (!this.#closing.signal.aborted) this.#timer = setTimeout(() => this.#look(), ms).unref();
  }

  #wake(): void {
    this.#isWanted = true;
    if (!this.#isWorking) void this.#work();
  }

  async #look(): Promise<void> {
    this.#lookIn(LOOK_MS);
    const { indexDir } = this.options;
    const { model } = this;
    try {
      if (model || (indexDir && existsSync(indexDir)))
        this.statusOf(model, await this.library.call("look", model?.key));
    } catch {
      // Whoever next asks for the documents is told what is wrong with the folder.
    }
  }

  async #work(): Promise<void> {
    this.#isWorking = true;
    while (this.#isWanted && !this.#closing.signal.aborted) {
      this.#isWanted = false;
      const { model } = this;
      if (model && !this.#isResting(model)) await this.#embedAll(model).catch((error) => this.#fail(model, error));
    }
    this.#isWorking = false;
  }

  async #embedAll(model: Model): Promise<void> {
    const embed = this.#embedder(model);
    while (this.model?.key === model.key) {
      const batch = await this.library.call("unembedded", model.key);
      if (!batch) return;
      await this.#untilIdle();
      await this.#scaleOf(model);
      const passages: Embedded["passages"] = [];
      for (const { key, texts } of batch.passages) {
        const vectors: Float32Array[] = [];
        // One at a time, so that a reply or a query waits for no more than that.
        for (const text of texts) vectors.push(await this.#untilIdle().then(() => embed(text, "document")));
        passages.push({ key, vectors });
      }
      if (this.model?.key === model.key) await this.library.call("embedded", model.key, { name: batch.name, passages });
    }
    this.#isWanted = true;
  }

  async #untilIdle(): Promise<void> {
    const { signal } = this.#closing;
    while (this.options.isIdle?.() === false) await sleep(BUSY_MS, undefined, { signal, ref: false });
    signal.throwIfAborted();
  }

  #embedder(model: Model): Embed {
    return async (text, kind) => {
      const texts = [withPrefix(model, text, { kind })];
      const [embedding] = (await this.options.embedders?.embed(model, texts, this.#closing.signal)) ?? [];
      this.#failure = undefined;
      return new Float32Array(Uint8Array.fromBase64(embedding?.vector ?? "").buffer);
    };
  }

  #scaleOf(model: Model): Promise<Scale> {
    const { key } = model;
    const measure = async (): Promise<Scale> => {
      const scale = await measureScale(this.#embedder(model));
      await this.library.call("keepScale", key, scale);
      return scale;
    };
    if (this.#scale?.key !== key) {
      this.#scale = { key, value: this.library.call("keptScale", key).then((kept) => kept ?? measure()) };
    }
    return this.#scale.value;
  }

  #isResting({ key }: Model): boolean {
    return this.#failure?.key === key && performance.now() - this.#failure.at < LOOK_MS;
  }

  #fail({ key, name }: Model, error: unknown): undefined {
    this.#scale = undefined;
    const isPassing = error instanceof GatewayError && error.code === "too_many";
    if (isPassing || this.#closing.signal.aborted) return;
    const message = messageOf(error);
    if (this.#failure?.message !== message) this.options.log.warn("Search by meaning failed", { model: name, message });
    this.#failure = { key, message, at: performance.now() };
  }
}

/** For people, not for the model: why a search went by words alone, wholly or in part. */
export function hintOf({ state, model, passages, embedded, error }: EmbeddingStatus): string | undefined {
  return {
    absent: `This search matched words only. To search by meaning as well, run \`${COMMAND} pull ${model}\`.`,
    working: `Search by meaning covers ${embedded} of ${passages} passages so far. The rest are matched by words.`,
    failed: `This search matched words only. ${error}`,
    ready: undefined,
  }[state];
}
