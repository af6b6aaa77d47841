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

export interface LibraryOptions {
  dir: string;
  budgetCharacters: number;
}
