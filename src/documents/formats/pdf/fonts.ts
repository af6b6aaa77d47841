// A font says which letter each of its shapes is. Fonts of signs name letters that they do not draw, and some lie.
import { inFont, UNKNOWN_SIGN } from "../symbols.ts";
import type { Run } from "./painting.ts";

/** A PDF holds the glyphs that were drawn: ligatures, joined Arabic letters, and radicals that look like Han letters. */
const GLYPH_FORMS = /[\u2f00-\u2fd5\ufb00-\ufdff\ufe70-\ufefc]/g;
const ZAPF = /^(\w{6}\+)?(ITC)?(Zapf)?Dingbats(ITC|Std)?(-Regular)?$/i;
/** By a font's name, the letters that stand for some sign in it. The last two rows are TeX's. */
const STAND_INS: [font: RegExp, letters: RegExp][] = [
  [/dingbats|webdings|wingdings.?3|MSAM\d/i, /[!-~\xa1-\xff\p{Co}]/gu],
  [/MSBM\d/, /[!-@[-~\p{Cc}]/gu],
  [/CMEX\d/, /[!-'*-.0-Z^-z\p{Cc}]/gu],
];

/** What comes of a font that does not say which letters its shapes are. */
const NO_LETTER = /(?![\t\n])[\p{Cc}\p{Co}\ufffd]/gu;
const LOST_LETTER = /\p{Ll}{2}(?![\t\n])\p{Cc}| (?![\t\n])\p{Cc}\p{Ll}{2}/u;
/** No word changes its direction of writing for Greek or Cyrillic, unless its font names the wrong letters. */
const MIXED_WORD = /[\u05d0-\u064a][\p{M}\p{Cc}]*(?<!\n)[\u0370-\u04ff]{2}|[\u0370-\u04ff]{2}[\u05d0-\u064a]/u;
/** Arabic, the scripts of India, and Thai: a letter has several shapes, and programs lose track of them. */
const SHAPED = /[\u0620-\u06ff\u0900-\u0e7f]/;
const ARABIC_WORD = /[\u0620-\u065f\u066e-\u06d3]+/g;

export function lettersOf(text: string, font: string): string {
  // Zapf's dingbats are in Unicode in the font's own order.
  if (ZAPF.test(font)) return text.replace(/[!-~]/g, (sign) => String.fromCharCode(0x26e0 + sign.charCodeAt(0)));
  // TeX draws the stroke of ≠ and ∉ apart, and pdf.js gives it as a 6.
  if (/CMSY\d/.test(font) && text.includes("6")) return lettersOf(text.replaceAll("6", "\u0338"), font);
  if (/rupee/i.test(font)) return text.replaceAll("`", "₹");
  const standIns = STAND_INS.find(([name]) => name.test(font))?.[1];
  if (standIns) return text.replace(standIns, UNKNOWN_SIGN);
  if (/wingdings/i.test(font)) return inFont(text, /wingdings.?2/i.test(font) ? "Wingdings 2" : "Wingdings");
  return text
    .replace(GLYPH_FORMS, (glyph) => glyph.normalize("NFKC"))
    .replace(/[\uf020-\uf0ff]/g, (sign) => inFont(sign, /symbol/i.exec(font)?.[0]));
}

/** pdf.js turns Arabic round letter by letter, and so swaps two letters that are one glyph, as لا always is. */
export function ligatureMender(runs: Run[]): (text: string) => string {
  const backwards = (text: string): string => [...text].reverse().join("");
  const rightWords = new Map<string, string>();
  for (const { glyphs } of runs) {
    const letters = glyphs.map(({ unicode }) => unicode);
    if (!letters.some((letter) => SHAPED.test(letter))) continue;
    const given = backwards(letters.join("")).match(ARABIC_WORD) ?? [];
    const meant = letters.reverse().join("").match(ARABIC_WORD) ?? [];
    if (given.length !== meant.length) continue;
    // A word that is also drawn just as it is given stays.
    for (const [at, word] of given.entries())
      if (rightWords.get(word) !== word) rightWords.set(word, meant[at] ?? word);
  }
  return (text) => text.replace(ARABIC_WORD, (word) => rightWords.get(word) ?? word);
}

/** A font has one space, or two. Where it has more, they are letters that it has no name for. */
function callsLettersSpaces(runs: Run[]): boolean {
  return Map.groupBy(runs, ({ fontId }) => fontId)
    .values()
    .some((inOneFont) => {
      const glyphs = inOneFont.flatMap((run) => run.glyphs);
      const spaces = new Set(
        glyphs.filter(({ unicode, width }) => unicode === " " && width > 0).map(({ width }) => width),
      );
      return spaces.size > 2 && glyphs.some(({ unicode }) => SHAPED.test(unicode));
    });
}

export const isGarbled = (text: string, runs: Run[]): boolean =>
  LOST_LETTER.test(text) ||
  MIXED_WORD.test(text) ||
  (text.match(NO_LETTER)?.length ?? 0) > Math.max(10, text.length / 20) ||
  callsLettersSpaces(runs);

/** A glyph with no name comes as a control character, which would be dropped. It is often a minus. */
export const withUnnamedSigns = (text: string): string => text.replace(/(?![\t\n])\p{Cc}/gu, UNKNOWN_SIGN);
