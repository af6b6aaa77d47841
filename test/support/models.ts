// The test models, and copies of them with other metadata.
import { join } from "node:path";
import { BinaryReader, BinaryWriter, WireType } from "@bufbuild/protobuf/wire";
import { readSections, SECTION_TYPES } from "../../src/models/file/sections.ts";
import { assetPath } from "../../src/program.ts";

export const PUPPET = assetPath("models/puppet.litertlm");
export const PUPPET_MEDIA = assetPath("models/puppet-media.litertlm");
export const PUPPET_EMBEDDER = assetPath("models/puppet-embedder.litertlm");

export type Shape = "gemma-shape" | "gemma-shape-int8" | "ring-shape" | "hybrid-shape";
export const shapeModel = (name: Shape) => assetPath(`models/shapes/${name}.litertlm`);

export const GOLDEN: Record<string, { system: string; user: string; promptTokens: number; reply: string }[]> =
  await Bun.file(assetPath("models/shapes/golden.json")).json();

const FIELDS = {
  startToken: 1,
  stopTokens: 2,
  contextTokens: 5,
  family: 6,
  template: 7,
  channels: 8,
  thinks: 11,
  callsTools: 12,
};
const FAMILIES = { generic: 1, gemma3n: 2, functionGemma: 3, gemma3: 4, qwen3: 5, gemma4: 8, lfm2: 11 };

type Value = string | Uint8Array;
const field = (number: number, value: Value) =>
  new BinaryWriter().tag(number, WireType.LengthDelimited).bytes(Buffer.from(value)).finish();

export const tokenText = (text: string) => field(2, text);
export const tokenIds = (...ids: number[]) => field(1, field(1, Uint8Array.from(ids)));
export const family = (name: keyof typeof FAMILIES) => field(FAMILIES[name], "");

/** Moves one of the offsets in a file's header. */
export function moveOffset(bytes: Buffer, from: number, to: number): void {
  const old = Buffer.alloc(8);
  old.writeBigUInt64LE(BigInt(from));
  bytes.writeBigUInt64LE(BigInt(to), bytes.indexOf(old));
}

/** Each field that is named gets these values in place of its own. */
export async function withMetadata(
  source: string,
  folder: string,
  changes: Partial<Record<keyof typeof FIELDS, Value[]>>,
): Promise<string> {
  const bytes = Buffer.from(await Bun.file(source).bytes());
  const { begin, end } = (await readSections(source)).find(({ type }) => type === SECTION_TYPES.metadata)!;
  const changed = new Map(Object.entries(changes).map(([name, values]) => [FIELDS[name as "template"], values]));
  const parts = [...changed].flatMap(([number, values]) => values.map((value) => field(number, value)));
  for (const reader = new BinaryReader(bytes.subarray(begin, end)); reader.pos < reader.len; ) {
    const [start, [number, type]] = [reader.pos, reader.tag()];
    reader.skip(type, number);
    if (!changed.has(number)) parts.push(bytes.subarray(begin + start, begin + reader.pos));
  }
  const metadata = Buffer.concat(parts);
  metadata.copy(bytes, begin);
  moveOffset(bytes, end, begin + metadata.length);
  const path = join(folder, `${crypto.randomUUID()}.litertlm`);
  await Bun.write(path, bytes);
  return path;
}
