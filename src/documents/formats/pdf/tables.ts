// Finds the tables among a block's lines.
import { DOUBTS } from "../doubts.ts";
import { isFigure, rowText } from "../table.ts";
import { rowsOf } from "./cells.ts";
import type { Rule } from "./drawing.ts";
import { absorb, gapBetween, isRightToLeft, type Line, overlaps, type Phrase, phraseText, spacing } from "./lines.ts";

/** In font sizes, between baselines. */
const PARAGRAPH_GAP = 1.7;
const TABLE_GAP = 3.2;
const DASHES = /^[-=_ ]{8,}$/;
const BULLET = /^[•●◦▪]$/;
const LIST_MARK = /^(?:[^\p{L}\d]|o|\(?(?:\d{1,3}(?:\.\d+)*|[a-z]|[ivx]+)[.)]|\[\d+\])$/iu;

/** A list's mark, a label and a currency sign belong to what follows them. */
function joinLeaders(line: Line): void {
  const joined: Phrase[] = [];
  for (const phrase of line.phrases) {
    const last = joined.at(-1);
    const text = last ? phraseText(last) : "";
    const isMark = (line.phrases.length === 2 ? LIST_MARK : BULLET).test(text) && last && gapBetween(last, phrase) < 4;
    if (last && (isMark || (/^\p{Sc}$/u.test(text) && /^[\d(–—-]/.test(phraseText(phrase))))) absorb(last, phrase);
    else joined.push(phrase);
  }
  line.phrases = joined;
}

function tableText(lines: Line[], rules: Rule[]): string {
  const { rows, staggered } = rowsOf(lines, rules);
  const isBackwards = isRightToLeft(rows.join());
  const text = rows.map((row) => rowText(isBackwards ? row.reverse() : row)).join("\n");
  // An address beside another is staggered too, but has no figures to go astray.
  const isUnsure = staggered > 1 && rows.filter((row) => row.some(isFigure)).length > 2;
  return isUnsure ? `${DOUBTS.staggered}\n\n${text}` : text;
}

const hasFigures = ({ phrases }: Line): boolean => phrases.map(phraseText).some(isFigure);

/** Names that come after figures, and after a wider gap, are those of another table. */
function beginsAnew([first, above, line]: Line[]): boolean {
  if (!first || !above || !line || line.phrases.length < 2) return false;
  return spacing(above, line) > 1.3 * spacing(first, above) && hasFigures(above) && !hasFigures(line);
}

/** Where the table that begins at `start` ends. A line of one cell is part of it if it keeps to a column. */
function tableEnd(lines: Line[], start: number): number {
  let end = start;
  let fullest: Phrase[] = [];
  for (let at = start; at < lines.length; at++) {
    const [line, above] = [lines[at], lines[at - 1]];
    if (!line || (above && at > start && spacing(above, line) > TABLE_GAP)) break;
    // A page's title is no row of the table under it.
    if (above && at === start + 1 && above.size > 1.3 * line.size) break;
    if (at > start + 1 && beginsAnew(lines.slice(at - 2, at + 1))) break;
    const [only, second] = line.phrases;
    if (second) {
      if (line.phrases.length >= fullest.length) fullest = line.phrases;
      end = at + 1;
    } else if (!only || at === start || fullest.filter((cell) => overlaps(cell, only)).length > 1) break;
    else if (above && at === end && spacing(above, line) < PARAGRAPH_GAP && only.left > (fullest[0]?.right ?? 0)) end++;
  }
  return end;
}

/** Justified prose has gaps too, but they are narrow, and not under one another. */
function isJustified(lines: Line[]): boolean {
  const isNarrow = ({ phrases }: Line): boolean =>
    phrases.every((phrase, at) => gapBetween(phrases[at - 1] ?? phrase, phrase) < 2);
  if (!lines.every(isNarrow)) return false;
  const starts = lines.flatMap(({ phrases }) => phrases.slice(1).map(({ left }) => Math.round(left)));
  return lines.length === 1 || (!lines.some(hasFigures) && new Set(starts).size === starts.length);
}

export function blockText(block: Line[], rules: Rule[] = []): string {
  const lines = block.filter(({ phrases }) => !DASHES.test(phrases.map(phraseText).join("")));
  lines.forEach(joinLeaders);
  let text = "";
  let wasTable = false;
  for (let at = 0; at < lines.length; ) {
    const [line, above] = [lines[at], lines[at - 1]];
    if (!line) break;
    const found = lines.slice(at, Math.max(at + 1, tableEnd(lines, at)));
    const isRow = !isJustified(found);
    const end = isRow ? at + found.length : at + 1;
    const isTable = end > at + 1;
    if (above) text += isTable || wasTable || spacing(above, line) > PARAGRAPH_GAP ? "\n\n" : "\n";
    const words = line.phrases.map(phraseText);
    text += isRow
      ? tableText(lines.slice(at, end), rules)
      : (isRightToLeft(words.join()) ? words.reverse() : words).join(" ");
    wasTable = isTable;
    at = end;
  }
  return text;
}
