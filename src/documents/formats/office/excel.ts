import { getFormatFromId } from "numfmt";
import { aside, joinBlocks, type Look, styled, withMargins } from "../marks.ts";
import { marked } from "../places.ts";
import { checkLength } from "../refusal.ts";
import { type Cell, hiddenSheet, sheetText } from "../table.ts";
import { indexBy, isOn, type Xml } from "../xml.ts";
import { figuresOf, shapeTexts } from "./drawing.ts";
import type { Part } from "./part.ts";
import { runLook } from "./run-look.ts";
import { shownNumber } from "./shown-number.ts";

interface Workbook {
  /** A text in several looks is tagged already, and one in a single look takes its cell's. */
  strings: { text: string; isRich: boolean }[];
  styles: { code: string; look: Look }[];
  countsFrom1904: boolean;
}

/** By row and then column, both counted from 1. */
type Cells = Map<number, (Cell | undefined)[]>;

const LAST_COLUMN = 16_384;

/** These follow the reader's own region, which the file does not say, so they are given in the one unambiguous order. */
const REGIONAL_DATES: Record<string, string> = { 14: "yyyy-mm-dd", 22: "yyyy-mm-dd hh:mm" };

function addressOf(reference = ""): { row: number; column: number } {
  const [, letters = "", digits] = /^\$?([A-Z]{0,3})\$?(\d*)/.exec(reference.toUpperCase()) ?? [];
  return { row: Number(digits), column: [...letters].reduce((sum, letter) => sum * 26 + letter.charCodeAt(0) - 64, 0) };
}

const unescaped = (text = ""): string =>
  text.replace(/_x([\da-f]{4})_/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));

function stringOf(item: Xml | undefined): Workbook["strings"][number] {
  const runs = item?.children("r").map((run) => styled(unescaped(run.child("t")?.text), runLook(run.child("rPr"))));
  return { text: unescaped(item?.child("t")?.text) + (runs?.join("") ?? ""), isRich: Boolean(runs?.length) };
}

async function workbookOf(main: Part, root: Xml): Promise<Workbook> {
  const strings: Workbook["strings"] = [];
  const [shared] = await main.linked("sharedStrings");
  await shared?.xml((element) => element.name === "si" && strings.push(stringOf(element)) > 0);
  const sheet = await main.linkedXml("styles");
  const codes = indexBy(sheet.child("numFmts")?.children() ?? [], "numFmtId");
  const fonts = sheet.child("fonts")?.all("font") ?? [];
  const styles = (sheet.child("cellXfs")?.all("xf") ?? []).map(({ attributes: { numFmtId = "0", fontId } }) => {
    const builtIn = getFormatFromId(Number(numFmtId));
    const code = codes.get(numFmtId)?.attributes.formatCode ?? REGIONAL_DATES[numFmtId];
    return { code: code ?? builtIn.replace("m/d/yyyy", "yyyy-mm-dd"), look: runLook(fonts[Number(fontId)]) };
  });
  return { strings, styles, countsFrom1904: isOn(root.child("workbookPr")?.attributes.date1904) };
}

function cellText(cell: Xml, { strings, styles, countsFrom1904 }: Workbook): string {
  const { t: type = "n", s = 0 } = cell.attributes;
  const { code, look = {} } = styles[Number(s)] ?? {};
  const value = cell.child("v")?.text ?? "";
  if (type === "inlineStr" || (type === "s" && value !== "")) {
    const { text = "", isRich } = (type === "s" ? strings[Number(value)] : stringOf(cell.child("is"))) ?? {};
    return isRich ? text : styled(text, look);
  }
  const formula = cell.child("f");
  if (value === "") return formula && type !== "str" ? `[formula with no saved result: =${formula.text}]` : "";
  if (type === "b") return isOn(value) ? "TRUE" : "FALSE";
  const isNumber = type === "n" && Number.isFinite(Number(value));
  return styled(isNumber ? shownNumber(Number(value), code, countsFrom1904) : unescaped(value), look);
}

