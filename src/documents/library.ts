import { GatewayError } from "../errors.ts";
import type { Source } from "../generation/types.ts";
import { Document } from "./document.ts";
import { type FolderFile, type FolderScan, readBytes, scanFolder } from "./folder.ts";
import { Converter } from "./formats/converter.ts";
import { sliceOf } from "./formats/text.ts";
import { keepingConverter } from "./kept-text.ts";
import { DOCUMENT_LIMITS } from "./limits.ts";
import { bestOfTexts, looseText } from "./loose.ts";
import type { Scale } from "./meaning/scale.ts";
import type { Embedded, Unembedded } from "./meaning/vector-index.ts";
import { findByName } from "./names.ts";
import { pageOf, passagesText, withinBudget } from "./results.ts";
import { bestPassages } from "./search/best-passages.ts";
import { FolderSearch } from "./search/folder-search.ts";
import { passageLength } from "./search/passages.ts";
import { relevantOf } from "./search/relevance.ts";
import { parseQuery, type Query } from "./search/terms.ts";
import { searchWithin } from "./search/within.ts";
import { IndexStore, NO_FILE } from "./store.ts";
import { formatSize } from "./strings.ts";
import type {
  Ask,
  IndexProgress,
  LibraryOptions,
  Listing,
  NamedText,
  Reading,
  ReadRequest,
  SearchResult,
} from "./types.ts";

/** A longer file is not read to its end just to tell the model its length. */
const MEASURED_BYTES = 16 * 1024 * 1024;

const TOO_MANY = `The folder has more than ${DOCUMENT_LIMITS.entries} entries or ${DOCUMENT_LIMITS.depth} levels. The rest are left out.`;

type WithProgress<Result> = Result & { progress: IndexProgress };

/**
 * The folder as the model sees it. Every call looks at the folder anew. It blocks, and so runs on a Worker. A `model` is
 * the key of the embedding model's file.
 */
export class Library {
  readonly #dir: string;
  readonly #budget: number;
  readonly #converter = new Converter();
  readonly #store: IndexStore;
  readonly #search: FolderSearch;
  #documents: Map<string, Document> | undefined;

  constructor({ dir, indexDir, budgetCharacters }: LibraryOptions) {
    this.#dir = dir;
    this.#budget = budgetCharacters;
    this.#store = new IndexStore(indexDir);
    this.#search = new FolderSearch(passageLength(budgetCharacters), this.#store);
  }

  /** Drops what is kept of files that have gone. With a model, it also starts to index those that are new. */
  look(model?: string): IndexProgress {
    const { documents } = this.#look();
    if (model) this.#search.add(documents);
    return this.#search.progress(model);
  }

  list(model?: string): WithProgress<Listing> {
    const { documents, complete } = this.#look();
    if (model) this.#search.add(documents);
    return {
      documents: documents.map(({ name, file, isReadable }) => {
        return { name, size: file.size, modifiedAt: file.modifiedAt, readable: isReadable };
      }),
      notice: complete ? undefined : TOO_MANY,
      progress: this.#search.progress(model),
    };
  }

  /** The file of exactly this name. */
  locate(name: string): FolderFile | undefined {
    const { documents } = this.#look();
    const sameForm = (document: Document): boolean => document.name.normalize() === name.normalize();
    return (documents.find((document) => document.name === name) ?? documents.find(sameForm))?.file;
  }

  bytesOf(file: FolderFile, position: number, length: number): Uint8Array {
    return readBytes(file, position, length);
  }

