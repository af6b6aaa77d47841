// The shapes, tables, charts and diagrams that Word, Excel and PowerPoint share.
import { joinBlocks, NOT_READ, oneLine, picture, shiftOf, styled } from "../marks.ts";
import { officeMathText } from "../math.ts";
import { indent, numeral } from "../numerals.ts";
import { type Cell, tableText } from "../table.ts";
import { isOn, type Xml } from "../xml.ts";
import type { Part } from "./part.ts";
import { shownNumber } from "./shown-number.ts";

/** The text of the charts and diagrams that a part links to, by the link's id. */
export type Figures = Map<string | undefined, string>;

function runText(run: Xml): string {
  if (run.name === "br") return "\n";
  if (run.name === "oMath" || run.name === "oMathPara") return officeMathText(run);
  if (run.name !== "r" && run.name !== "fld") return run.children().map(runText).join("");
  const { baseline = "0", strike = "noStrike" } = run.child("rPr")?.attributes ?? {};
  const look = { shift: shiftOf(Number.parseFloat(baseline)), isStruck: strike !== "noStrike" };
  return styled(run.child("t")?.text ?? "", look);
}

/** `scheme` is such as `alphaLcParenR`. */
function autoNumber(value: number, scheme: string): string {
  const letter = scheme.startsWith("alpha") ? "a" : scheme.startsWith("roman") ? "i" : "1";
  const text = numeral(value, scheme.includes("Uc") ? letter.toUpperCase() : letter);
  return scheme.endsWith("ParenBoth") ? `(${text})` : scheme.endsWith("ParenR") ? `${text})` : `${text}.`;
}

export function bodyText(body: Xml | undefined): string {
  const counts: number[] = [];
  const lines = (body?.all("p") ?? []).flatMap((paragraph) => {
    const text = runText(paragraph).trim();
    if (text === "") return [];
    const settings = paragraph.child("pPr");
    const level = Math.min(8, Math.max(0, Math.trunc(Number(settings?.attributes.lvl)) || 0));
    const numbering = settings?.child("buAutoNum")?.attributes;
    const count = counts[level] ?? 0;
    counts.length = level;
    if (!numbering) return indent(level) + (settings?.child("buChar") ? "- " : "") + text;
    counts[level] = count + 1;
    return `${indent(level)}${autoNumber(Number(numbering.startAt ?? 1) + count, numbering.type ?? "")} ${text}`;
  });
  return lines.join("\n");
}

function cellOf(cell: Xml): Cell {
  const { hMerge, vMerge } = cell.attributes;
  return { text: bodyText(cell), continues: isOn(vMerge) ? "above" : isOn(hMerge) ? "left" : undefined };
}

/** The text of each shape, in the order in which they are stacked. */
export function shapeTexts(element: Xml, figures: Figures): string[] {
  const { name, attributes } = element;
  const description = element.children()[0]?.child("cNvPr")?.attributes;
  if (isOn(description?.hidden)) return [];
  if (name === "txBody") return [bodyText(element)];
  if (name === "pic") return [picture(description?.descr)];
  if (name === "oleObj") return [NOT_READ];
  if (name === "tbl") return [tableText(element.children("tr").map((row) => row.children("tc").map(cellOf)))];
  if (name === "chart" || name === "relIds") return [figures.get(attributes.dm ?? attributes.id) ?? NOT_READ];
  return element.children().flatMap((child) => shapeTexts(child, figures));
}

/** The values that a chart keeps of its cells, by their place. Labels may have several levels. */
function pointsOf(source: Xml | undefined): Map<string | undefined, string> {
  const code = source?.all("formatCode")[0]?.text;
  const points = new Map<string | undefined, string>();
  for (const { attributes, text } of source?.all("pt") ?? []) {
    const isNumber = code !== undefined && text.trim() !== "" && Number.isFinite(Number(text));
    const shown = isNumber ? shownNumber(Number(text), attributes.formatCode ?? code) : text;
    points.set(attributes.idx, oneLine(`${shown} ${points.get(attributes.idx) ?? ""}`));
  }
  return points;
}

const labelOf = (label: Xml): string =>
  oneLine(
    bodyText(label) ||
      label
        .all("v")
        .map(({ text }) => text)
        .join(" "),
  );

function chartText(chart: Xml): string {
  const series = chart.all("ser").map((each) => ({
    name: each.children("tx").map(labelOf).join(),
    labels: pointsOf(each.child("cat") ?? each.child("xVal")),
    values: pointsOf(each.child("val") ?? each.child("yVal")),
  }));
  // Series share a table only if they share their labels.
  const tables = [...Map.groupBy(series, ({ labels }) => [...labels].join()).values()].map((group) => {
    const places = [...new Set(group.flatMap(({ values }) => [...values.keys()]))].sort(
      (a, b) => Number(a) - Number(b),
    );
    const rows = places.map((at) => [group[0]?.labels.get(at), ...group.map(({ values }) => values.get(at))]);
    return tableText(
      [["", ...group.map(({ name }) => name)], ...rows].map((row) => row.map((text = "") => ({ text }))),
    );
  });
  const titles = chart.all("title").map(labelOf).filter(Boolean).join("; ");
  return `[Chart${titles && `: ${titles}`}]\n${joinBlocks(tables)}`;
}

export async function figuresOf({ archive, links }: Part): Promise<Figures> {
  const figures: Figures = new Map();
  for (const { id, kind, path } of links) {
    if (kind === "chart") figures.set(id, chartText(await archive.optionalXml(path)));
    if (kind === "diagramData") figures.set(id, bodyText(await archive.optionalXml(path)));
  }
  return figures;
}
