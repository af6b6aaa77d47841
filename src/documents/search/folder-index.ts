import { GatewayError } from "../../errors.ts";
import type { Document } from "../document.ts";
import { textFrom } from "../formats/text.ts";
import { DOCUMENT_LIMITS } from "../limits.ts";
import { type Hit, PassageIndex } from "./passage-index.ts";
import { passagesOf } from "./passages.ts";
import type { Query } from "./terms.ts";

/** How much of a document is in the index. `none` is for one that has no text to give. */
type Coverage = "waiting" | "whole" | "start" | "no-room" | "none";

interface Entry {
  owner: number;
  characters: number;
  coverage: Coverage;
}

/** Keeps one index in step with the folder, a document at a time. */
export class FolderIndex {
  readonly #index = new PassageIndex();
  readonly #entries = new Map<Document, Entry>();
  readonly #owners = new Map<number, Document>();
  readonly #passageLength: number;
  #lastOwner = 0;
  #characters = 0;
  #work: Promise<void> = Promise.resolve();

  constructor(passageLength: number) {
    this.#passageLength = passageLength;
  }

  /** Forgets at once what is not among `documents`, and resolves when the new ones are indexed. */
  update(documents: Document[]): Promise<void> {
    const present = new Set(documents);
    const gone = [...this.#entries].filter(([document]) => !present.has(document));
    for (const [document, entry] of gone) this.#forget(document, entry);
    if (gone.some(([, { characters }]) => characters > 0)) {
      for (const [document, entry] of this.#entries) if (entry.coverage === "no-room") this.#forget(document, entry);
    }
    // Small files first: one slow giant should not keep the rest from being found.
    const added = documents.filter((document) => !this.#entries.has(document));
    for (const document of added.sort((a, b) => a.file.size - b.file.size)) {
      const entry: Entry = { owner: ++this.#lastOwner, characters: 0, coverage: "waiting" };
      this.#entries.set(document, entry);
      this.#owners.set(entry.owner, document);
    }
    const work = this.#work.then(() => this.#indexWaiting());
    this.#work = work.catch(() => {});
    return work;
  }

  search(query: Query): (Hit & { document: Document })[] {
    return this.#index.search(query).flatMap((hit) => {
      const document = this.#owners.get(hit.owner);
      return document ? [{ ...hit, document }] : [];
    });
  }

  namesWith(coverage: Coverage): string[] {
    return [...this.#entries].filter(([, entry]) => entry.coverage === coverage).map(([{ name }]) => name);
  }

  #forget(document: Document, entry: Entry): void {
    this.#index.remove(entry.owner);
    this.#characters -= entry.characters;
    this.#entries.delete(document);
    this.#owners.delete(entry.owner);
  }

  async #indexWaiting(): Promise<void> {
    // Not a copy: a later call may replace a document that the caller of this one is waiting for.
    for (const [document, entry] of this.#entries) {
      if (entry.coverage !== "waiting") continue;
      try {
        entry.coverage = await this.#add(document, entry);
      } catch (error) {
        if (error instanceof GatewayError && error.status === 400) entry.coverage = "none";
        // Any other failure may pass, so the next search tries the document again.
        else if (this.#owners.has(entry.owner)) this.#forget(document, entry);
        if (!(error instanceof GatewayError)) throw error;
      }
      await new Promise(setImmediate);
    }
  }

  async #add(document: Document, entry: Entry): Promise<Coverage> {
    const hasRoom = (): boolean => this.#characters < DOCUMENT_LIMITS.indexedCharacters;
    if (!this.#owners.has(entry.owner) || !document.isReadable) return "none";
    if (!hasRoom()) return "no-room";
    const isHuge = document.file.size > DOCUMENT_LIMITS.indexedFileBytes;
    const title = document.name.replace(/\.\w+$/, "");
    const options = { offset: 0, outline: document.outline, length: this.#passageLength };
    for await (const passages of passagesOf(textFrom(await document.text(), 0), options)) {
      if (!this.#owners.has(entry.owner)) return "none";
      if (isHuge && entry.characters >= DOCUMENT_LIMITS.indexedStartCharacters) return "start";
      if (!hasRoom()) return "no-room";
      this.#index.add(entry.owner, title, passages);
      const characters = passages.reduce((sum, { text }) => sum + text.length, 0);
      entry.characters += characters;
      this.#characters += characters;
    }
    return "whole";
  }
}
