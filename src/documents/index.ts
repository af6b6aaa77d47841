import { resolve } from "node:path";
import { GatewayError } from "../errors.ts";
import { type Logger, printable } from "../log.ts";
import { removeDocument, saveDocument, type Upload } from "./changes.ts";
import { RemoteLibrary } from "./remote-library.ts";
import { clip } from "./strings.ts";
import type { LibraryOptions, Listing, ReadRequest, SearchResult } from "./types.ts";

/** The documents folder, as it is at the moment of each call. */
export interface Documents {
  readonly dir: string;
  readonly budgetCharacters: number;
  list(): Promise<Listing>;
  /** A page of one document, or with a query its best passages, worded for the model. */
  read(request: ReadRequest): Promise<string>;
  /** The best passages of all documents, as many as fit the budget. */
  search(query: string): Promise<SearchResult>;
  /** Gives the size that was stored. */
  save(upload: Upload): Promise<number>;
  /** Takes the name as it is listed: a near miss must not delete a file. */
  remove(name: string): Promise<void>;
  close(): Promise<void>;
}

/** Touches neither the disk nor a Worker until the first call. */
export function openDocuments(options: LibraryOptions & { log: Logger }): Documents {
  const { budgetCharacters, log } = options;
  const dir = resolve(options.dir);
  const library = new RemoteLibrary({ dir, budgetCharacters }, log);
  return {
    dir,
    budgetCharacters,
    list: () => library.call("list"),
    read: (request) => library.call("read", request),
    search: (query) => library.call("search", query),
    save: (upload) => saveDocument(dir, upload),
    async remove(name) {
      const entryPath = await library.call("locate", name);
      if (!entryPath) throw new GatewayError("not_found", `Document '${clip(printable(name), 80)}' not found.`);
      await removeDocument(entryPath);
    },
    close: () => library.close(),
  };
}
