import { GatewayError } from "../errors.ts";
import type { Source } from "../generation/types.ts";
import { Document } from "./document.ts";
import { type FolderFile, type FolderScan, readBytes, scanFolder } from "./folder.ts";
import { Converter } from "./formats/converter.ts";
import { sliceOf } from "./formats/text.ts";
import { DOCUMENT_LIMITS } from "./limits.ts";
import { looseText, searchableText } from "./loose.ts";
import { findByName } from "./names.ts";
import { pageText, passagesText, withinBudget } from "./results.ts";
import { bestPassages } from "./search/best-passages.ts";
import { FolderIndex } from "./search/folder-index.ts";
import { passageLength } from "./search/passages.ts";
import { parseQuery, type Query } from "./search/terms.ts";
import { searchWithin } from "./search/within.ts";
import { clip, formatSize } from "./strings.ts";
import type { ChatQuery, LibraryOptions, Listing, NamedText, ReadRequest, SearchResult } from "./types.ts";

/** A longer file is not read to its end just to tell the model its length. */
const MEASURED_BYTES = 16 * 1024 * 1024;

const TOO_MANY = `The folder has more than ${DOCUMENT_LIMITS.entries} entries or ${DOCUMENT_LIMITS.depth} levels. The rest are left out.`;

/** The folder as the model sees it. Every call looks at the folder anew. It blocks, and so runs on a Worker. */
export class Library {
  readonly #dir: string;
  readonly #budget: number;
  readonly #converter = new Converter();
  #documents = new Map<string, Document>();
  #index: FolderIndex | undefined;

  constructor({ dir, budgetCharacters }: LibraryOptions) {
    this.#dir = dir;
    this.#budget = budgetCharacters;
  }

  list(): Listing {
    const { documents, complete } = this.#look();
    return {
      documents: documents.map(({ name, file, isReadable }) => {
        return { name, size: file.size, modifiedAt: file.modifiedAt, readable: isReadable };
      }),
      notice: complete ? undefined : TOO_MANY,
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

  async read({ name, query, offset = 0 }: ReadRequest): Promise<string> {
    const document = findByName(this.#look().documents, name);
    return query?.trim() ? this.#bestOf(document, parseQuery(query), offset) : this.#pageOf(document, offset);
  }

  async search(words: string): Promise<SearchResult> {
    const query = parseQuery(words);
    const { documents, complete } = this.#look();
    this.#index ??= new FolderIndex(passageLength(this.#budget));
    const index = this.#index;
    const timeUp = Promise.withResolvers<void>();
    const timer = setTimeout(timeUp.resolve, DOCUMENT_LIMITS.searchSeconds * 1000);
    await Promise.race([index.update(documents), timeUp.promise]).finally(() => clearTimeout(timer));

    const waiting = index.namesWith("waiting").length;
    const partial = [...index.namesWith("start"), ...index.namesWith("no-room")];
    const notices = [
      waiting > 0 && `Files still being indexed: ${waiting}. Search again soon.`,
      partial.length > 0 &&
        `Too long to search whole (use rogo_read_doc with a query): ${partial.slice(0, 5).join(", ")}${partial.length > 5 ? " and more" : ""}.`,
      !complete && TOO_MANY,
    ];
    const passages = await bestPassages(index.search(query), query);
    return withinBudget(passages, notices.filter(Boolean).join(" ") || undefined, this.#budget);
  }

  async relevant({ message }: ChatQuery, budget: number): Promise<Source[]> {
    const { passages } = await this.search(message);
    return withinBudget(passages.slice(0, 3), undefined, budget).passages;
  }

  textOf(name: string, bytes: Uint8Array): Promise<string> {
    return looseText(name, bytes, this.#converter);
  }

  async bestOf(files: NamedText[], words: string, budget: number): Promise<Source[]> {
    const query = parseQuery(words);
    const options = { offset: 0, length: passageLength(budget) };
    const searches = await Promise.all(files.map((file) => searchWithin(searchableText(file), query, options)));
    const found = await bestPassages(
      searches.flatMap(({ hits }) => hits),
      query,
    );
    const beginnings = files.map(({ name, text }) => ({
      name,
      text: clip(text, budget / files.length - name.length - 8),
    }));
    return withinBudget(found.length > 0 ? found : beginnings, undefined, budget).passages;
  }

  close(): Promise<void> {
    return this.#converter.stop();
  }

  #look(): { documents: Document[] } & Pick<FolderScan, "complete"> {
    const { files, complete } = scanFolder(this.#dir);
    const documents = files.map((file) => {
      const known = this.#documents.get(file.name);
      const isSame =
        file.version &&
        known?.file.version === file.version &&
        known.file.realPath === file.realPath &&
        known.file.entryPath === file.entryPath;
      return isSame ? known : new Document(file, this.#converter);
    });
    this.#documents = new Map(documents.map((document) => [document.name, document]));
    return { documents, complete };
  }

  async #pageOf(document: Document, offset: number): Promise<string> {
    const text = await document.text();
    const rest = await sliceOf(text, offset, this.#budget + 1);
    if (rest === "" && offset === 0) return `'${document.name}' is empty.`;
    if (rest === "") {
      const message = `Offset ${offset} is past the end of '${document.name}', which has ${text.length} characters.`;
      throw new GatewayError("invalid_request", message);
    }
    const { size } = document.file;
    if (text.length === undefined && size <= MEASURED_BYTES) await sliceOf(text, Number.POSITIVE_INFINITY, 0);
    return pageText(rest, offset, text.length ?? `a ${formatSize(size)} file`, this.#budget).toWellFormed();
  }

  async #bestOf(document: Document, query: Query, offset: number): Promise<string> {
    const length = passageLength(this.#budget);
    const { hits, stoppedAt } = await searchWithin(document, query, { offset, length });
    const notice = stoppedAt ? `The search stopped early. To go on, repeat it with offset ${stoppedAt}.` : undefined;
    const passages = await bestPassages(hits, query);
    return passagesText(withinBudget(passages, notice, this.#budget));
  }
}
