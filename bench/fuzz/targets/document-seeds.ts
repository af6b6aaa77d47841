// A document of each kind. Pandoc writes those that it can, and the rest are written here.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { $ } from "bun";
import { unzipSync, zipSync } from "fflate";
import { drawText, pdf } from "../../../test/documents/files.ts";
import type { Seed } from "../target.ts";

const MARKDOWN = `---
title: Café
---

# Prices

Tea is **2 €**, ~~3 €~~, H~2~O is free,[^1] and $x^2 + \\frac{1}{2}$ is [a sum](https://example.org).

3. One
   - Two

## Table

| Item | Price |
|------|------:|
| Tea  | 2.50  |

[^1]: A note.
`;
const OFFICE = "http://schemas.openxmlformats.org";
const links = (...pairs: [type: string, target: string][]): string =>
  `<Relationships xmlns="${OFFICE}/package/2006/relationships">${pairs
    .map(
      ([type, to]) =>
        `<Relationship Id="${type}" Type="${OFFICE}/officeDocument/2006/relationships/${type}" Target="${to}"/>`,
    )
    .join("")}</Relationships>`;
const sheetPart = (root: string, body: string): string =>
  `<${root} xmlns="${OFFICE}/spreadsheetml/2006/main" xmlns:r="${OFFICE}/officeDocument/2006/relationships">${body}</${root}>`;
const WORKBOOK = {
  "_rels/.rels": links(["officeDocument", "xl/workbook.xml"]),
  "xl/_rels/workbook.xml.rels": links(
    ["worksheet", "sheet.xml"],
    ["sharedStrings", "strings.xml"],
    ["styles", "styles.xml"],
  ),
  "xl/workbook.xml": sheetPart("workbook", '<sheets><sheet name="Prices" sheetId="1" r:id="worksheet"/></sheets>'),
  "xl/strings.xml": sheetPart("sst", "<si><t>Tea</t></si>"),
  "xl/styles.xml": sheetPart(
    "styleSheet",
    '<numFmts><numFmt numFmtId="164" formatCode="#,##0.00;[Red]0%"/></numFmts><cellXfs><xf numFmtId="14"/><xf numFmtId="164"/></cellXfs>',
  ),
  "xl/sheet.xml": sheetPart(
    "worksheet",
    '<cols><col min="3" max="4" hidden="1"/></cols><sheetData><row r="1"><c r="A1" t="s"><v>0</v></c><c r="B1" s="1"><v>2.5</v></c></row>' +
      '<row r="20"><c r="AB20" s="0"><f>1+1</f><v>45000</v></c></row></sheetData><mergeCells><mergeCell ref="A1:A20"/></mergeCells>',
  ),
};
const FLAT_SHEET = `<office:document ${["office", "table", "text"]
  .map((name) => `xmlns:${name}="urn:oasis:names:tc:opendocument:xmlns:${name}:1.0"`)
  .join(" ")}><office:body><office:spreadsheet><table:table table:name="Prices">
<table:table-row table:number-rows-repeated="20"><table:table-cell table:number-columns-repeated="30" table:number-rows-spanned="2">
<text:p>Tea<text:s text:c="30"/>2</text:p></table:table-cell></table:table-row></table:table></office:spreadsheet></office:body></office:document>`;
const PAGE = `<meta charset="windows-1252"><style>.a{display:none}</style><h1>Caf\xe9</h1><ol start="30" type="i"><li value="40">One</ol>
<table><tr><th colspan="20">A<tr><td rowspan="20" class="a">&eacute;<td><pre> x</pre></table>`;
const MAIL = `From: =?utf-8?q?Zo=C3=AB?= <zoe@example.org>\r\nSubject: Tea\r\nDate: 1 Jan 2026 09:00 +0100\r\nMIME-Version: 1.0\r
Content-Type: multipart/mixed; boundary=b\r\n\r\n--b\r\nContent-Type: text/html; charset=iso-8859-1\r
Content-Transfer-Encoding: quoted-printable\r\n\r\n<p>Caf=E9</p>\r\n--b\r\nContent-Disposition: attachment; filename="a.csv"\r
Content-Transfer-Encoding: base64\r\n\r\nYSxiCjEsMgo=\r\n--b--\r\n`;
const DRAWING = `${drawText("Tea and cof-")} BT /F 9 Tf 50 686 Td [(fee) -9000 (2.50)] TJ 0 -12 Td (Milk) Tj ET 50 680 200 1 re f`;
/** The parts that our readers look at. */
const READ_PARTS =
  /(document|numbering|styles|footnotes|content|slide\d|presentation|workbook|sheet)\.xml|\.(opf|xhtml)$/;

/** The archive itself, and each of its parts. */
function archiveSeeds(ending: string, parts: Record<string, Uint8Array>): Seed[] {
  const pack = (changed = {}): Buffer =>
    Buffer.from(zipSync({ ...parts, ...changed }, { level: 0, mtime: "2026-01-01" }));
  const read = Object.entries(parts).filter(([name]) => READ_PARTS.test(name));
  return [
    { ending, bytes: Buffer.from(zipSync(parts, { mtime: "2026-01-01" })) },
    ...read.map(([name, bytes]) => ({
      ending,
      bytes: Buffer.from(bytes),
      wrap: (part: Buffer) => pack({ [name]: part }),
    })),
  ];
}

export async function documentSeeds(folder: string): Promise<Seed[]> {
  const source = join(folder, "seed.md");
  writeFileSync(source, MARKDOWN);
  const seeds: Seed[] = [];
  for (const ending of [".docx", ".pptx", ".odt", ".epub", ".rtf"]) {
    const path = source + ending;
    if (!existsSync(path)) await $`env SOURCE_DATE_EPOCH=1767225600 pandoc --quiet -s ${source} -o ${path}`;
    const bytes = readFileSync(path);
    seeds.push(...(ending === ".rtf" ? [{ ending, bytes }] : archiveSeeds(ending, unzipSync(bytes))));
  }
  const workbook = Object.fromEntries(Object.entries(WORKBOOK).map(([name, text]) => [name, Buffer.from(text)]));
  const texts = { ".fods": FLAT_SHEET, ".html": PAGE, ".eml": MAIL, ".csv": "Caf\xe9;Gr\xf6\xdfe\r\n1;2\r\n" };
  return [
    ...seeds,
    ...archiveSeeds(".xlsx", workbook),
    ...Object.entries(texts).map(([ending, text]) => ({ ending, bytes: Buffer.from(text, "latin1") })),
    { ending: ".txt", bytes: Buffer.from(`\ufeff${MARKDOWN}`, "utf16le") },
    { ending: ".json", bytes: Buffer.from('{"a": "caf\\u00e9 \\ud83d\\ude00", "b": "日本語"}') },
    { ending: ".pdf", bytes: pdf([DRAWING, DRAWING]) },
    { ending: ".pdf", bytes: Buffer.from(DRAWING), wrap: (page) => pdf([page.toString("latin1")]) },
  ];
}
