// Finds the column of each of a table's cells, so that an empty cell keeps its place, and joins cells that wrap.
import { oneLine } from "../marks.ts";
import { isFigure } from "../table.ts";
import type { Rule } from "./drawing.ts";
import { type Line, overlaps, type Phrase, phraseText, spacing } from "./lines.ts";

interface Column {
  left: number;
  right: number;
  /** By the number of the line. */
  cells: Map<number, { left: number; text: string }[]>;
}

const MOST_NAME_LINES = 8;
/** In font sizes: the lines of one cell are no further apart. */
const WRAPPED = 1.45;
const CENTRED = 0.85;

/** A name set left may stand clear of its figures, which are set right. Two such columns are one. */
function joinNames(columns: Column[], nameLines: number): void {
  const namesOnly = (names: Column, body: Column): boolean =>
    names.cells.keys().every((line) => line < nameLines) && body.cells.keys().every((line) => line >= nameLines);
  for (let at = 1; at < columns.length; at++) {
    const [before, column] = [columns[at - 1], columns[at]];
    if (!before || !column || !(namesOnly(before, column) || namesOnly(column, before))) continue;
    const cells = new Map([...before.cells, ...column.cells]);
    columns.splice(--at, 2, { left: before.left, right: column.right, cells });
  }
}

/** What goes in each of the columns that a phrase of the body reaches over. Figures at its end were only set close. */
function spread(phrase: Phrase, under: Column[]): string[] {
  const words = phraseText(phrase).split(" ");
  const texts = under.map(() => "");
  const endsInColumn = phrase.right <= (under.at(-1)?.right ?? 0) + phrase.size;
  for (let at = under.length - 1; endsInColumn && at > 0 && words.length > 1 && isFigure(words.at(-1) ?? ""); at--) {
    texts[at] = words.pop() ?? "";
  }
  return texts.with(0, words.join(" "));
}

/** How much of the narrower of the two lies over the other. */
const share = (a: Column, b: Phrase): number =>
  (Math.min(a.right, b.right) - Math.max(a.left, b.left)) / Math.min(a.right - a.left, b.right - b.left);

function columnsOf(lines: Line[], nameLines: number): Column[] {
  const columns: Column[] = [];
  const margin = lines.reduce((least, { phrases }) => Math.min(least, phrases[0]?.left ?? least), Infinity);
  // The body shows the columns better than the names do, full lines better than sparse, and narrow cells than wide.
  const cells = lines
    .flatMap(({ phrases }, line) => phrases.map((phrase) => ({ phrase, line, count: phrases.length })))
    .sort(
      (a, b) =>
        Number(a.line < nameLines) - Number(b.line < nameLines) ||
        b.count - a.count ||
        a.phrase.right - a.phrase.left - (b.phrase.right - b.phrase.left),
    );
  for (const { phrase, line, count } of cells) {
    const { left, right } = phrase;
    const text = phraseText(phrase);
    const put = (column: Column, text = ""): unknown => column.cells.getOrInsert(line, []).push({ left, text });
    const touched = columns.filter((column) => overlaps(column, phrase)).sort((a, b) => a.left - b.left);
    const covered = touched.filter((column) => line >= nameLines || share(column, phrase) > 0.3);
    const under = covered.length > 0 ? covered : touched;
    const free = under.filter(({ cells }) => !cells.has(line));
    const [first] = under;
    if (!first) columns.push({ left, right, cells: new Map([[line, [{ left, text }]]]) });
    else if (under.length === 1 || free.length === 0) {
      if (touched.length === 1)
        Object.assign(first, { left: Math.min(first.left, left), right: Math.max(first.right, right) });
      put(first, text);
    } else {
      // A name over several columns counts in each.
      const isName =
        (line === 0 && !lines[0]?.phrases.map(phraseText).some(isFigure)) ||
        (line > 0 && line < nameLines && (lines[line]?.phrases[0]?.left ?? 0) > margin + phrase.size);
      const words = text.split(" ");
      const names = words.length === free.length && words.length > 2 ? words : free.map(() => text);
      const texts = isName ? names : count > 1 ? spread(phrase, free) : [text];
      for (const [index, column] of free.entries()) if (texts[index]) put(column, texts[index]);
    }
  }
  joinNames(
    columns.sort((a, b) => a.left - b.left),
    nameLines,
  );
  return columns;
}

/** A figure that ends one column may be only a space away from the words that begin the next. */
function partFigures(lines: Line[]): void {
  const starts = Map.groupBy(
    lines.flatMap(({ phrases }) => phrases.slice(1)),
    ({ left }) => Math.round(left),
  );
  const edges = [...starts]
    .filter(([, phrases]) => phrases.filter((each) => /^\p{L}/u.test(phraseText(each))).length > 1)
    .map(([left]) => left);
  for (const line of lines) {
    line.phrases = line.phrases.flatMap((phrase) => {
      const [whole, figure = "", words = ""] = /^(\S+) (\p{L}.*)/u.exec(phraseText(phrase)) ?? [];
      if (!whole || !isFigure(figure) || edges.includes(Math.round(phrase.left))) return phrase;
      const letter = (phrase.right - phrase.left) / whole.length;
      const end = phrase.left + letter * figure.length;
      const edge = edges.find((each) => each > end && Math.abs(each - end - letter) < letter / 2);
      const part = (text: string, left: number, right: number): Phrase => ({
        ...phrase,
        left,
        right,
        pieces: [{ ...phrase, text, left, right, angle: 0 }],
      });
      return edge ? [part(figure, phrase.left, end), part(words, edge, phrase.right)] : phrase;
    });
  }
}

