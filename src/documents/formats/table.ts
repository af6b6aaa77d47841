// Every format's tables end here, and become lines of `a | b`.
import { oneLine } from "./marks.ts";
import { checkLength } from "./refusal.ts";

export interface Cell {
  text: string;
  /** How many it covers, if more than one. */
  columns?: number;
  rows?: number;
  /** It is the rest of the merged cell above it or to its left. */
  continues?: "above" | "left";
}

const WIDEST = 16_384;
/** A longer cell that holds headings or a table of its own lays out a page, and is no entry in a column. */
const LONGEST_NESTED = 300;

/** Puts each cell in every row and column that it covers. */
function gridOf(rows: Cell[][]): Cell[][] {
  const grid: Cell[][] = rows.map(() => []);
  let size = 0;
  for (const [top, line] of grid.entries()) {
    let left = 0;
    for (const cell of rows[top] ?? []) {
      while (line[left]) left++;
      const whole = cell.continues === "above" ? grid[top - 1]?.[left] : cell.continues && line[left - 1];
      const width = Math.min(WIDEST, Math.max(1, Math.floor(cell.columns || 1)));
      for (const covered of grid.slice(top, top + Math.max(1, cell.rows || 1))) {
        size += width;
        checkLength(size);
        for (let column = left; column < left + width; column++) covered[column] ??= whole ?? cell;
      }
    }
  }
  return grid;
}

const isLayout = (text: string): boolean => text.length > LONGEST_NESTED && / \| .*\n|^#+ /m.test(text);

const entry = (text: string): string =>
  oneLine(text.includes(" | ") ? text.trim().replace(/\n+/g, "; ") : text).replace(/(?<!\\)\|/g, "\\|");

export const rowText = (texts: string[]): string => oneLine(texts.map(entry).join(" | "));

/** Rows whose merged cells are already in each place that they cover. An empty row gives an empty line. */
export function gridLines(grid: (Cell | undefined)[][]): string[] {
  const isFilled = (cell: Cell | undefined): cell is Cell => Boolean(cell?.text.trim());
  const used = new Set<number>();
  for (const row of grid) {
    // A column that holds nothing of its own is only spacing.
    for (const [column, cell] of row.entries()) if (isFilled(cell) && cell !== row[column - 1]) used.add(column);
  }
  const columns = [...used].sort((a, b) => a - b);
  let size = 0;
  return grid.map((row) => {
    const filled = [...new Set(row.filter(isFilled))];
    if (filled.length === 0) return "";
    const texts = columns.map((column) => row[column]?.text ?? "");
    const isTitle = filled.length === 1 && (texts.length === 1 || (texts[0] !== "" && texts[0] === texts[1]));
    const isBlocks = isTitle || filled.some(({ text }) => isLayout(text));
    const line = isBlocks ? filled.map(({ text }) => text.trim()).join("\n\n") : rowText(texts);
    size += line.length;
    checkLength(size);
    return line;
  });
}

export const tableText = (rows: Cell[][]): string => gridLines(gridOf(rows)).filter(Boolean).join("\n");

/** A sheet's empty rows may part one table from the next, so each run of them leaves one empty line. */
export function sheetText(grid: (Cell | undefined)[][], hasHidden: boolean): string {
  const lines = [...(hasHidden ? ["[Hidden rows or columns are left out.]"] : []), ...gridLines(grid)];
  return lines
    .join("\n")
    .replace(/\n{3,}/g, "\n\n")
    .trim();
}

export const hiddenSheet = (name: string): string => `[The hidden sheet '${oneLine(name)}' is left out.]`;

const FIGURE = /^[-+−(]?\p{Sc}? ?\d[\d\s.,:/'’-]*(?:%|\p{Sc}|[A-Z]{3})?\)?$/u;
const YEAR_OR_DATE = /^(?:19|20)\d\d$|\d[-/.]\d+[-/.]\d/;

/** What tells a row of data from one of names. Years and dates name columns as often as they fill them. */
export const isFigure = (text: string): boolean => FIGURE.test(text) && !YEAR_OR_DATE.test(text);
