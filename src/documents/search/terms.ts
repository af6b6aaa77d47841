import { stemmer } from "stemmer";
import { fold } from "../strings.ts";

const MOST_WORDS = 48;
const REMEMBERED_WORDS = 50_000;
/** What a passage gains by holding all of the query's phrases. */
const PHRASE_BONUS = 0.5;
/** Scripts that put no spaces between words, and Korean, which joins particles to them. */
const UNSPACED =
  /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}\p{sc=Tibetan}ー]+/gu;
const WORD = /[\p{L}\p{N}\p{M}]+/gu;
const HAN = /\p{sc=Han}/u;

/** Counting cannot tell these from the words that matter when the folder is small. */
const FILLERS = new Set(
  `a about am an and any are as at be by can could did do does for from had has have how i if in is it its many me might
  much must my of on or our s shall should so tell that the their there they this to us was we were what when where which
  who why will with would you your`.split(/\s+/),
);
/** Elsewhere it may be the month. */
const MAY_AS_VERB = /\bmay(?= (?:i|we|you)\b)|(?<=\b(?:i|we|you) )may\b/gi;

export const isFiller = (word: string): boolean => FILLERS.has(word);

/** Every two neighbouring letters, which needs no dictionary, and each Han letter, which may be a word alone. */
function pairsOf(run: string): string {
  const letters = [...run];
  const pairs = letters.slice(1).map((letter, index) => letters[index] + letter);
  return ` ${[...pairs, ...letters.filter((letter) => letters.length === 1 || HAN.test(letter))].join(" ")} `;
}

export function wordsOf(text: string): string[] {
  const folded = fold(text);
  if (!/[^ -~\s]/.test(folded)) return folded.match(/[a-z\d]+/g) ?? [];
  return (/[\u0e00-\uffff]/.test(folded) ? folded.replace(UNSPACED, pairsOf) : folded).match(WORD) ?? [];
}

/** A word less its English ending. */
const stemOf = (word: string): string => (/^[a-z]{3,30}$/.test(word) ? stemmer(word) : word);

/** A word less what may be its ending in any language. Short words and numbers have none. */
export function rootOf(word: string): string {
  if (word.length < 5 || /\d/.test(word)) return word;
  return word.slice(0, Math.max(4, word.length - (word.length > 7 ? 3 : 2)));
}

function hashesOf(word: string): number[] {
  const prefixLength = word.charCodeAt(0) < 0x80 ? 5 : 4;
  const hasPrefix = word.length >= prefixLength && !/\d/.test(word);
  return [stemOf(word), ...(hasPrefix ? [`${word.slice(0, prefixLength)}*`] : [])].map((term) =>
    Bun.hash.xxHash32(term),
  );
}

/**
 * Gives the terms that a word is indexed under: its stem, then its first letters, which match other languages' endings
 * and compounds. Terms are hashes, so that the index needs no dictionary. `closeness` weeds out the rare collision.
 */
export class TermHasher {
  readonly #remembered = new Map<string, number[]>();

  termsOf(word: string): number[] {
    // Pairs of letters are too many to remember, and have neither stem nor prefix.
    if (word.length <= 2) return [Bun.hash.xxHash32(word)];
    let terms = this.#remembered.get(word);
    if (terms) return terms;
    if (this.#remembered.size >= REMEMBERED_WORDS) this.#remembered.clear();
    terms = hashesOf(word);
    this.#remembered.set(word, terms);
    return terms;
  }
}

export interface Query {
  words: string[];
  /** Words that stand side by side in the query, and count for more if they do so in a passage. */
  phrases: string[];
}

export function parseQuery(query: string): Query {
  const all = wordsOf(query.replace(MAY_AS_VERB, "can"));
  const telling = all.filter((word) => !isFiller(word));
  const words = [...new Set(telling.length > 0 ? telling : all)].slice(0, MOST_WORDS);
  const phrases = all.slice(1).flatMap((word, index) => {
    const pair = [all[index] ?? "", word];
    return pair.every((part) => words.includes(part)) ? [pair.join(" ")] : [];
  });
  return { words, phrases: [...new Set(phrases)].slice(0, MOST_WORDS) };
}

/** What to multiply a passage's score by: 0 if it holds no form of any word of the query, and more for each phrase. */
export function closeness({ words, phrases }: Query, text: string): number {
  const held = wordsOf(text);
  const line = ` ${held.join(" ")} `;
  const holds = (word: string): boolean => line.includes(` ${rootOf(word)}`);
  const holdsStem = (stem: string): boolean => held.some((word) => word[0] === stem[0] && stemOf(word) === stem);
  if (!words.some(holds) && !words.map(stemOf).some(holdsStem)) return 0;
  return 1 + (PHRASE_BONUS * phrases.filter((phrase) => line.includes(` ${phrase}`)).length) / (phrases.length || 1);
}
