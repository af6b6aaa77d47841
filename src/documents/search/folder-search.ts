import type { Document } from "../document.ts";
import { DOCUMENT_LIMITS } from "../limits.ts";
import { likenessOf } from "../meaning/scale.ts";
import { type Unembedded, VectorIndex } from "../meaning/vector-index.ts";
import type { IndexStore } from "../store.ts";
import type { Ask, IndexProgress, Sense } from "../types.ts";
import { bestPassages, type Scored } from "./best-passages.ts";
import { FolderIndex } from "./folder-index.ts";
import { type Hit, Ranking } from "./ranking.ts";
import { parseQuery } from "./terms.ts";

const NAMED_FILES = 5;

function named(lead: string, names: string[]): string | false {
  const more = names.length > NAMED_FILES ? ` and ${names.length - NAMED_FILES} more` : "";
  return names.length > 0 && `${lead}: ${names.slice(0, NAMED_FILES).join(", ")}${more}.`;
}

/** Searches the folder by words and by meaning. A `model` is the key of the embedding model's file. */
export class FolderSearch {
  readonly #words: FolderIndex;
  #vectors: VectorIndex | undefined;
  #indexing: Promise<void> = Promise.resolve();

  constructor(
    passageLength: number,
    private readonly store: IndexStore,
  ) {
    this.#words = new FolderIndex(passageLength, store);
  }

  /** Forgets the files that are not among these. */
  keepOnly(documents: Document[]): void {
    this.#words.keepOnly(documents);
    this.#vectors?.keepOnly(documents);
  }

  /** Starts to index those that are new. */
  add(documents: Document[]): void {
    this.#indexing = this.#words.add(documents);
    // A search that waits for it is told of a failure.
    this.#indexing.catch(() => {});
  }

  /** Resolves when they are indexed, or a search has waited long enough. */
  async settled(): Promise<void> {
    const timeUp = Promise.withResolvers<void>();
    const timer = setTimeout(timeUp.resolve, DOCUMENT_LIMITS.searchSeconds * 1000);
    await Promise.race([this.#indexing, timeUp.promise]).finally(() => clearTimeout(timer));
  }

  find({ text, sense }: Ask): Promise<Scored[]> {
    const query = parseQuery(text);
    const ranking = new Ranking(this.#words.files, query);
    return bestPassages(sense?.trust ? this.#withMeaning(ranking, sense) : ranking.best(), query, sense?.trust);
  }

  /** What a search did not cover. */
  get notices(): string[] {
    const words = this.#words;
    const waiting = words.namesWith("waiting").length;
    return [
      waiting > 0 && `Files still being indexed: ${waiting}. Search again soon.`,
      named("Could not be read, so not searched", words.namesWith("failed", "refused", "binary")),
      named("Too long to search whole (use rogo_read_doc with a query)", words.namesWith("start", "no-room")),
    ].filter((notice) => notice !== false);
  }

  progress(model: string | undefined): IndexProgress {
    const counts = model === undefined ? { passages: 0, embedded: 0 } : this.vectorsOf(model).progress;
    return { ...counts, isReading: this.#words.namesWith("waiting").length > 0, storeFault: this.store.fault };
  }

  async unembedded(model: string): Promise<Unembedded | undefined> {
    const ready = await this.vectorsOf(model).unembedded();
    return ready ?? this.#indexing.then(() => this.vectorsOf(model).unembedded());
  }

  vectorsOf(model: string): VectorIndex {
    if (this.#vectors?.model !== model) this.#vectors = new VectorIndex(model, this.store);
    this.#vectors.follow(this.#words.files);
    return this.#vectors;
  }

  flush(): void {
    this.#vectors?.flush();
  }

  /** The best passages by words and the nearest by meaning, each with both of its scores. */
  #withMeaning(ranking: Ranking, { model, vector, scale }: Sense): Hit[] {
    const vectors = this.vectorsOf(model);
    const nearest = vectors.nearest(vector).flatMap(({ document, passage }) => ranking.hitAt(document, passage) ?? []);
    return [...ranking.best(), ...nearest].map((hit) => {
      const cosine = vectors.cosine(hit.document.name, hit.passage, vector);
      return { ...hit, likeness: cosine === undefined ? undefined : likenessOf(cosine, scale) };
    });
  }
}
