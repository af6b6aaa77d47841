import type { Source } from "../generation/types.ts";
import type { Scale } from "./meaning/scale.ts";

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

export interface SearchResult {
  passages: Source[];
  /** Says what was not searched, if anything was not. */
  notice?: string;
}

export interface ReadRequest {
  name: string;
  query?: string;
  /** In characters of the decoded text, and so the same however the file was saved. */
  offset?: number;
}

export interface Reading {
  /** Worded for the model. */
  text: string;
  /** What that holds of the document. */
  sources: Source[];
}

/** What an embedding model makes of a query. */
export interface Sense {
  /** The key of the model's file. */
  model: string;
  vector: Float32Array;
  scale: Scale;
  /** How well the model reads the query, from 0 to 1. */
  trust: number;
}

export interface Ask {
  text: string;
  sense?: Sense;
}

export interface IndexProgress {
  passages: number;
  embedded: number;
  /** Some files are not yet cut into passages. */
  isReading: boolean;
  /** Why the index cannot be saved. */
  storeFault?: string;
}

export interface EmbeddingStatus {
  state: "absent" | "working" | "ready" | "failed";
  /** The one in use, or else the one to get. */
  model: string;
  passages: number;
  embedded: number;
  error?: string;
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
