import { Embedder, type EmbedderOptions } from "../engine/host/embedder.ts";
import type { Embedding } from "../engine/types.ts";
import { GatewayError } from "../errors.ts";
import { DEFAULT_EMBEDDER } from "../models/catalog.ts";
import { embeddingModels } from "../models/embedding.ts";
import type { ModelSource } from "../models/resolve.ts";
import { COMMAND } from "../program.ts";
import type { Settings } from "../settings/schema.ts";
import { isNamed } from "./pool.ts";

/** Requests take turns after so many texts, so a short one never waits for all of a long one. */
const BATCH = 8;

/** The embedding models. They have engines of their own, and no part in the queue. */
export class Embedders {
  readonly #byPath = new Map<string, Embedder>();
  #requests = 0;

  constructor(
    private readonly settings: Settings,
    private readonly options: Omit<EmbedderOptions, "settings">,
  ) {}

  /** The one that serves any other name comes first. */
  list(): ModelSource[] {
    return embeddingModels(this.settings.embeddingModel, this.settings.dataDir);
  }

  find(name?: string | null): ModelSource | undefined {
    const models = this.list();
    return models.find((model) => isNamed(model, name ?? "")) ?? models[0];
  }

  require(name: string | null | undefined): ModelSource {
    const model = this.find(name);
    if (model) return model;
    const advice = `Get one with \`${COMMAND} pull ${DEFAULT_EMBEDDER.name}\`.`;
    throw new GatewayError("not_found", `No embedding model is installed. ${advice}`, { field: "model" });
  }

  isLoaded({ path }: ModelSource): boolean {
    return this.#byPath.get(path)?.isLoaded === true;
  }

  async embed({ path }: Pick<ModelSource, "path">, texts: string[], signal?: AbortSignal): Promise<Embedding[]> {
    const { engine, queue } = this.settings;
    if (this.#requests >= queue.size) {
      throw new GatewayError("too_many", `${queue.size} requests for embeddings are waiting. Try again later.`);
    }
    const embedder = this.#byPath.getOrInsertComputed(
      path,
      () => new Embedder(path, { ...this.options, settings: engine }),
    );
    this.#requests++;
    try {
      const embeddings: Embedding[] = [];
      for (let at = 0; at < texts.length; at += BATCH) {
        signal?.throwIfAborted();
        embeddings.push(...(await embedder.embed(texts.slice(at, at + BATCH))));
      }
      return embeddings;
    } finally {
      this.#requests--;
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.#byPath.values().map((embedder) => embedder.close()));
  }
}
