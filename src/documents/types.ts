export interface DocumentInfo {
  /** Its path in the folder, with `/` between the parts. */
  name: string;
  size: number;
  /** Milliseconds since the epoch. */
  modifiedAt: number;
  /** False for a binary file, and for one that is known to have no text to give. */
  readable: boolean;
}

export interface Listing {
  documents: DocumentInfo[];
  /** Says what was left out, if anything was. */
  notice?: string;
}

export interface FoundPassage {
  name: string;
  text: string;
}

export interface SearchResult {
  passages: FoundPassage[];
  /** Says what was not searched, if anything was not. */
  notice?: string;
}

export interface ReadRequest {
  name: string;
  query?: string;
  /** In characters of the decoded text, and so the same however the file was saved. */
  offset?: number;
}

export interface NamedText {
  name: string;
  text: string;
}

export interface ChatQuery {
  message: string;
  /** The user's messages before it, oldest first. */
  earlier: string[];
}

export interface LibraryOptions {
  dir: string;
  /** Where the index is kept between runs. Without it, it is only in memory. */
  indexDir?: string;
  budgetCharacters: number;
}

/** What search needs of the gateway's embedding models. */
export interface Embedders {
  find(): { name: string; path: string } | undefined;
  /** Each vector has length 1, and is 32-bit floats as base64. */
  embed(model: { path: string }, texts: string[], signal?: AbortSignal): Promise<{ vector: string }[]>;
}
