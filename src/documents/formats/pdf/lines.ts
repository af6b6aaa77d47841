// From pieces to phrases, which have no wide gap in them, and from phrases to lines. Gaps are in font sizes.
import { oneLine, shiftOf, styled } from "../marks.ts";
import type { Rule } from "./drawing.ts";
import type { Piece } from "./pieces.ts";

export interface Phrase {
  pieces: Piece[];
  left: number;
  right: number;
  /** Those of its main piece, and not of a raised one. */
  baseline: number;
  size: number;
  /** When it was drawn. */
  order: number;
}

export interface Line {
  /** From left to right. */
  phrases: Phrase[];
  baseline: number;
  size: number;
}

const WORD_GAP = 0.15;
const COLUMN_GAP = 0.8;
/** TeX draws an accent, and then the letter under it. */
const LOOSE_ACCENT = /[´¨ˆ][aeiouyıAEIOU]|[˘ˇ˜¸˚]\p{L}/gu;
const LOOSE_STROKE = /\u0338 ?(\p{Sm})/gu;
const ACCENTS: Record<string, string> = { ˆ: "\u0302", ˇ: "\u030c" };
const RIGHT_TO_LEFT = /[\p{sc=Arabic}\p{sc=Hebrew}]/gu;

export const isRightToLeft = (text: string): boolean =>
  (text.match(RIGHT_TO_LEFT)?.length ?? 0) > (text.match(/\p{L}/gu)?.length ?? 0) / 2;

export function absorb(phrase: Phrase, other: Phrase): void {
  const isMain = other.size > phrase.size * 1.1 && other.right - other.left > (phrase.right - phrase.left) / 20;
  if (isMain) Object.assign(phrase, { baseline: other.baseline, size: other.size });
  phrase.pieces.push(...other.pieces);
  phrase.left = Math.min(phrase.left, other.left);
  phrase.right = Math.max(phrase.right, other.right);
}

export const gapBetween = (a: Phrase, b: Phrase): number =>
  Math.max(b.left - a.right, a.left - b.right) / Math.max(a.size, b.size);

function isLevel(a: { baseline: number; size: number }, b: { baseline: number; size: number }): boolean {
  const [small, large] = [Math.min(a.size, b.size), Math.max(a.size, b.size)];
  return Math.abs(a.baseline - b.baseline) <= Math.min(0.55 * large, small * (small < 0.9 * large ? 0.9 : 0.45));
}

/** A rule parts two cells however close they are. A short one is a sign, such as the bars of |x|. */
const isRuledOff = (a: Phrase, b: Phrase, rules: Rule[]): boolean =>
  gapBetween(a, b) > WORD_GAP &&
  rules.some(
    ({ x, top, bottom }) =>
      x > Math.min(a.right, b.right) &&
      x < Math.max(a.left, b.left) &&
      top < a.baseline - 0.7 * a.size &&
      bottom > a.baseline,
  );

/** Joins what was drawn in one go. */
export function phrasesOf(pieces: Piece[], rules: Rule[] = []): Phrase[] {
  const phrases: Phrase[] = [];
  for (const [order, piece] of pieces.entries()) {
    const { left, right, baseline, size } = piece;
    const [last, next] = [phrases.at(-1), { pieces: [piece], left, right, baseline, size, order }];
    if (last && isLevel(last, next) && Math.abs(gapBetween(last, next)) < COLUMN_GAP && !isRuledOff(last, next, rules))
      absorb(last, next);
    else phrases.push(next);
  }
  return phrases;
}

export function linesOf(phrases: Phrase[], rules: Rule[] = []): Line[] {
  const lines: Line[] = [];
  for (const phrase of phrases.toSorted((a, b) => a.baseline - b.baseline)) {
    const line = lines.at(-1);
    const { baseline, size } = phrase;
    if (!line || !isLevel(line, phrase)) lines.push({ phrases: [phrase], baseline, size });
    else {
      line.phrases.push(phrase);
      if (size > line.size) Object.assign(line, { baseline, size });
    }
  }
  for (const line of lines) {
    const joined: Phrase[] = [];
    for (const phrase of line.phrases.sort((a, b) => a.left - b.left)) {
      const last = joined.at(-1);
      const gap = last ? gapBetween(last, phrase) : Infinity;
      if (last && gap < COLUMN_GAP && (gap > -1 || phrase.size < last.size) && !isRuledOff(last, phrase, rules))
        absorb(last, phrase);
      else joined.push(phrase);
    }
    line.phrases = joined;
  }
  return lines;
}

/** Figures and Latin words run from left to right even in a line that does not, so their parts change places. */
function joinBackwards(text: string, next: string): string {
  const end = /[\p{Nd}a-z.,/:-]+$/iu.exec(text.slice(-80))?.[0];
  const start = /^[\p{Nd}a-z.,/:-]+/iu.exec(next)?.[0];
  if (!end || !start || !/[\p{Nd}a-z]/iu.test(end)) return text + next;
  return text.slice(0, -end.length) + start + end + next.slice(start.length);
}

export function phraseText({ pieces, baseline, size }: Phrase): string {
  const isBackwards = isRightToLeft(pieces.map(({ text }) => text).join(""));
  const ordered = pieces.toSorted((a, b) => (isBackwards ? b.right - a.right : a.left - b.left));
  const texts = ordered.map((piece, index) => {
    const last = ordered[index - 1];
    const gap = last ? Math.max(piece.left - last.right, last.left - piece.right) / Math.min(last.size, piece.size) : 0;
    const rise = (baseline - piece.baseline) / size;
    const isShifted = last !== undefined && (piece.size < 0.9 * size ? Math.abs(rise) > 0.1 : Math.abs(rise) > 0.3);
    // A mark that leads its line, as a footnote's does, is only kept apart.
    const isAfterMark = index === 1 && last !== undefined && baseline - last.baseline > 0.2 * size;
    const isApart =
      isAfterMark ||
      gap > (isShifted ? 2 : 1) * WORD_GAP ||
      (gap < -0.4 && piece.text.length > 1 && (last?.text.length ?? 0) > 1 && !/[´¨ˆ˘ˇ˜¸˚]$/.test(last?.text ?? ""));
    return (isApart ? " " : "") + styled(piece.text, { shift: shiftOf(isShifted ? rise : 0) });
  });
  return oneLine(isBackwards ? texts.reduce(joinBackwards, "") : texts.join(""))
    .replace(LOOSE_STROKE, "$1\u0338")
    .replace(
      LOOSE_ACCENT,
      ([accent = "", letter = ""]) => letter.replace("ı", "i") + (ACCENTS[accent] ?? accent.normalize("NFKD").trim()),
    );
}

export const overlaps = (a: { left: number; right: number }, b: typeof a): boolean =>
  Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1;

/** Between baselines. */
export const spacing = (above: Line, below: Line): number =>
  (below.baseline - above.baseline) / Math.max(above.size, below.size);

/** Words lie over other words, or two lines were taken for one because a third, beside them, is level with both. */
export function isTangled({ phrases }: Line): boolean {
  const worded = phrases
    .flatMap(({ pieces }) => pieces)
    .filter(({ text }) => /\p{L}{3}|\d{2}/u.test(text))
    .sort((a, b) => a.left - b.left);
  return worded.some((piece, at) => {
    const last = worded[at - 1];
    return last !== undefined && Math.min(last.right, piece.right) - piece.left > 2 * Math.max(last.size, piece.size);
  });
}
