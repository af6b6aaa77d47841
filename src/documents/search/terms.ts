import { fold } from "../strings.ts";

const MOST_WORDS = 48;
/** Scripts that put no spaces between words, and Korean, which joins particles to them. */
const UNSPACED =
  /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}\p{sc=Tibetan}ー]+/gu;
const WORD = /[\p{L}\p{N}\p{M}]+/gu;
const HAN = /\p{sc=Han}/u;

/** Counting cannot tell these from the words that matter when the folder is small. */
const FILLERS = new Set(
  `a about am an and any are as at be by can could did do does for from had has have how i if in is it its many me much
  my of on or our s should so tell that the their there they this to us was we were what when where which who why will
  with would you your`.split(/\s+/),
);

/** Every two neighbouring letters, which needs no dictionary, and each Han letter, which may be a word alone. */
function pairsOf(run: string): string {
  const letters = [...run];
  const pairs = letters.slice(1).map((letter, index) => letters[index] + letter);
  return ` ${[...pairs, ...letters.filter((letter) => letters.length === 1 || HAN.test(letter))].join(" ")} `;
}

/** Text as the index takes it: folded, and with spaces around every term. */
export function indexable(text: string): string {
  const folded = fold(text);
  return /[\u0e00-\uffff]/.test(folded) ? folded.replace(UNSPACED, pairsOf) : folded;
}

export interface Query {
  words: string[];
  /** Words that stand side by side in the query, and count for more if they do so in a passage. */
  phrases: string[];
}

export function parseQuery(query: string): Query {
  const all = indexable(query).match(WORD) ?? [];
  const telling = all.filter((word) => !FILLERS.has(word));
  const words = [...new Set(telling.length > 0 ? telling : all)].slice(0, MOST_WORDS);
  const phrases = all.slice(1).flatMap((word, index) => {
    const pair = [all[index] ?? "", word];
    return pair.every((part) => words.includes(part)) ? [pair.join(" ")] : [];
  });
  return { words, phrases: [...new Set(phrases)].slice(0, MOST_WORDS) };
}

/** A word less what may be its ending, in any language. Short words and numbers have none. */
export function stemOf(word: string): string {
  return word.length < 5 || /\d/.test(word)
    ? word
    : word.slice(0, Math.max(4, word.length - (word.length > 7 ? 3 : 2)));
}
