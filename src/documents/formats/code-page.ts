import type { Encoding } from "./encoding.ts";

const WESTERN = "windows-1252";
const SAMPLE_BYTES = 16_384;

/** The detector's name for each code page that is considered, and `TextDecoder`'s. */
const CODE_PAGES: Record<string, Encoding> = {
  cp1252: WESTERN,
  cp1250: "windows-1250",
  cp1251: "windows-1251",
  cp1253: "windows-1253",
  cp1254: "windows-1254",
  cp1255: "windows-1255",
  cp1256: "windows-1256",
  cp1257: "windows-1257",
  cp1258: "windows-1258",
  cp874: "windows-874",
  cp932: "shift_jis",
  cp949: "euc-kr",
  gb18030: "gb18030",
  big5hkscs: "big5",
  euc_jis_2004: "euc-jp",
  "koi8-r": "koi8-r",
};

/** The stretches around bytes past ASCII. The rest, such as a table's figures, would drown them. */
function evidenceIn(bytes: Buffer): Buffer {
  const stretches = bytes.toString("latin1").match(/[^\r\n\x80-\xff]{0,40}(?:[\x80-\xff][^\r\n\x80-\xff]{0,40})+/g);
  return Buffer.from([...new Set(stretches)].join("\n").slice(0, SAMPLE_BYTES), "latin1");
}

/** The likeliest code page of text that is not UTF-8. */
export async function detectCodePage(bytes: Buffer): Promise<Encoding> {
  const { chardet } = await import("jschardet");
  const options = { includeEncodings: Object.keys(CODE_PAGES), compatNames: false, noMatchEncoding: "cp1252" };
  return CODE_PAGES[chardet.detect(evidenceIn(bytes), options).encoding ?? ""] ?? WESTERN;
}
