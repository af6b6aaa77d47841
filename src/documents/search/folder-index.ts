import { GatewayError } from "../../errors.ts";
import type { Document } from "../document.ts";
import { textFrom } from "../formats/text.ts";
import { DOCUMENT_LIMITS } from "../limits.ts";
import type { IndexStore } from "../store.ts";
import { passagesOf } from "./passages.ts";
import type { IndexedDocument } from "./ranking.ts";
import { SEGMENT_ARRAYS, SEGMENT_PASSAGES, Segment } from "./segment.ts";
import { TermHasher } from "./terms.ts";

/** How much of a document is in the index. The last three have no text to give, and `failed` is tried again. */
type Coverage = "waiting" | "whole" | "start" | "no-room" | "binary" | "refused" | "failed";

export interface IndexedFile extends IndexedDocument {
  document: Document;
  characters: number;
  coverage: Coverage;
}

type StoredFacts = Pick<IndexedFile, "characters" | "coverage"> & { headings: string[][] };

/** Other calls get their turn this often. */
const PAUSE_MS = 10;

/** Keeps an index of words in step with the folder, a document at a time. */
export class FolderIndex {
  readonly #entries = new Map<Document, IndexedFile>();
  #characters = 0;
  #work: Promise<void> = Promise.resolve();

  constructor(
    private readonly passageLength: number,
    private readonly store: IndexStore,
  ) {}

  get files(): IndexedFile[] {
    return [...this.#entries.values()];
  }

  keepOnly(documents: Document[]): void {
    const present = new Set(documents);
    const before = this.#characters;
    for (const entry of this.#entries.values()) if (!present.has(entry.document)) this.#forget(entry);
    if (this.#characters < before) {
      for (const entry of this.#entries.values()) if (entry.coverage === "no-room") this.#forget(entry);
    }
  }

  /** Resolves when those that are new are indexed. */
  add(documents: Document[]): Promise<void> {
    for (const entry of this.#entries.values()) if (entry.coverage === "failed") this.#forget(entry);
    // Small files first: one slow giant should not keep the rest from being found.
    const added = documents.filter((document) => !this.#entries.has(document));
    for (const document of added.sort((a, b) => a.file.size - b.file.size)) {
      const entry: IndexedFile = { document, segments: [], characters: 0, coverage: "waiting" };
      this.#entries.set(document, entry);
      this.#load(entry);
    }
    const work = this.#work.then(() => this.#indexWaiting());
    this.#work = work.catch(() => {});
    return work;
  }

  namesWith(...coverages: Coverage[]): string[] {
    const { files } = this;
    return coverages.flatMap((wanted) =>
      files.filter(({ coverage }) => coverage === wanted).map(({ document }) => document.name),
    );
  }

  #forget({ document, characters }: IndexedFile): void {
    if (this.#entries.delete(document)) this.#characters -= characters;
  }

  get #hasRoom(): boolean {
    return this.#characters < DOCUMENT_LIMITS.indexedCharacters;
  }

  #load(entry: IndexedFile): void {
    const stored = this.#hasRoom && this.store.read<StoredFacts>(entry.document.file, "words", `${this.passageLength}`);
    if (!stored) return;
    const { facts, arrays } = stored;
    entry.segments = facts.headings.map((headings, index) =>
      Segment.restore(headings, arrays.slice(index * SEGMENT_ARRAYS, (index + 1) * SEGMENT_ARRAYS)),
    );
    entry.coverage = facts.coverage;
    entry.characters = facts.characters;
    this.#characters += facts.characters;
  }

  #save({ document, segments, characters, coverage }: IndexedFile): void {
    const facts: StoredFacts = { characters, coverage, headings: segments.map(({ headings }) => headings) };
    const arrays = segments.flatMap(({ arrays }) => arrays);
    this.store.write(document.file, "words", `${this.passageLength}`, facts, arrays);
  }

  async #indexWaiting(): Promise<void> {
    const hasher = new TermHasher();
    let pausedAt = performance.now();
    // Not a copy: a later call may replace a document that the caller of this one is waiting for.
    for (const entry of this.#entries.values()) {
      if (entry.coverage !== "waiting") continue;
      try {
        entry.coverage = await this.#index(entry, hasher);
        if (entry.coverage === "whole" || entry.coverage === "start") this.#save(entry);
      } catch (error) {
        const isLasting = error instanceof GatewayError && ["unsupported", "too_large"].includes(error.code);
        entry.coverage = isLasting ? (entry.document.isBinary ? "binary" : "refused") : "failed";
        if (!(error instanceof GatewayError)) throw error;
      }
      if (performance.now() - pausedAt < PAUSE_MS) continue;
      await new Promise(setImmediate);
      pausedAt = performance.now();
    }
  }

  async #index(entry: IndexedFile, hasher: TermHasher): Promise<Coverage> {
    const { document } = entry;
    const isGone = (): boolean => this.#entries.get(document) !== entry;
    if (document.isReadable && !this.#hasRoom) return "no-room";
    const isHuge = document.file.size > DOCUMENT_LIMITS.indexedFileBytes;
    const title = document.name.replace(/\.\w+$/, "");
    const options = { offset: 0, outline: document.outline, length: this.passageLength, batchSize: SEGMENT_PASSAGES };
    for await (const passages of passagesOf(textFrom(await document.text(), 0), options)) {
      if (isGone()) break;
      if (isHuge && entry.characters >= DOCUMENT_LIMITS.indexedStartCharacters) return "start";
      if (!this.#hasRoom) return "no-room";
      entry.segments.push(Segment.of(passages, title, hasher));
      const characters = passages.reduce((sum, { text }) => sum + text.length, 0);
      entry.characters += characters;
      this.#characters += characters;
    }
    return isGone() ? "failed" : "whole";
  }
}
