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

const SENTENCEPIECE_SECTION = 4;

/** Gives each field of a message, whole, to `map`. */
function mapFields(message: Buffer, map: (number: number, whole: Buffer) => Uint8Array[]): Buffer {
  const parts: Uint8Array[] = [];
  for (const reader = new BinaryReader(message); reader.pos < reader.len; ) {
    const [start, [number, type]] = [reader.pos, reader.tag()];
    reader.skip(type, number);
    parts.push(...map(number, message.subarray(start, reader.pos)));
  }
  return Buffer.concat(parts);
}

/** A section may grow into the padding that follows it. */
async function withSection(source: string, folder: string, wanted: number, change: (section: Buffer) => Buffer) {
  const bytes = Buffer.from(await Bun.file(source).bytes());
  const { begin, end } = (await readSections(source)).find(({ type }) => type === wanted)!;
  const section = change(bytes.subarray(begin, end));
  section.copy(bytes, begin);
  moveOffset(bytes, end, begin + section.length);
  const path = join(folder, `${crypto.randomUUID()}.litertlm`);
  await Bun.write(path, bytes);
  return path;
}

/** Each field that is named gets these values in place of its own. */
export function withMetadata(
  source: string,
  folder: string,
  changes: Partial<Record<keyof typeof FIELDS, Value[]>>,
): Promise<string> {
  const changed = new Map(Object.entries(changes).map(([name, values]) => [FIELDS[name as "template"], values]));
  const parts = [...changed].flatMap(([number, values]) => values.map((value) => field(number, value)));
  return withSection(source, folder, SECTION_TYPES.metadata, (section) =>
    Buffer.concat([...parts, mapFields(section, (number, whole) => (changed.has(number) ? [] : [whole]))]),
  );
}

/** Spells some of a puppet's tokens otherwise. */
export function withTokens(source: string, folder: string, spellings: Record<string, string>): Promise<string> {
  const respell = (number: number, whole: Buffer) => [
    number === 1 ? field(1, spellings[`${whole.subarray(2)}`] ?? whole.subarray(2)) : whole,
  ];
  return withSection(source, folder, SENTENCEPIECE_SECTION, (section) =>
    mapFields(section, (number, whole) => [number === 1 ? field(1, mapFields(whole.subarray(2), respell)) : whole]),
  );
}
