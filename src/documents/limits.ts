const MIB = 1024 * 1024;

/** The fixed bounds on the documents folder. `docs/limits.md` lists them. */
export const DOCUMENT_LIMITS = {
  /** Files, folders and links that one look at the folder takes in. */
  entries: 50_000,
  depth: 32,
  nameBytes: 1024,
  queryCharacters: 1000,
  /** For the formats that are converted whole. Plain text has no limit. */
  convertedFileBytes: 64 * MIB,
  convertedCharacters: 16 * MIB,
  conversionSeconds: 120,
  conversionMemoryBytes: 512 * MIB,
  /** What an Office, OpenDocument or EPUB file may unpack to, pictures aside. */
  unpackedBytes: 32 * MIB,
  archiveEntries: 10_000,
  markupDepth: 10_000,
  /** Lower, since these trees are walked by recursion. */
  xmlDepth: 1_000,
  /** Of a larger file, a search of the whole folder covers only the start. A search of that file covers it all. */
  indexedFileBytes: 64 * MIB,
  indexedStartCharacters: MIB,
  indexedCharacters: 256 * MIB,
  /** A search then answers with what it has, before the tool's own time runs out. */
  searchSeconds: 20,
} as const;