/**
 * A line that stands halfway between two others is centred on them. If they are rows of figures, it is a merged cell
 * of both. If not, they are the halves of its own cells.
 */
function joinCentred(rows: string[][], lines: Line[], nameLines: number): void {
  for (let at = nameLines + 1; at < lines.length - 1; at++) {
    const [[above, row, below], [top, line, bottom]] = [rows.slice(at - 1, at + 2), lines.slice(at - 1, at + 2)];
    if (!above?.length || !row?.length || !below || !top || !line || !bottom) continue;
    const isCentred = spacing(top, line) < CENTRED && spacing(line, bottom) < CENTRED;
    if (!isCentred || row.some((text, column) => text && (above[column] || below[column]))) continue;
    const isMerged = above.some(isFigure) && below.some(isFigure);
    const joined = (...parts: string[][]): string[] =>
      row.map((_, column) => oneLine(parts.map((part) => part[column]).join(" ")));
    rows.splice(
      at - 1,
      3,
      ...(isMerged ? [joined(above, row), [], joined(row, below)] : [[], joined(above, row, below), []]),
    );
  }
}

/** Where the rule between two columns stops for a row, the row's cell covers both. */
function fillMerged(rows: string[][], lines: Line[], columns: Column[], rules: Rule[]): void {
  const middles = columns.map(({ left, right }) => (left + right) / 2);
  const crosses = ({ top, bottom }: Rule, { baseline, size }: Line): boolean =>
    top < baseline - size / 3 && bottom > baseline - size / 3;
  const inTable = rules.filter((rule) => lines.some((line) => crosses(rule, line)));
  const before = middles.map((middle, at) => inTable.filter(({ x }) => x < middle && x > (middles[at - 1] ?? middle)));
  for (const [at, line] of lines.entries()) {
    const row = rows[at] ?? [];
    const starts = [...before.keys()].filter(
      (column) => !before[column]?.length || before[column].some((rule) => crosses(rule, line)),
    );
    // A line that no rule crosses is a title.
    if (!before.flat().some((rule) => crosses(rule, line))) continue;
    for (const [index, start] of starts.entries()) {
      const [text, second] = row.slice(start, starts[index + 1]).filter(Boolean);
      if (text && !second) row.fill(text, start, starts[index + 1]);
    }
  }
}

/** Where names repeat, as in `Q1 Q2 Q1 Q2`, the one name above each round of them covers all of it. */
function fillGroups(above: string[], names: string[]): void {
  const start = names.findIndex((name, at) => name !== "" && names.includes(name, at + 1));
  const width = names.indexOf(names[start] ?? "", start + 1) - start;
  if (start < 0 || width < 2) return;
  const round = (at: number): string => names.slice(at, at + width).join("\n");
  const groups: string[][] = [];
  for (let at = start; round(at) === round(start); at += width)
    groups.push([...new Set(above.slice(at, at + width).filter(Boolean))]);
  if (groups.length < 2 || groups.some((group) => group.length !== 1)) return;
  for (const [at, [name = ""]] of groups.entries()) above.fill(name, start + at * width, start + (at + 1) * width);
}

const goesOn = (text: string): boolean => /^\(?\p{Ll}{2}/u.test(text);

/** `staggered` counts the rows that are too close to the one above to be rows of their own. */
export function rowsOf(lines: Line[], rules: Rule[]): { rows: string[][]; staggered: number } {
  partFigures(lines);
  const firstData = lines.findIndex(({ phrases }) => phrases.map(phraseText).some(isFigure));
  const hasFigures = firstData >= 0 && firstData <= MOST_NAME_LINES;
  const nameLines = hasFigures ? Math.max(1, firstData) : 1;
  const columns = columnsOf(lines, nameLines);
  const cells = lines.map((_, at) =>
    columns.map(({ cells }) =>
      (cells.get(at) ?? [])
        .sort((a, b) => a.left - b.left)
        .map(({ text }) => text)
        .join(" "),
    ),
  );
  fillMerged(cells, lines, columns, rules);
  for (let at = 1; at < nameLines; at++) fillGroups(cells[at - 1] ?? [], cells[at] ?? []);
  joinCentred(cells, lines, nameLines);
  const rows: string[][] = [];
  let staggered = 0;
  for (const [at, line] of lines.entries()) {
    const row = cells[at] ?? [];
    if (row.length === 0) continue;
    const [above, lineAbove] = [rows.at(-1), lines[at - 1]];
    const gap = lineAbove ? spacing(lineAbove, line) : Infinity;
    const isName = rows.length === 1 && (at < nameLines || (row.some(goesOn) && gap < WRAPPED));
    const isRestOfNames = isName && (row[0] ? !above?.[0] && gap < 1 : gap < WRAPPED);
    const isWrapped =
      gap < WRAPPED &&
      row.includes("") &&
      row.every((text, column) => !text || (goesOn(text) && /^\p{Lu}.* /u.test(above?.[column] ?? "")));
    if (above && (isRestOfNames || isWrapped)) {
      for (const [column, text] of row.entries()) above[column] = oneLine(`${above[column]} ${text}`);
    } else {
      if (gap < CENTRED && cells[at - 1]?.length) staggered++;
      rows.push(row);
    }
  }
  return { rows, staggered };
}
