// Markdown ends a cell at any bar, also in `$P(A|B)$` or in code, and drops the cells that are then too many.
import { Tokenizer, type Tokens } from "marked";

const BAR = /(?<!\\)\|/g;
const CODE_OR_FORMULA = /`[^`]+`|\$\$[^$]+\$\$|\\\(.+?\\\)|\$(?![\s$])[^$]+(?<!\s)\$(?!\d)/g;

const cellsIn = (row: string): number =>
  row
    .trim()
    .replace(/^\||(?<!\\)\|$/g, "")
    .split(BAR).length;

/** Reads a table as its writer meant it. Only a row with too many cells is read anew, so a column of prices stays one. */
export function table(this: Tokenizer, source: string): Tokens.Table | undefined {
  const [raw] = this.rules.block.table.exec(source) ?? [];
  if (!raw) return undefined;
  const rows = raw.split("\n");
  const columns = cellsIn(rows[1] ?? "");
  const mended = rows.map((row) =>
    cellsIn(row) > columns ? row.replace(CODE_OR_FORMULA, (span) => span.replace(BAR, "\\|")) : row,
  );
  const token = Tokenizer.prototype.table.call(this, mended.join("\n"));
  return token && { ...token, raw };
}
