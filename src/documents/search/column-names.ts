// Follows the tables in a text, line by line, to know the names of the columns at any point.
import { isFigure } from "../formats/table.ts";

/** Titles and notes may come before the names, but not more than this. */
const ROWS_KEPT = 24;
const MOST_TIERS = 3;

interface Row {
  line: string;
  cells: string[];
}

const NEW_SECTION = /^(?:#{1,6} |\[(?:Sheet:|Slide) )/;
const hasFigures = ({ cells }: Row): boolean => cells.some(isFigure);
/** The corner above the rows' own names is often empty. */
const filled = ({ cells }: Row): number => cells.filter((cell, index) => cell !== "" || index === 0).length;
const distinct = ({ cells }: Row): number => new Set(cells.filter((cell, index) => cell !== "" || index === 0)).size;

/** The first full row, or a row of words that names more columns than it. Names in tiers are given with those above. */
function namesIn(rows: Row[]): Row[] {
  const width = Math.max(...rows.map(filled));
  const isWide = (row: Row): boolean => filled(row) > width / 2;
  let best = rows.findIndex(isWide);
  for (const [index, row] of rows.entries()) {
    const names = rows[best];
    if (!names || index <= best) continue;
    if (distinct(names) === width) break;
    if (!hasFigures(row) && distinct(row) > distinct(names)) best = index;
    else if (filled(row) === width && hasFigures(row)) break;
  }
  let first = best;
  const isTier = (row: Row | undefined): boolean =>
    row !== undefined &&
    !hasFigures(row) &&
    row.cells.length === rows[best]?.cells.length &&
    (isWide(row) || distinct(row) > 2);
  while (first > best - MOST_TIERS + 1 && isTier(rows[first - 1])) first--;
  return rows.slice(first, best + 1);
}

function splitCsv(lines: string[]): Row[] {
  const bare = lines.map((line) => line.replace(/"[^"]*"/g, (quoted) => quoted.slice(1, -1).replace(/[,;\t|]/g, ".")));
  // A comma may also be a decimal mark, so it loses to any other that parts most of the lines.
  const isUsed = (mark: string): boolean => bare.filter((line) => line.includes(mark)).length > bare.length / 2;
  const mark = ["\t", ";", "|"].find(isUsed) ?? ",";
  return lines.map((line, index) => ({ line, cells: (bare[index] ?? "").split(mark).map((cell) => cell.trim()) }));
}

export interface ColumnNames {
  /** Takes the next piece of the text. */
  read(text: string): void;
  /** The lines that name the columns, if `next`, the text that follows, begins inside a table. */
  above(next: string): string;
}

const textOf = (rows: Row[]): string => rows.map(({ line }) => line).join("\n");

/** A CSV file is one table. */
export function csvColumnNames(): ColumnNames {
  const enough = ROWS_KEPT * 1000;
  let head = "";
  let settled: string | undefined;
  return {
    read(text) {
      if (settled === undefined) head += text;
    },
    above(next) {
      if (settled !== undefined || head === "") return settled ?? "";
      const records = (head + next).match(/(?:"[^"]{0,200}"|[^\n])+/g) ?? [];
      const lines = records.filter((line) => !/^(?:"?sep=."?|[\s,;"]*)$/.test(line));
      const names = textOf(namesIn(splitCsv(lines.slice(0, ROWS_KEPT))));
      if (lines.length > ROWS_KEPT || head.length > enough) settled = names;
      return head.includes(names.slice(names.lastIndexOf("\n") + 1).slice(0, 40)) ? names : "";
    },
  };
}

function pipeRow(line: string): Row | undefined {
  if (!line.includes("|") || !/^\s*\||(?<!\\)\|(?: |$)|\S\|\S.*\|/.test(line)) return undefined;
  return { line, cells: line.split(/(?<!\\)\|/).map((cell) => cell.trim()) };
}

/** Tables written as `a | b`: those of converted files, and Markdown's. */
export function pipeColumnNames(startsInMiddle: boolean): ColumnNames {
  let rows: Row[] = [];
  let isOpen = false;
  /** A table whose start was not seen has no known names. */
  let isBlind = startsInMiddle;
  let unfinished = "";

  /** After a page break or an empty row, figures in as many columns are the same table. */
  const resumes = (row: Row): boolean => {
    const names = rows.length > 0 ? namesIn(rows).at(-1) : undefined;
    return names?.cells.length === row.cells.length && hasFigures(row) && !hasFigures(names);
  };
  /** A running head or foot with a gap in it comes between a table's pages, and must not take its place. */
  let earlier: Row[] = [];

  function take(line: string): void {
    if (NEW_SECTION.test(line)) [rows, earlier, isOpen, isBlind] = [[], [], false, false];
    else if (line.trim() === "") {
      if (isOpen && rows.length === 1 && earlier.length > 1) rows = earlier;
      [isOpen, isBlind] = [false, false];
    } else if (!isBlind && !(isOpen && rows.length >= ROWS_KEPT)) {
      const row = pipeRow(line);
      if (!row) return;
      if (!isOpen && !resumes(row)) [earlier, rows] = [rows, []];
      if (rows.length < ROWS_KEPT) rows.push(row);
      isOpen = true;
    }
  }

  return {
    read(text) {
      // Most text has no table, and then only its last line can come to matter.
      const isProse = rows.length === 0 && !isBlind && !text.includes("|") && !unfinished.includes("|");
      const lastBreak = isProse ? text.lastIndexOf("\n") : -1;
      const lines = lastBreak >= 0 ? [text.slice(lastBreak + 1)] : (unfinished + text).split("\n");
      unfinished = (lines.pop() ?? "").slice(0, 4000);
      lines.forEach(take);
    },
    above(next) {
      if (rows.length === 0) return "";
      const lines = (unfinished + next).split("\n");
      const at = lines.findIndex((line) => pipeRow(line));
      const row = pipeRow(lines[at] ?? "");
      const goesOn = isOpen && lines.slice(0, at).every((line) => line.trim() !== "");
      const isSameSection = !lines.slice(0, at).some((line) => NEW_SECTION.test(line));
      return row && isSameSection && (goesOn || resumes(row)) ? textOf(namesIn(rows)) : "";
    },
  };
}
