import { isAscii } from "node:buffer";
import { detectCodePage } from "./code-page.ts";
import { DOUBTS } from "./doubts.ts";
import {
  declaredEncoding,
  decode,
  type Encoding,
  isDosPage,
  isMostlyUtf8,
  type Layout,
  SNIFFED_BYTES,
  sniffLayout,
  unitAt,
  unitBytes,
} from "./encoding.ts";
import { type Block, type DocumentText, normalize, sliceOf } from "./text.ts";

const BLOCK_BYTES = 65_536;
const DETECTED_BYTES = 4 * BLOCK_BYTES;
const CARRIAGE_RETURN = 0x0d;
/** Below this, a byte is a whole character in every code page, and never part of a JSON escape. */
const FIRST_DIGIT = 0x30;

export interface PlainSource extends Layout {
  size: number;
  read(position: number, length: number): Buffer;
  /** The code page to use if the bytes are not UTF-8. */
  declared?: Encoding;
  /** Whether `\u00e9` stands for `é`. */
  isJson?: boolean;
}

/** Where a block begins, in the file and in the text. */
interface Checkpoint {
  byte: number;
  start: number;
}

/** Where to end a block so that it decodes alone: before a space, a line end or punctuation, if there is any. */
function cutOf(bytes: Buffer, encoding: Encoding): number {
  const unit = unitBytes(encoding);
  for (let cut = bytes.length - unit; cut > 0; cut -= unit) {
    if (unitAt(bytes, cut, encoding) < FIRST_DIGIT && unitAt(bytes, cut - unit, encoding) !== CARRIAGE_RETURN)
      return cut;
  }
  if (unit === 4 || isDosPage(encoding)) return bytes.length;
  const cuts = [0, 1, 2, 3].map((back) => bytes.length - back * unit);
  return (
    cuts.find((cut) => !new TextDecoder(encoding).decode(bytes.subarray(0, cut)).endsWith("\ufffd")) ?? bytes.length
  );
}

function unescapeJson(text: string): string {
  if (!text.includes("\\u")) return text;
  return text.replace(/\\\\|\\u(?!00[0-7])([\da-fA-F]{4})/g, (whole, hex) =>
    hex ? String.fromCharCode(Number.parseInt(hex, 16)) : whole,
  );
}

/** A text file, decoded a block at a time. It remembers where blocks begin, so that a far page is slow only once. */
export class PlainText implements DocumentText {
  length: number | undefined;
  readonly #source: PlainSource;
  readonly #checkpoints: Checkpoint[];
  /** Set at the first block that is not UTF-8, which in a long file may come late. */
  #codePage: { encoding: Encoding; isSure: boolean; fromByte: number } | undefined;

  constructor(source: PlainSource) {
    this.#source = source;
    this.#checkpoints = [{ byte: source.markBytes, start: 0 }];
  }

  async *blocksNear(offset: number): AsyncGenerator<Block> {
    let index = this.#checkpoints.findLastIndex(({ start }) => start <= offset);
    let at = this.#checkpoints[index];
    while (at) {
      const { byte, start } = at;
      const { text, byteLength, isLast } = await this.#decodeAt(byte);
      at = isLast ? undefined : { byte: byte + byteLength, start: start + text.length };
      if (at) this.#checkpoints[++index] = at;
      else this.length = start + text.length;
      yield { start, text };
    }
  }

  async #decodeAt(byte: number): Promise<{ text: string; byteLength: number; isLast: boolean }> {
    const source = this.#source;
    const read = source.read(byte, BLOCK_BYTES);
    const isLast = read.length < BLOCK_BYTES || byte + read.length >= source.size;
    const blockIn = (encoding: Encoding): Buffer => (isLast ? read : read.subarray(0, cutOf(read, encoding)));

    let { encoding } = source;
    let bytes = blockIn(encoding);
    if (encoding === "utf-8" && source.markBytes === 0 && this.#isCodePage(bytes, byte)) {
      const declared = source.declared ? { encoding: source.declared, isSure: true } : undefined;
      const found = this.#codePage ?? declared ?? (await detectCodePage(source.read(byte, DETECTED_BYTES)));
      this.#codePage ??= { ...found, fromByte: byte };
      encoding = found.encoding;
      bytes = blockIn(encoding);
    }
    const isInDoubt = this.#codePage?.fromByte === byte && !this.#codePage.isSure;
    const text = (isInDoubt ? `${DOUBTS.encoding}\n` : "") + decode(bytes, encoding);
    return {
      text: normalize(source.isJson ? unescapeJson(text) : text).toWellFormed(),
      byteLength: bytes.length,
      isLast,
    };
  }

  #isCodePage(bytes: Buffer, byte: number): boolean {
    if (this.#codePage && byte >= this.#codePage.fromByte) return !isAscii(bytes);
    return !isMostlyUtf8(bytes);
  }
}

/** For text that is in memory already: a part of an archive, or an attachment. */
export function decodeWhole(bytes: Buffer): Promise<string> {
  const head = bytes.subarray(0, SNIFFED_BYTES);
  const layout = sniffLayout(head) ?? { encoding: "utf-8", markBytes: 0 };
  const read = (at: number, length: number): Buffer => bytes.subarray(at, at + length);
  return sliceOf(new PlainText({ ...layout, size: bytes.length, read, declared: declaredEncoding(head) }), 0, Infinity);
}
