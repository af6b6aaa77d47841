// Finds the column of each of a table's cells, so that an empty cell keeps its place, and joins cells that wrap.
import { oneLine } from "../marks.ts";
import { isFigure } from "../table.ts";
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

function columnsOf(lines: Line[], nameLines: number): Column[] {
  const columns: Column[] = [];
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
    const under = columns.filter((column) => overlaps(column, phrase)).sort((a, b) => a.left - b.left);
    const free = under.filter(({ cells }) => !cells.has(line));
    const [first] = under;
    if (!first) columns.push({ left, right, cells: new Map([[line, [{ left, text }]]]) });
    else if (under.length === 1 || free.length === 0) {
      if (under.length === 1)
        Object.assign(first, { left: Math.min(first.left, left), right: Math.max(first.right, right) });
      put(first, text);
    } else {
      // A name over several columns counts in each.
      const texts = line < nameLines ? free.map(() => text) : count > 1 ? spread(phrase, free) : [text];
      for (const [index, column] of free.entries()) if (texts[index]) put(column, texts[index]);
    }
  }
  joinNames(
    columns.sort((a, b) => a.left - b.left),
    nameLines,
  );
  return columns;
}

const goesOn = (text: string): boolean => /^\(?\p{Ll}{2}/u.test(text);

export function rowsOf(lines: Line[]): string[][] {
  const firstData = lines.findIndex(({ phrases }) => phrases.map(phraseText).some(isFigure));
  const hasFigures = firstData >= 0 && firstData <= MOST_NAME_LINES;
  const nameLines = hasFigures ? Math.max(1, firstData) : 1;
  const columns = columnsOf(lines, nameLines);
  const rows: string[][] = [];
  for (const [at, line] of lines.entries()) {
    const row = columns.map(({ cells }) =>
      (cells.get(at) ?? [])
        .sort((a, b) => a.left - b.left)
        .map(({ text }) => text)
        .join(" "),
    );
    const [above, lineAbove] = [rows.at(-1), lines[at - 1]];
    const gap = lineAbove ? spacing(lineAbove, line) : Infinity;
    const isName = rows.length === 1 && (at < nameLines || (row.some(goesOn) && gap < WRAPPED));
    const isRestOfNames = isName && (!row[0] || (!above?.[0] && row.includes("")));
    const isWrapped =
      gap < WRAPPED &&
      row.includes("") &&
      row.every((text, column) => !text || (goesOn(text) && /^\p{Lu}.* /u.test(above?.[column] ?? "")));
    if (!above || !(isRestOfNames || isWrapped)) rows.push(row);
    else for (const [column, text] of row.entries()) above[column] = oneLine(`${above[column]} ${text}`);
  }
  return rows;
}
