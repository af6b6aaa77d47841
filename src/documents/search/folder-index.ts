import { GatewayError } from "../../errors.ts";
import type { Document } from "../document.ts";
import { textFrom } from "../formats/text.ts";
import { DOCUMENT_LIMITS } from "../limits.ts";
import { passagesOf } from "./passages.ts";
import { type Hit, type IndexedDocument, rank } from "./ranking.ts";
import { SEGMENT_PASSAGES, Segment } from "./segment.ts";
import { type Query, TermHasher } from "./terms.ts";

/** How much of a document is in the index. `none` is for one that has no text to give. */
type Coverage = "waiting" | "whole" | "start" | "no-room" | "none";

interface Entry extends IndexedDocument {
  document: Document;
  characters: number;
  coverage: Coverage;
}

/** Keeps an index in step with the folder, a document at a time. */
export class FolderIndex {
  readonly #entries = new Map<Document, Entry>();
  readonly #passageLength: number;
  #characters = 0;
  #work: Promise<void> = Promise.resolve();

  constructor(passageLength: number) {
    this.#passageLength = passageLength;
  }

  /** Forgets at once what is not among `documents`, and resolves when the new ones are indexed. */
  update(documents: Document[]): Promise<void> {
    const present = new Set(documents);
    const before = this.#characters;
    for (const entry of this.#entries.values()) if (!present.has(entry.document)) this.#forget(entry);
    if (this.#characters < before) {
      for (const entry of this.#entries.values()) if (entry.coverage === "no-room") this.#forget(entry);
    }
    // Small files first: one slow giant should not keep the rest from being found.
    const added = documents.filter((document) => !this.#entries.has(document));
    for (const document of added.sort((a, b) => a.file.size - b.file.size)) {
      this.#entries.set(document, { document, segments: [], characters: 0, coverage: "waiting" });
    }
    const work = this.#work.then(() => this.#indexWaiting());
    this.#work = work.catch(() => {});
    return work;
  }

  search(query: Query): Hit[] {
    return rank([...this.#entries.values()], query);
  }

  namesWith(coverage: Coverage): string[] {
    return [...this.#entries.values()]
      .filter((entry) => entry.coverage === coverage)
      .map(({ document }) => document.name);
  }

  #forget({ document, characters }: Entry): void {
    if (this.#entries.delete(document)) this.#characters -= characters;
  }

  async #indexWaiting(): Promise<void> {
    const hasher = new TermHasher();
    // Not a copy: a later call may replace a document that the caller of this one is waiting for.
    for (const entry of this.#entries.values()) {
      if (entry.coverage !== "waiting") continue;
      try {
        entry.coverage = await this.#add(entry, hasher);
      } catch (error) {
        if (error instanceof GatewayError && error.code === "unsupported") entry.coverage = "none";
        // Any other failure may pass, so the next search tries the document again.
        else this.#forget(entry);
        if (!(error instanceof GatewayError)) throw error;
      }
      await new Promise(setImmediate);
    }
  }

  async #add(entry: Entry, hasher: TermHasher): Promise<Coverage> {
    const { document } = entry;
    const hasRoom = (): boolean => this.#characters < DOCUMENT_LIMITS.indexedCharacters;
    if (!document.isReadable) return "none";
    if (!hasRoom()) return "no-room";
    const isHuge = document.file.size > DOCUMENT_LIMITS.indexedFileBytes;
    const title = document.name.replace(/\.\w+$/, "");
    const options = { offset: 0, outline: document.outline, length: this.#passageLength, batchSize: SEGMENT_PASSAGES };
    for await (const passages of passagesOf(textFrom(await document.text(), 0), options)) {
      if (this.#entries.get(document) !== entry) return "none";
      if (isHuge && entry.characters >= DOCUMENT_LIMITS.indexedStartCharacters) return "start";
      if (!hasRoom()) return "no-room";
      entry.segments.push(new Segment(passages, title, hasher));
      const characters = passages.reduce((sum, { text }) => sum + text.length, 0);
      entry.characters += characters;
      this.#characters += characters;
    }
    return "whole";
  }
}
