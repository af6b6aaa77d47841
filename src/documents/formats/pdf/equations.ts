// An equation is letters at several heights. A fraction is put on one line; what is stacked otherwise gets a notice.
import { grouped, spellMarks } from "../marks.ts";
import type { Stroke } from "./drawing.ts";
import { phrasesOf, phraseText } from "./lines.ts";
import type { Piece } from "./pieces.ts";

/** In font sizes: how far a fraction's bar is above its line, and how far its halves reach from the bar. */
const [AXIS, REACH] = [0.28, 1.45];
const LARGE_SIGN = /^ ?[∑∏∐∫∬∮⋃⋂√⎛-⎭]$/;

const endsOf = (pieces: Piece[]): [left: number, right: number] => [
  pieces.reduce((least, { left }) => Math.min(least, left), Infinity),
  pieces.reduce((most, { right }) => Math.max(most, right), -Infinity),
];

const lineText = (pieces: Piece[]): string => spellMarks(phrasesOf(pieces).map(phraseText).join(" "));

/** The rule under a sum or a heading has text above and below it too, but none that runs up to its end. */
function withFraction(pieces: Piece[], bar: Stroke): Piece[] {
  const gapTo = ({ left, right }: Piece): number => Math.max(bar.left - right, left - bar.right);
  const beside = pieces.find(
    (piece) =>
      piece.angle === 0 &&
      Math.abs((piece.baseline - bar.y) / piece.size - AXIS) < 0.12 &&
      gapTo(piece) > -piece.size / 4 &&
      gapTo(piece) < piece.size,
  );
  if (!beside) return pieces;
  const { size } = beside;
  const within = (piece: Piece | undefined): boolean =>
    piece !== undefined &&
    piece.left > bar.left - 1 &&
    piece.right < bar.right + 1 &&
    Math.abs(piece.baseline - AXIS * size - bar.y) < REACH * size;
  // The halves are drawn one after the other, which tells them from the lines of text above and below.
  const isAbove = (piece: Piece | undefined): boolean => piece !== undefined && piece.baseline < bar.y;
  const turn = pieces.findIndex(
    (piece, at) => within(piece) && within(pieces[at - 1]) && isAbove(piece) !== isAbove(pieces[at - 1]),
  );
  if (turn < 0) return pieces;
  let [start, end] = [turn, turn];
  while (within(pieces[start - 1])) start--;
  while (within(pieces[end])) end++;
  const parts = pieces.slice(start, end);
  const halves = [parts.filter(isAbove), parts.filter((piece) => !isAbove(piece))];
  const margins = halves.map(endsOf).map(([left, right]) => [left - bar.left, bar.right - right] as const);
  const isCentred = margins.every(([left, right]) => Math.abs(left - right) < size / 2);
  if (!isCentred || margins.every(([left]) => left > size / 2)) return pieces;
  const fraction = halves.map((half) => grouped(lineText(half))).join("/");
  // Spaces keep the 3 of 3½ apart from its 1, and brackets keep a factor out of the divisor.
  const next = pieces[end];
  const isFactor =
    next && gapTo(next) < size / 2 && /^ ?[\p{L}\d(]/u.test(next.text) && !/^ ?\p{L}{2}/u.test(next.text);
  const text = isFactor ? ` (${fraction})` : ` ${fraction}`;
  return pieces.toSpliced(start, end - start, { ...beside, text, left: bar.left, right: bar.right });
}

/** The shortest bar comes first, so that a fraction can be half of another. */
export const joinFractions = (pieces: Piece[], strokes: Stroke[]): Piece[] =>
  strokes.toSorted((a, b) => a.right - a.left - (b.right - b.left)).reduce(withFraction, pieces);

/** A sum with its limits, a root, a tall bracket, or an index that has an index. */
export function hasStackedEquation(pieces: Piece[]): boolean {
  const isOffLine = (piece: Piece, next: Piece | undefined): next is Piece =>
    next !== undefined &&
    Math.abs(next.left - piece.right) < 2 * piece.size &&
    Math.abs(next.baseline - piece.baseline) > 0.1 * piece.size &&
    Math.abs(next.baseline - piece.baseline) < 2.5 * piece.size;
  const isIndex = (piece: Piece, next: Piece | undefined): next is Piece =>
    isOffLine(piece, next) &&
    next.size < 0.9 * piece.size &&
    Math.abs(next.left - piece.right) < 0.2 * piece.size &&
    Math.abs(next.baseline - piece.baseline) < 0.6 * piece.size;
  return pieces.some((piece, at) => {
    const next = pieces[at + 1];
    if (LARGE_SIGN.test(piece.text)) return isOffLine(piece, next);
    return isIndex(piece, next) && isIndex(next, pieces[at + 2]);
  });
}
