// A .litertlm file is a 32-byte preamble, a FlatBuffers header that lists its sections, and those sections.
import { closeSync, openSync, readSync, statSync } from "node:fs";
import { FlatTable } from "./flat-table.ts";

export const MAGIC = "LITERTLM";
export const PREAMBLE_BYTES = 32;
const HEADER_END_AT = 24;
const MAX_HEADER_BYTES = 1 << 20;

export const SECTION_TYPES = { graph: 3, metadata: 5, embeddingMetadata: 8 } as const;

export interface Section {
  type: number;
  begin: number;
  end: number;
}

function readHead(path: string, length: number): Buffer {
  const [file, head] = [openSync(path, "r"), Buffer.alloc(length)];
  try {
    if (readSync(file, head, 0, length, 0) < length) throw new RangeError("The header is cut short.");
    return head;
  } finally {
    closeSync(file);
  }
}

function sectionsOf(path: string): Section[] {
  const headerEnd = Number(readHead(path, PREAMBLE_BYTES).readBigUInt64LE(HEADER_END_AT));
  if (headerEnd > MAX_HEADER_BYTES) throw new RangeError("The header is too long.");
  const head = readHead(path, headerEnd);
  const sections = FlatTable.root(head.subarray(PREAMBLE_BYTES, headerEnd)).table(1)?.tables(0) ?? [];
  if (sections.length === 0) throw new RangeError("The header lists no sections.");
  return sections.map((section) => ({ begin: section.long(1), end: section.long(2), type: section.byte(3) }));
}

/** Throws if the header is cut short or damaged. */
export async function readSections(path: string): Promise<Section[]> {
  return sectionsOf(path);
}

/** A file that cannot be read counts as a chat model, whose load then says what is wrong with it. */
export function isEmbeddingFile(path: string): boolean {
  try {
    return sectionsOf(path).some(({ type }) => type === SECTION_TYPES.embeddingMetadata);
  } catch {
    return false;
  }
}

/** Changes when a file is written or replaced. Nothing, if it is missing. */
export function fileVersion(path: string): string | undefined {
  try {
    const { size, mtimeNs } = statSync(path, { bigint: true });
    return `${size}-${mtimeNs}`;
  } catch {
    return undefined;
  }
}
