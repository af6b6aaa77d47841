import { resolve } from "node:path";
import { GatewayError } from "../errors.ts";
import type { Source } from "../generation/types.ts";
import { printable } from "../log.ts";
import { removeDocument, saveDocument, type Upload } from "./changes.ts";
import type { FolderFile } from "./folder.ts";
import { hintOf, Meaning, type MeaningOptions } from "./meaning/index.ts";
import { RemoteLibrary } from "./remote-library.ts";
import { searchesOf } from "./search/chat-query.ts";
import { clip } from "./strings.ts";
import type {
  ChatQuery,
  EmbeddingStatus,
  LibraryOptions,
  Listing,
  NamedText,
  Reading,
  ReadRequest,
  SearchResult,
} from "./types.ts";

const SERVED_BYTES = 1024 * 1024;

/** The documents folder, as it is at the moment of each call. */
export interface Documents {
  readonly dir: string;
  readonly budgetCharacters: number;
  list(): Promise<Listing & { embedding: EmbeddingStatus }>;
  /** A page of one document, or with a query its best passages, worded for the model. */
  read(request: ReadRequest): Promise<Reading>;
  /** The best passages of all documents, as many as fit the budget. `hint` tells people how it could be better. */
  search(query: string): Promise<SearchResult & { hint?: string }>;
  /** The few passages that bear on a chat's message, best first. None, if nothing does. */
  relevant(query: ChatQuery, budgetCharacters: number): Promise<Source[]>;
  /** The text of a file that is not in the folder. It is never written to disk. */
  textOf(name: string, bytes: Uint8Array): Promise<string>;
  /** The best passages of such texts, or their beginnings if nothing matches. */
  bestOf(files: NamedText[], query: string, budgetCharacters: number): Promise<Source[]>;
  /** A document as it is stored. Takes the name as it is listed. */
  file(name: string): Promise<ReadableStream<Uint8Array>>;
  /** Gives the size that was stored. */
  save(upload: Upload): Promise<number>;
  /** Takes the name as it is listed: a near miss must not delete a file. */
  remove(name: string): Promise<void>;
  close(): Promise<void>;
}

/** Without an embedding model or an index from an earlier run, it starts no Worker until the first call. */
export function openDocuments(options: LibraryOptions & MeaningOptions): Documents {
  const { budgetCharacters, indexDir, log } = options;
  const dir = resolve(options.dir);
  const library = new RemoteLibrary({ dir, indexDir, budgetCharacters }, log);
  const meaning = new Meaning(library, options);

  async function locate(name: string): Promise<FolderFile> {
    const file = await library.call("locate", name);
    if (!file) throw new GatewayError("not_found", `Document '${clip(printable(name), 80)}' not found.`);
    return file;
  }

  async function streamOf(file: FolderFile): Promise<ReadableStream<Uint8Array>> {
    // Read before the response begins, so that a file that cannot be read is an error with a cause.
    const first = await library.call("bytesOf", file, 0, SERVED_BYTES);
    let position = first.length;
    return new ReadableStream({
      start: (controller) => controller.enqueue(first),
      async pull(controller) {
        if (position >= file.size) return controller.close();
        const bytes = await library.call("bytesOf", file, position, SERVED_BYTES);
        if (bytes.length === 0) throw new GatewayError("conflict", `'${file.name}' changed while it was being read.`);
        position += bytes.length;
        controller.enqueue(bytes);
      },
    });
  }

  return {
    dir,
    budgetCharacters,
    async list() {
      const { model } = meaning;
      const { progress, ...listing } = await library.call("list", model?.key);
      return { ...listing, embedding: meaning.statusOf(model, progress) };
    },
    read: (request) => library.call("read", request),
    async search(query) {
      const { model } = meaning;
      const { progress, ...found } = await library.call("search", await meaning.ask(query, model), model?.key);
      return { ...found, hint: hintOf(meaning.statusOf(model, progress)) };
    },
    async relevant(query, budget) {
      const { model } = meaning;
      const asks = await Promise.all(searchesOf(query).map((text) => meaning.ask(text, model)));
      if (asks.length === 0) return [];
      const { progress, passages } = await library.call("relevant", asks, budget, model?.key);
      meaning.statusOf(model, progress);
      return passages;
    },
    textOf: (name, bytes) => library.call("textOf", name, bytes),
    bestOf: (files, query, budget) => library.call("bestOf", files, query, budget),
    file: async (name) => streamOf(await locate(name)),
    async save(upload) {
      const size = await saveDocument(dir, upload);
      meaning.lookSoon();
      return size;
    },
    async remove(name) {
      await removeDocument((await locate(name)).entryPath);
      // Its part of the index goes before the caller is told that it is gone.
      await library.call("look");
    },
    close() {
      meaning.close();
      return library.close();
    },
  };
}
