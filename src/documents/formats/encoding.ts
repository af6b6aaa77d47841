import { isUtf8 } from "node:buffer";

/** A label that `TextDecoder` knows, `utf-32le`, `utf-32be`, or one of `DOS_PAGES`. */
export type Encoding = string;

/** How a text file's bytes are laid out. `utf-8` stands also for the code pages, which are told from it later. */
export interface Layout {
  encoding: Encoding;
  markBytes: number;
}

export const SNIFFED_BYTES = 4096;

const MARKS: [hex: string, Encoding][] = [
  ["efbbbf", "utf-8"],
  ["fffe0000", "utf-32le"],
  ["0000feff", "utf-32be"],
  ["fffe", "utf-16le"],
  ["feff", "utf-16be"],
];

/** `TextDecoder` lacks these. */
const DOS_PAGES = ["cp437", "cp850", "cp852"];

const NUMBERED_PAGES: Record<number, Encoding> = {
  ...{ 437: "cp437", 850: "cp850", 852: "cp852", 866: "ibm866", 874: "windows-874", 932: "shift_jis", 936: "gbk" },
  ...{ 949: "euc-kr", 950: "big5", 10000: "macintosh", 20866: "koi8-r", 28591: "windows-1252", 28592: "iso-8859-2" },
  ...{ 28605: "iso-8859-15", 50220: "iso-2022-jp", 51932: "euc-jp", 54936: "gb18030", 65001: "utf-8" },
};

/** From the number by which Windows knows it. */
export const encodingOfCodePage = (page = 0): Encoding | undefined =>
  page >= 1250 && page <= 1258 ? `windows-${page}` : NUMBERED_PAGES[page];

export const isDosPage = (encoding: Encoding): boolean => DOS_PAGES.includes(encoding);

export const unitBytes = (encoding: Encoding): number => Number(/^utf-(16|32)/.exec(encoding)?.[1] ?? 8) / 8;

export function unitAt(bytes: Buffer, index: number, encoding: Encoding): number {
  const width = unitBytes(encoding);
  return encoding.endsWith("be") ? bytes.readUIntBE(index, width) : bytes.readUIntLE(index, width);
}

/** A byte that is not UTF-8, amid others that are, was most likely added by a Windows program. */
function decodeMixed(bytes: Buffer): string {
  const western = new TextDecoder("windows-1252");
  return bytes
    .toString("latin1")
    .replace(/[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g, (found) => {
      const character = Buffer.from(found, "latin1");
      return found.length > 1 ? character.toString("utf8") : western.decode(character);
    });
}

export function decode(bytes: Buffer, encoding: Encoding): string {
  if (encoding === "utf-8") return isUtf8(bytes) ? bytes.toString("utf8") : decodeMixed(bytes);
  if (isDosPage(encoding)) return (require("iconv-lite") as typeof import("iconv-lite")).decode(bytes, encoding);
  if (unitBytes(encoding) < 4) return new TextDecoder(encoding, { ignoreBOM: true }).decode(bytes);
  const points = Array.from({ length: bytes.length >> 2 }, (_, index) => unitAt(bytes, index * 4, encoding));
  return points.map((point) => String.fromCodePoint(point > 0x10ffff ? 0xfffd : point)).join("");
}

const count = (text: string, pattern: RegExp): number => text.match(pattern)?.length ?? 0;
// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what tells binary data from text
const CONTROLS = /[\x00-\x08\x0e-\x19\x1c-\x1f]/g;
const NOT_WRITING = /[\p{Co}\p{Cn}\ufffd]/gu;
/** Spaces, line ends, ASCII and the punctuation of Chinese and Japanese: no real text is long without them. */
const EVERYDAY = /[\t\n\r -~、。，]/g;

/** Old programs also wrote UTF-16 with no mark. Read in the wrong byte order, it has next to no everyday characters. */
function unmarkedUtf16(head: Buffer): Encoding | undefined {
  const [best] = ["utf-16le", "utf-16be"]
    .map((encoding) => ({ encoding, text: decode(head, encoding).replace(/\ufffd$/, "") }))
    .filter(({ text }) => count(text, CONTROLS) + count(text, NOT_WRITING) <= text.length / 200)
    .map(({ encoding, text }) => ({ encoding, share: count(text, EVERYDAY) / text.length }))
    .sort((a, b) => b.share - a.share);
  return best && best.share >= 0.01 && head.length % 2 === 0 ? best.encoding : undefined;
}

/** Looks at a file's first bytes, and gives nothing if they are not text. */
export function sniffLayout(head: Buffer): Layout | undefined {
  const mark = MARKS.find(([hex]) => head.toString("hex", 0, 4).startsWith(hex));
  if (mark) {
    const layout = { encoding: mark[1], markBytes: mark[0].length / 2 };
    const text = decode(head.subarray(layout.markBytes), layout.encoding);
    const strange = count(text, CONTROLS) + (layout.encoding === "utf-8" ? 0 : count(text, NOT_WRITING));
    return strange <= 1 + text.length / 20 ? layout : undefined;
  }
  const controls = count(head.toString("latin1"), CONTROLS);
  const isStray = controls <= head.length / 50 && isUtf8(head);
  const wide = controls > 0 && !isStray && unmarkedUtf16(head);
  if (wide) return { encoding: wide, markBytes: 0 };
  const isBinary = controls > head.length / 50 || (head.includes(0) && !isMostlyUtf8(head));
  return isBinary ? undefined : { encoding: "utf-8", markBytes: 0 };
}

/** True also of UTF-8 with a few stray bytes, which a code page would turn wholly into nonsense. */
export function isMostlyUtf8(bytes: Buffer): boolean {
  if (isUtf8(bytes)) return true;
  const text = bytes.toString("utf8");
  return count(text, /[\u0080-\ufffc]/g) >= 3 * count(text, /\ufffd/g);
}

/** The charset of an HTML `<meta>` or an XML declaration. Declarations that the bytes must contradict are passed over. */
export function declaredEncoding(head: Buffer): Encoding | undefined {
  const markup = head.toString("latin1").replace(/<!--[\s\S]*?-->/g, "");
  const label = /<(?:meta\s[^>]*?charset|\?xml\s[^>]*?encoding)\s*=\s*["']?\s*([\w:-]+)/i.exec(markup)?.[1];
  try {
    const encoding = label && new TextDecoder(label).encoding;
    return encoding && !encoding.startsWith("utf-") ? encoding : undefined;
  } catch {
    return undefined;
  }
}
