import { decode, type Encoding } from "./encoding.ts";

const WESTERN = "windows-1252";
/** By how much of the detector's confidence another code page must beat the Western one, if they differ in one letter. */
const LEAD = 0.04;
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
  cp866: "ibm866",
  cp850: "cp850",
  cp852: "cp852",
  "mac-roman": "macintosh",
};

/** What Excel saves as "CSV (MS-DOS)" and "CSV (Macintosh)". They are rare, and considered only if Western is garbled. */
const OLD_PAGES = ["ibm866", "cp850", "cp852", "macintosh"];

/** The stretches around bytes past ASCII. The rest, such as a table's figures, would drown them. */
function evidenceIn(bytes: Buffer): Buffer {
  const stretches = bytes.toString("latin1").match(/[^\r\n\x80-\xff]{0,40}(?:[\x80-\xff][^\r\n\x80-\xff]{0,40})+/g);
  return Buffer.from([...new Set(stretches)].join("\n").slice(0, SAMPLE_BYTES), "latin1");
}

/** What no one writes, and a wrong code page makes: bad bytes, `Rйunion` for `Réunion`, `Ł5` for `£5`, `by³` for `był`. */
const GARBLED = /[\ufffd\x80-\x9f]|[a-zA-Z](?=\p{L})[\u0370-\u0e7f](?![\u0370-\u0e7f])|[ŁĄ]\d|[£¥¹³¾][a-zà-ÿ]/gu;

/** A whole word of accents and signs, such as `Ëîëà` for `Лола`. Western words have plain letters too. */
const ALL_ACCENTS = /(?<![a-zA-Z\xa1-\u02ff])(?!(.)\1\1)[\xa1-\xff]{4,}(?![a-zA-Z\xa1-\u02ff])/gu;
/** Rare signs and loose accents in a row, which the halves of two-byte letters become. */
const RARE_SIGNS = /([¤¦¨¬¯¶¸ˇ˘˛˝])(?!\1)[\xa1-\u02ff]/gu;

/** A sign, a capital or a lone Han letter inside a Latin word: `K”ln`, `GenŠve`, `J〉gen`. */
const BROKEN_WORD =
  /[a-zA-Z][‚„“”†‡ˆ‰‹›ƒ¢¤¦§¨¬¯±¶¸÷\u2500-\u25ff\u2e80-\uffef](?=\p{L})|[†‡€][a-z]{2}|™[a-z]|œ\d|\d[ø¡][CF]|[\u0590-\u06ff][a-z]|[A-Z](?![A-Z])\p{Lu}[a-z]|[a-z][‚ƒ\u2500-\u259f]|[a-z](?![A-Z])\p{Lu}(?![A-Z])/gu;

const QUOTED = /“([^“”]*)”/g;

function isGarbled(text: string): boolean {
  const strange = [GARBLED, ALL_ACCENTS, RARE_SIGNS, BROKEN_WORD].flatMap((pattern) => text.match(pattern) ?? []);
  return strange.length > (text.match(/\P{ASCII}/gu)?.length ?? 0) / 20;
}

/** The likeliest code page of text that is not UTF-8. It is unsure if every reading is garbled, or none stands out. */
export async function detectCodePage(bytes: Buffer): Promise<{ encoding: Encoding; isSure: boolean }> {
  const { chardet } = await import("jschardet");
  const evidence = evidenceIn(bytes);
  const options = { includeEncodings: Object.keys(CODE_PAGES), compatNames: false, ignoreThreshold: true };
  const readings = chardet.detectAll(evidence, options).flatMap(({ encoding: name, confidence }) => {
    const encoding = CODE_PAGES[name ?? ""];
    return encoding ? [{ encoding, confidence, text: decode(evidence, encoding) }] : [];
  });
  const plausible = readings.filter(({ text }) => !isGarbled(text));
  // Quotation marks that are set close to a word look broken too, but they come in pairs.
  const western = readings.find(
    ({ encoding, text }) => encoding === WESTERN && !isGarbled(text.replace(QUOTED, " $1 ")),
  );
  if (western && !plausible.includes(western)) return { encoding: WESTERN, isSure: true };
  const [best, ...others] = plausible.filter(({ encoding }) => !western || !OLD_PAGES.includes(encoding));
  if (!best) return { encoding: WESTERN, isSure: !isGarbled(decode(evidence, WESTERN)) };

  // A few letters prove little, and English or Western text is by far the likeliest to have only a few.
  const isClearOf = (other: typeof best): boolean => {
    const disputed = [...other.text].filter((char, index) => char !== best.text[index]).length;
    return best.confidence - other.confidence > LEAD / disputed;
  };
  if (western) return { encoding: isClearOf(western) ? best.encoding : WESTERN, isSure: true };
  // Between scripts, the detector is to be trusted. Between the ways of writing a few accents, it is not.
  const rivals = /[a-z]{2}/.test(best.text) && !/[^\0-\u036f\p{P}\p{S}]{2}/u.test(best.text) ? others : [];
  return { encoding: best.encoding, isSure: rivals.every((other) => other.text === best.text || isClearOf(other)) };
}