function merge(cells: Cells, ranges: Xml[]): void {
  const width = cells.values().reduce((most, row) => Math.max(most, row.length), 0);
  let size = 0;
  for (const { attributes } of ranges) {
    const [first, last] = (attributes.ref ?? "").split(":").map(addressOf);
    const cell = first && cells.get(first.row)?.[first.column];
    if (!cell || !last) continue;
    for (let row = first.row; row <= last.row; row++) {
      // A row with nothing of its own would only say the same again.
      const line = cells.get(row);
      size += line ? width : 1;
      checkLength(size);
      for (let column = first.column; line && column <= last.column && column < width; column++) line[column] = cell;
    }
  }
}

/** Without the codes that place and style it, or stand for the page's number. */
const marginText = ({ text }: Xml): string =>
  text.replace(/&(?:"[^"]*"|K[\da-f+-]{6}|\d+|.)/gi, (code) =>
    code === "&&" ? "&" : /^&[LCR]$/.test(code) ? " " : "",
  );

async function worksheetText(part: Part, workbook: Workbook): Promise<string> {
  const cells: Cells = new Map();
  const hiddenRows = new Set<number>();
  let row = 0;
  let size = 0;
  const sheet = await part.xml((element, parent) => {
    if (parent.name !== "sheetData") return false;
    row = Number(element.attributes.r) || row + 1;
    if (isOn(element.attributes.hidden)) hiddenRows.add(row);
    let column = 0;
    for (const cell of element.children("c")) {
      column = addressOf(cell.attributes.r).column || column + 1;
      const text = cellText(cell, workbook);
      size += text.length;
      checkLength(size);
      if (text.trim()) cells.getOrInsert(row, [])[column] = { text };
    }
    return true;
  });
  for (const comment of (await part.linkedXml("comments")).all("comment")) {
    const at = addressOf(comment.attributes.ref);
    const line = cells.getOrInsert(at.row, []);
    line[at.column] = { text: (line[at.column]?.text ?? "") + aside("Comment", stringOf(comment.child("text")).text) };
  }
  merge(cells, sheet.all("mergeCell"));

  const hiddenColumns = new Uint8Array(LAST_COLUMN + 1);
  for (const { attributes } of sheet.child("cols")?.children() ?? []) {
    if (isOn(attributes.hidden)) hiddenColumns.fill(1, Number(attributes.min), Number(attributes.max) + 1);
  }
  let hasHidden = false;
  const grid = [...cells]
    .sort(([a], [b]) => a - b)
    .flatMap(([number, line]) => {
      const shown = line.map((cell, column) => (hiddenRows.has(number) || hiddenColumns[column] ? undefined : cell));
      hasHidden ||= line.some((cell, column) => cell !== shown[column]);
      if (hiddenRows.has(number)) return [];
      return cells.has(number - 1) ? [shown] : [[], shown];
    });

  const blocks = [sheetText(grid, hasHidden)];
  for (const drawing of await part.linked("drawing")) {
    blocks.push(...shapeTexts(await drawing.xml(), await figuresOf(drawing)));
  }
  return withMargins(
    sheet.all("oddHeader").map(marginText),
    joinBlocks(blocks),
    sheet.all("oddFooter").map(marginText),
  );
}

export async function excelToText(main: Part, root: Xml): Promise<string> {
  const workbook = await workbookOf(main, root);
  const [notices, sheets]: [string[], string[]] = [[], []];
  for (const { attributes } of root.child("sheets")?.children() ?? []) {
    const { name = "", state = "visible", id } = attributes;
    const text = state === "visible" ? await worksheetText(await main.follow(id), workbook) : "";
    if (state !== "visible") notices.push(hiddenSheet(name));
    if (text) sheets.push(marked(`Sheet: ${unescaped(name)}`, text));
  }
  return joinBlocks([...notices, ...sheets]);
}
