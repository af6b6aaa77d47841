// A .litertlm file is a 32-byte preamble, a FlatBuffers header that lists its sections, and those sections.
import { statSync } from "node:fs";
import { FlatTable } from "./flat-table.ts";

export const MAGIC = "LITERTLM";
export const PREAMBLE_BYTES = 32;
const HEADER_END_AT = 24;
const MAX_HEADER_BYTES = 1 << 20;

export const SECTION_TYPES = { graph: 3, metadata: 5 } as const;

export interface Section {
  type: number;
  begin: number;
  end: number;
}

/** Throws if the header is cut short or damaged. */
export async function readSections(path: string): Promise<Section[]> {
  const head = Buffer.from(await Bun.file(path).slice(0, MAX_HEADER_BYTES).arrayBuffer());
  const headerEnd = Number(head.readBigUInt64LE(HEADER_END_AT));
  if (headerEnd > head.length) throw new RangeError("The header is cut short.");
  const sections = FlatTable.root(head.subarray(PREAMBLE_BYTES, headerEnd)).table(1)?.tables(0) ?? [];
  if (sections.length === 0) throw new RangeError("The header lists no sections.");
  return sections.map((section) => ({ begin: section.long(1), end: section.long(2), type: section.byte(3) }));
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
