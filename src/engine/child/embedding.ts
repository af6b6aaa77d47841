import { setImmediate as yieldToMessages } from "node:timers/promises";
import type { NativeEmbedder } from "../../../ffi/embedder.ts";
import type { NativeLibrary } from "../../../ffi/library.ts";
import { NativeError } from "../../../ffi/shim.ts";
import { GatewayError } from "../../errors.ts";
import type { Embedding, EmbeddingRequest } from "../types.ts";
import { LOAD_PATIENCE } from "./contexts.ts";
import { installHook } from "./hook.ts";
import type { Progress } from "./progress.ts";

/** Text with more characters than this for each token of room is not worth tokenising. */
const MOST_CHARACTERS_PER_TOKEN = 32;
const TOO_LONG = /exceed|too long|longer than/i;

/** What the Worker can do with an embedding model. */
export class EmbeddingRuntime {
  readonly #embedder: NativeEmbedder;
  readonly #vector: Float32Array;
  readonly #longestText: number;

  constructor(
    library: NativeLibrary,
    { path, threads }: EmbeddingRequest,
    private readonly progress: Progress,
  ) {
    const { embeds, dimensions, contextTokens } = library.inspect(path);
    if (!embeds) throw new GatewayError("unsupported", "it is a chat model, and gives no vectors");
    progress.step(LOAD_PATIENCE);
    // It counts the tokens.
    installHook(library);
    this.#embedder = library.createEmbedder(path, threads);
    this.#vector = new Float32Array(dimensions);
    this.#longestText = contextTokens * MOST_CHARACTERS_PER_TOKEN || Number.POSITIVE_INFINITY;
  }

  async embed(texts: string[]): Promise<Embedding[]> {
    const embeddings: Embedding[] = [];
    for (const text of texts) {
      this.progress.step();
      embeddings.push(this.#embedOne(text));
      await yieldToMessages();
    }
    return embeddings;
  }

  #embedOne(whole: string): Embedding {
    const text = whole.slice(0, this.#longestText).toWellFormed().replaceAll("\0", " ");
    const run = (truncate: boolean): Embedding => ({
      tokens: this.#embedder.embed(text, truncate, this.#vector),
      vector: new Uint8Array(this.#vector.buffer).toBase64(),
      truncated: truncate || text.length < whole.length,
    });
    try {
      return run(false);
    } catch (error) {
      if (error instanceof NativeError && TOO_LONG.test(error.message)) return run(true);
      throw error;
    }
  }
}
