// What a model's file says about its prompts. The engine reads it too, but has no call that gives it.
import { BinaryReader, WireType } from "@bufbuild/protobuf/wire";
import type { ModelFacts } from "../../../ffi/library.ts";
import { readSections, SECTION_TYPES } from "./sections.ts";

/** A token as its text, or a run of tokens as their ids. */
export type TokenSpec = string | number[];

export interface ThoughtChannel {
  name: string;
  start: string;
  end: string;
}

export interface ModelMetadata {
  template?: string;
  startToken?: TokenSpec;
  stopTokens: TokenSpec[];
  suppressedTokens: number[];
  thought?: ThoughtChannel;
}

/** Field numbers of LiteRT-LM's `LlmMetadata` message. */
const FIELDS = { startToken: 1, stopTokens: 2, template: 7, channels: 8, suppressedTokens: 9 } as const;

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

function tokenSpec(message: Uint8Array): TokenSpec {
  return text(message, 2) ?? messages(message, 1).flatMap(tokenIds);
}

export async function readMetadata(path: string): Promise<ModelMetadata> {
  const section = (await readSections(path)).find(({ type }) => type === SECTION_TYPES.metadata);
  const root = section ? await Bun.file(path).slice(section.begin, section.end).bytes() : new Uint8Array();
  // The engine takes the first channel to be the one for thoughts.
  const [thought] = messages(root, FIELDS.channels).map((channel) => ({
    name: text(channel, 1) ?? "",
    start: text(channel, 2) ?? "",
    end: text(channel, 3) ?? "",
  }));
  return {
    template: text(root, FIELDS.template),
    startToken: messages(root, FIELDS.startToken).map(tokenSpec)[0],
    stopTokens: messages(root, FIELDS.stopTokens).map(tokenSpec),
    suppressedTokens: messages(root, FIELDS.suppressedTokens).flatMap(tokenIds),
    thought,
  };
}

/** Files made before the format had flags for tools and thinking deny both. Their templates tell the truth. */
export function completeFacts(facts: ModelFacts, { template = "", thought }: ModelMetadata): ModelFacts {
  return {
    ...facts,
    supportsTools: facts.supportsTools || (/\btools\b/.test(template) && template.includes("tool_calls")),
    supportsThinking: facts.supportsThinking || (thought !== undefined && template.includes("enable_thinking")),
  };
}
