// What a model's file says about its prompts. The engine reads it too, but has no call that gives it.
import { BinaryReader, WireType } from "@bufbuild/protobuf/wire";
import { readSections, SECTION_TYPES } from "./sections.ts";

/** A part of a reply that is set apart by markers, and is not the answer. */
export interface Channel {
  name: string;
  start: string;
  end: string;
}

export interface ModelMetadata {
  template?: string;
  /** The context that the file states, or 0. */
  contextTokens: number;
  suppressedTokens: number[];
  /** The engine takes the first to be the one for thoughts. */
  channels: Channel[];
}

/** Field numbers of LiteRT-LM's `LlmMetadata` message. */
const FIELDS = { contextTokens: 5, template: 7, channels: 8, suppressedTokens: 9 } as const;

/** It is a few kilobytes. A damaged header can make it out to be the weights. */
const MOST_BYTES = 2 ** 22;

/** Every value of one field of a Protocol Buffers message: bytes, or a number if it is a varint. */
function* values(message: Uint8Array, wanted: number): Generator<Uint8Array | number> {
  const reader = new BinaryReader(message);
  while (reader.pos < reader.len) {
    const [field, type] = reader.tag();
    if (field !== wanted) reader.skip(type, field);
    else yield type === WireType.Varint ? reader.int32() : reader.bytes();
  }
}

function messages(message: Uint8Array, field: number): Uint8Array[] {
  return [...values(message, field)].filter((value) => typeof value !== "number");
}

function isCount(value: Uint8Array | number): value is number {
  return typeof value === "number" && value > 0;
}

function text(message: Uint8Array, field: number): string | undefined {
  const [bytes] = messages(message, field);
  return bytes && new TextDecoder().decode(bytes);
}

function tokenIds(message: Uint8Array): number[] {
  return [...values(message, 1)].flatMap((value) => {
    if (typeof value === "number") return value;
    const packed = new BinaryReader(value);
    const ids: number[] = [];
    while (packed.pos < packed.len) ids.push(packed.int32());
    return ids;
  });
}

/** Throws if it is damaged. */
export async function readMetadata(path: string): Promise<ModelMetadata> {
  const section = (await readSections(path)).find(({ type }) => type === SECTION_TYPES.metadata);
  if (section && section.end - section.begin > MOST_BYTES) throw new RangeError("The metadata is too long.");
  const root = section ? await Bun.file(path).slice(section.begin, section.end).bytes() : new Uint8Array();
  const channels = messages(root, FIELDS.channels).map((channel) => ({
    name: text(channel, 1) ?? "",
    start: text(channel, 2) ?? "",
    end: text(channel, 3) ?? "",
  }));
  return {
    template: text(root, FIELDS.template),
    contextTokens: [...values(root, FIELDS.contextTokens)].find(isCount) ?? 0,
    suppressedTokens: messages(root, FIELDS.suppressedTokens).flatMap(tokenIds),
    channels: channels.filter(({ start }) => start !== ""),
  };
}
