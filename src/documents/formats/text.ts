import { characterBoundary } from "../strings.ts";

export interface Block {
  /** The offset of its first character in the whole text. */
  start: number;
  text: string;
}

/** A document's text, which is never in memory whole: it may be gigabytes long. */
export interface DocumentText {
  /** In order, from the block that holds `offset`, or from an earlier one. */
  blocksNear(offset: number): AsyncIterable<Block> | Iterable<Block>;
  /** In characters. Known once the last block has been read. */
  readonly length: number | undefined;
}

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what is being removed
const LINE_ENDS_AND_CONTROLS = /(\r{1,2}\n|[\r\v\f\x85\u2028\u2029])|\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\ufeff]/g;

/** The one form that text takes, however it was saved. A log's colour codes go too. */
export function normalize(text: string): string {
  return text.replace(LINE_ENDS_AND_CONTROLS, (_, lineEnd) => (lineEnd ? "\n" : "")).normalize("NFC");
}

/** The text from `offset` on. It pauses now and then, so that a long file does not hold up other calls. */
export async function* textFrom(document: DocumentText, offset: number): AsyncGenerator<string> {
  let pausedAt = performance.now();
  for await (const { start, text } of document.blocksNear(offset)) {
    if (start + text.length > offset) yield text.slice(Math.max(0, offset - start));
    if (performance.now() - pausedAt > 20) {
      await new Promise(setImmediate);
      pausedAt = performance.now();
    }
  }
}

export async function sliceOf(document: DocumentText, offset: number, length: number): Promise<string> {
  let slice = "";
  for await (const text of textFrom(document, offset)) {
    slice += text;
    if (slice.length >= length) break;
  }
  return slice.slice(0, length);
}

const PACKED_CHARACTERS = 32_768;

/** Keeps the text of a converted document, compressed, so that it is converted only once. */
export function packText(text: string): DocumentText {
  const packed: { start: number; end: number; bytes: Uint8Array }[] = [];
  for (let start = 0, end = 0; start < text.length; start = end) {
    end = characterBoundary(text, start + PACKED_CHARACTERS);
    // The copy sheds the spare room that compression leaves in its buffer.
    packed.push({ start, end, bytes: new Uint8Array(Bun.zstdCompressSync(text.slice(start, end))) });
  }
  return unpacker(packed, text.length);
}

/** Apart from `packText`, so that its closure cannot keep the whole text alive. */
function unpacker(packed: { start: number; end: number; bytes: Uint8Array }[], length: number): DocumentText {
  return {
    length,
    *blocksNear(offset) {
      for (const { start, end, bytes } of packed) {
        if (end > offset) yield { start, text: Bun.zstdDecompressSync(bytes).toString() };
      }
    },
  };
}