  async read({ name, query, offset = 0 }: ReadRequest): Promise<Reading> {
    const document = findByName(this.#look().documents, name);
    return query?.trim() ? this.#bestOf(document, parseQuery(query), offset) : this.#pageOf(document, offset);
  }

  async search(ask: Ask, model?: string): Promise<WithProgress<SearchResult>> {
    const { complete } = await this.#index();
    const passages = (await this.#search.find(ask)).map(({ source }) => source);
    const notice = [...this.#search.notices, ...(complete ? [] : [TOO_MANY])].join(" ") || undefined;
    return { ...withinBudget(passages, notice, this.#budget), progress: this.#search.progress(model) };
  }

  /** `asks` are as `searchesOf` gives them. */
  async relevant(asks: Ask[], budget: number, model?: string): Promise<WithProgress<SearchResult>> {
    await this.#index();
    const [alone, inContext] = await Promise.all(asks.map((ask) => this.#search.find(ask)));
    const passages = relevantOf(alone, inContext).map(({ source }) => source);
    return { ...withinBudget(passages, undefined, budget), progress: this.#search.progress(model) };
  }

  unembedded(model: string): Promise<Unembedded | undefined> {
    return this.#search.unembedded(model);
  }

  embedded(model: string, batch: Embedded): void {
    this.#search.vectorsOf(model).add(batch);
  }

  keptScale(model: string): Scale | undefined {
    return this.#store.read<Scale>(NO_FILE, "vectors", model)?.facts;
  }

  keepScale(model: string, scale: Scale): void {
    this.#store.write(NO_FILE, "vectors", model, scale, []);
  }

  textOf(name: string, bytes: Uint8Array): Promise<string> {
    return looseText(name, bytes, this.#converter);
  }

  bestOf(files: NamedText[], query: string, budget: number): Promise<Source[]> {
    return bestOfTexts(files, query, budget);
  }

  close(): Promise<void> {
    this.#search.flush();
    return this.#converter.stop();
  }

  async #index(): Promise<Pick<FolderScan, "complete">> {
    const { complete } = this.#look();
    const deadline = performance.now() + DOCUMENT_LIMITS.searchSeconds * 1000;
    // Another call's look may meanwhile replace a file that was just saved, and so drop it from the index.
    for (let indexed: unknown; indexed !== this.#documents; ) {
      indexed = this.#documents;
      this.#search.add([...(this.#documents?.values() ?? [])]);
      if (performance.now() >= deadline) break;
      await this.#search.settled();
    }
    return { complete };
  }

  #look(): { documents: Document[] } & Pick<FolderScan, "complete"> {
    const { files, complete } = scanFolder(this.#dir);
    const before = this.#documents;
    const documents = files.map((file) => {
      const known = before?.get(file.name);
      const isSame =
        file.version &&
        known?.file.version === file.version &&
        known.file.realPath === file.realPath &&
        known.file.entryPath === file.entryPath;
      return isSame ? known : this.#open(file);
    });
    if (before?.size !== documents.length || documents.some((document) => before.get(document.name) !== document)) {
      this.#documents = new Map(documents.map((document) => [document.name, document]));
      this.#search.keepOnly(documents);
      this.#store.keepOnly(files);
    }
    return { documents, complete };
  }

  #open(file: FolderFile): Document {
    const isPresent = (): boolean => this.#documents?.get(file.name)?.file === file;
    return new Document(file, keepingConverter(file, { converter: this.#converter, store: this.#store, isPresent }));
  }

  async #pageOf(document: Document, offset: number): Promise<Reading> {
    const text = await document.text();
    const rest = await sliceOf(text, offset, this.#budget + 1);
    if (rest === "" && offset === 0) return { text: `'${document.name}' is empty.`, sources: [] };
    if (rest === "") {
      const message = `Offset ${offset} is past the end of '${document.name}', which has ${text.length} characters.`;
      throw new GatewayError("invalid_request", message);
    }
    const { size } = document.file;
    if (text.length === undefined && size <= MEASURED_BYTES) await sliceOf(text, Number.POSITIVE_INFINITY, 0);
    const page = pageOf(rest.toWellFormed(), offset, text.length ?? `a ${formatSize(size)} file`, this.#budget);
    return { text: page.text, sources: [{ name: document.name, text: page.body, ...document.placeAt(offset) }] };
  }

  async #bestOf(document: Document, query: Query, offset: number): Promise<Reading> {
    const length = passageLength(this.#budget);
    const { hits, stoppedAt } = await searchWithin(document, query, { offset, length });
    const notice = stoppedAt ? `The search stopped early. To go on, repeat it with offset ${stoppedAt}.` : undefined;
    const passages = (await bestPassages(hits, query)).map(({ source }) => source);
    const found = withinBudget(passages, notice, this.#budget);
    return { text: passagesText(found), sources: found.passages };
  }
}
