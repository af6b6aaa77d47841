// What is given to an embedding model.
import { MARKER } from "../formats/places.ts";

const MOST_PARTS = 8;
const HEADING = /^#{1,6} (.*)/gm;
/** The end of a sentence, or of a line unless it is only wrapped. */
const PART_END = /(?<=[.!?।؟])\s+|(?<=[。！？])|\n(?!\p{Ll}+[ ,.])/u;
const GARBLED_CHARACTERS = 30;

/**
 * A passage's sentences or rows, each under its heading. One vector for a whole passage blurs the several facts in it.
 * Neighbours are joined where there are many.
 */
export function partsOf(passage: string): string[] {
  const heading = [...passage.matchAll(HEADING)].at(-1)?.[1];
  const pieces = passage
    .replace(HEADING, "")
    .replace(MARKER, "")
    .split(PART_END)
    .map((piece) => piece.replace(/\s+/g, " ").trim())
    .filter((piece) => /\p{L}/u.test(piece));
  if (pieces.length < 2) return [];
  const size = Math.ceil(pieces.length / MOST_PARTS);
  return Array.from({ length: Math.ceil(pieces.length / size) }, (_, index) => {
    const part = pieces.slice(index * size, (index + 1) * size).join(" ");
    return heading ? `${heading}: ${part}` : part;
  });
}

/** Nonsense in the same script: each letter becomes the next. A model that cannot read the text takes the two for alike. */
export function garbled(text: string): string {
  return text.slice(0, GARBLED_CHARACTERS).replace(/\p{L}/gu, (letter) => {
    const next = String.fromCodePoint((letter.codePointAt(0) ?? 0) + 1);
    return /\p{L}/u.test(next) ? next : letter;
  });
}
