// Each kind of misreading, in every format that can have it.
import { afterAll, describe, expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { burn } from "@kenjiuno/msgreader/lib/Burner";
import * as fc from "fast-check";
import { blocksOf } from "../../src/documents/formats/pdf/columns.ts";
import { linesOf, phrasesOf, phraseText } from "../../src/documents/formats/pdf/lines.ts";
import { blockText } from "../../src/documents/formats/pdf/tables.ts";
import {
  drawText,
  epub,
  links,
  mail,
  office,
  openDocument,
  paragraph,
  pdf,
  pptx,
  rtf,
  textCell,
  utf16le,
  word,
  xlsx,
} from "./files.ts";
import { documentsFolder } from "./folder.ts";

const folder = documentsFolder();
afterAll(() => folder[Symbol.asyncDispose]());

type Content = string | Uint8Array | Promise<Uint8Array>;

async function read(name: string, content: Content) {
  folder.write(name, await content);
  return folder.read(name);
}

/** Every file must give `expected`, under the marker of its first page or sheet. */
function allGive(expected: string, files: Record<string, Content>) {
  test.each(Object.keys(files))("%s", async (name) => {
    expect((await read(name, files[name])).replace(/^\[(Page 1|Slide 1|Sheet: Data)\]\n/, "")).toBe(expected);
  });
}

const gives = (rows: [name: string, content: Content, expected: string][]) =>
  test.each(rows)("%s", async (name, content, expected) => expect(await read(name, content)).toBe(expected));

const r = String.raw;
const run = (text: string, settings = "") => `<r><rPr>${settings}</rPr><t>${text}</t></r>`;
const slideRun = (text: string, settings = "") => `<a:r><a:rPr ${settings}/><a:t>${text}</a:t></a:r>`;
const shape = (...lines: string[]) =>
  `<p:sp><p:txBody>${lines.map((line) => `<a:p>${line}</a:p>`).join("")}</p:txBody></p:sp>`;
const textStyle = (name: string, settings: string) =>
  `<style:style style:name="${name}" style:family="text"><style:text-properties ${settings}/></style:style>`;
const span = (style: string, text: string) => `<text:span text:style-name="${style}">${text}</text:span>`;
const richCell = (runs: string) =>
  xlsx('<sheetData><row><c t="s"><v>0</v></c></row></sheetData>', { strings: `<si>${runs}</si>` });
const webFormats = (html: string) => ({ "a.html": html, "a.epub": epub([html]), "a.eml": mail(html) });

test.each([
  ["raised.docx", "Tank holds 10^3 litres. Fee: $50^1"],
  [
    "marks.html",
    "Grade | Hotel | Meals\nManager | 140 | 60\nIntern | 140 | 30\n\nPrice: [struck out: 80] 60\n\n10^3 litres",
  ],
  ["merged.docx", "Grade | Hotel | Meals\nManager | 140 | 60\nIntern | 140 | 30"],
  ["clauses.docx", ["1. Scope", "2. Term", "3. Fees"].map((title) => `${title}\n\nText of the clause.`).join("\n\n")],
  ["header.docx", "[Header: DRAFT, withdrawn. Policy HR-017]\n\nBonus is 10%."],
  ["equation.docx", "Bonus is 0.1×salary."],
  ["drawn-backwards.pdf", "[Page 1]\nBolts | 12 | 250"],
  ["empty-cells.pdf", "[Page 1]\nItem | Debit | Credit\nRent | 900 |\nRefund | | 900"],
  ["form.pdf", "[Page 1]\nSupplier: | Acme Ltd"],
  ["hyphen.pdf", "[Page 1]\nStaff may ask for reimbursement\nof fares."],
  ["cafe.rtf", "Le café ferme à midi."],
  ["parking.eml", "# Parking\n\nThe garage shuts on Friday."],
  ["cp850.csv", "Name,Ort\nJürgen Müller,Köln\nRenée,Genève\n"],
])("%s", async (name, text) => {
  expect(await read(name, readFileSync(join(import.meta.dir, "../fixtures/documents", name)))).toBe(text);
});

describe("raised and lowered figures stay apart", () => {
  const [up, down] = ['<vertAlign val="superscript"/>', '<vertAlign val="subscript"/>'];
  const runs = run("10") + run("1", up) + run("2", up) + run(" of CO") + run("2", down);
  allGive("10^12 of CO_2", {
    ...webFormats("10<sup>1</sup><sup>2</sup> of CO<sub>2</sub>"),
    "styled.html":
      '<style>.up{vertical-align:super}</style>10<i class="a up">12</i> of CO<i style="vertical-align: sub">2</i>',
    "a.docx": word(`<p>${runs}</p>`),
    "styled.docx": word(`<p>${run("10") + run("12", '<rStyle val="b"/>') + run(" of CO") + run("2", down)}</p>`, {
      styles: [
        "styles",
        `<styles><style styleId="a"><rPr>${up}</rPr></style><style styleId="b"><basedOn val="a"/></style></styles>`,
      ],
    }),
    "a.xlsx": richCell(runs),
    "a.pptx": pptx(
      shape(
        slideRun("10") + slideRun("12", 'baseline="30000"') + slideRun(" of CO") + slideRun("2", 'baseline="-25000"'),
      ),
    ),
    "a.odt": openDocument(
      "text",
      `<text:p>10${span("up", "12")} of CO${span("down", "2")}</text:p>`,
      textStyle("up", 'style:text-position="super 58%"') + textStyle("down", 'style:text-position="-33% 58%"'),
    ),
    "a.rtf": rtf(r`10{\super 12} of CO\sub 2\nosupersub`),
    "a.pdf": pdf([
      "BT /F 12 Tf 50 700 Td (10) Tj /F 8 Tf 4 Ts (12) Tj /F 12 Tf 0 Ts ( of CO) Tj /F 8 Tf -2 Ts (2) Tj ET",
    ]),
  });
  gives([["edges.html", "1<sup>st</sup> 2<sup>n+1</sup> 2<sup>3</sup>4 Acme<sup>®</sup>", "1st 2^(n+1) 2^(3)4 Acme®"]]);
});

describe("struck text is marked, and hidden text left out", () => {
  const runs = run("Price ") + run("80", "<strike/>") + run(" 60", '<strike val="0"/>');
  const line = drawText("Price 80 60");
  allGive("Price [struck out: 80] 60", {
    ...webFormats('Price <s>80</s> 60<b hidden>1</b><b style="visibility:hidden"><i>2</i></b>'),
    "styled.html":
      "<style>body, .tab, #x {display: none} .tab.on {display: block} @media print { b {display: none} }</style><body><p class='tab on'>Price <del>80</del> <b>60</b><p class=tab>1<p id=x>2",
    "a.docx": word(`<p>${runs}${run("1", "<vanish/>")}<del>${run("2")}</del><moveFrom>${run("3")}</moveFrom></p>`),
    "a.xlsx": richCell(runs),
    "a.pptx": pptx(
      `${shape(slideRun("Price ") + slideRun("80", 'strike="sngStrike"') + slideRun(" 60"))}<p:sp><p:nvSpPr><p:cNvPr hidden="1"/></p:nvSpPr><p:txBody><a:p>${slideRun("1")}</a:p></p:txBody></p:sp>`,
    ),
    "a.odt": openDocument(
      "text",
      `<text:tracked-changes><text:p>2</text:p></text:tracked-changes><text:p>Price ${span("s", "80")} 60${span("h", "1")}</text:p>`,
      textStyle("s", 'style:text-line-through-style="solid"') + textStyle("h", 'text:display="none"'),
    ),
    "a.rtf": rtf(r`Price \strike 80\strike0  60{\v 1}{\deleted 2}{\*\unknown 3}`),
    "a.pdf": pdf([`${line} 80.7 703.5 m 94 703.5 l S 50 698 m 110 698 l S 0 704 m 600 704 l S`]),
    "marked.pdf": pdf([line], {
      annotations: "<< /Subtype /StrikeOut /Rect [80 697 94 710] /QuadPoints [80 710 94 710 80 697 94 697] >>",
    }),
  });
});

describe("a merged cell counts in each row and column that it covers", () => {
  const cell = (text: string, settings = "") => `<tc><tcPr>${settings}</tcPr>${paragraph(text)}</tc>`;
  const slideCell = (text: string, settings = "") =>
    `<a:tc ${settings}><a:txBody><a:p>${slideRun(text)}</a:p></a:txBody></a:tc>`;
  const open = (text: string, settings = "") =>
    `<table:table-cell ${settings}><text:p>${text}</text:p></table:table-cell>`;
  const covered = "<table:covered-table-cell/>";
  const rows = (tag: string, ...lines: string[]) => lines.map((line) => `<${tag}>${line}</${tag}>`).join("");
  const table = `<table:table table:name="Data">${rows("table:table-row", open("a") + open("b") + open("c"), open("d", 'table:number-columns-spanned="2" table:number-rows-spanned="2"') + covered + open("e"), covered + covered + open("f"))}</table:table>`;
  const edges = r`\cellx100\cellx200\cellx300`;
  allGive("a | b | c\nd | d | e\nd | d | f", {
    ...webFormats("<table><tr><td>a<td>b<td>c<tr><td colspan=2 rowspan=2>d<td>e<tr><td>f</table>"),
    "a.docx": word(
      `<tbl>${rows("tr", cell("a") + cell("b") + cell("c"), cell("d", '<gridSpan val="2"/><vMerge val="restart"/>') + cell("e"), cell("", '<gridSpan val="2"/><vMerge/>') + cell("f"))}</tbl>`,
    ),
    "a.xlsx": xlsx(
      `<sheetData>${rows("row", textCell("a") + textCell("b") + textCell("c"), textCell("d") + textCell("e", "C2"), textCell("f", "C3"))}</sheetData><mergeCells><mergeCell ref="A2:B3"/></mergeCells>`,
    ),
    "a.pptx": pptx(
      `<a:tbl>${rows("a:tr", slideCell("a") + slideCell("b") + slideCell("c"), slideCell("d") + slideCell("", 'hMerge="1"') + slideCell("e"), slideCell("", 'vMerge="1"') + slideCell("", 'vMerge="1" hMerge="1"') + slideCell("f"))}</a:tbl>`,
    ),
    "a.odt": openDocument("text", table),
    "a.ods": openDocument("spreadsheet", table),
    "a.rtf": rtf(
      r`\trowd${edges}\intbl a\cell b\cell c\cell\row\trowd\clvmgf\cellx200\cellx300\intbl d\cell e\cell\row\trowd\clvmrg\cellx200\cellx300\intbl\cell f\cell\row`,
    ),
  });
});

describe("lists are numbered as they are shown", () => {
  const item = (text: string, level = 0, list = 1) =>
    `<p><pPr><numPr><ilvl val="${level}"/><numId val="${list}"/></numPr></pPr>${run(text)}</p>`;
  const level = (at: number, format: string, text: string, start = 1) =>
    `<lvl ilvl="${at}"><start val="${start}"/><numFmt val="${format}"/><lvlText val="${text}"/></lvl>`;
  const numbering = [
    "numbering",
    `<numbering><abstractNum abstractNumId="0">${level(0, "decimal", "%1.", 3)}${level(1, "lowerLetter", "%2.")}${level(2, "upperRoman", "%1.%2(%3)")}</abstractNum><num numId="1"><abstractNumId val="0"/></num><num numId="2"><abstractNumId val="0"/><lvlOverride ilvl="0"><startOverride val="1"/></lvlOverride></num></numbering>`,
  ];
  const auto = (text: string, at: number, settings: string) =>
    `<a:pPr lvl="${at}"><a:buAutoNum ${settings}/></a:pPr>${slideRun(text)}`;
  const [outer, inner] = ['type="arabicPeriod" startAt="3"', 'type="alphaLcPeriod"'];
  const entry = (text: string, more = "") => `<text:list-item><text:p>${text}</text:p>${more}</text:list-item>`;
  allGive("3. One\n  a. Two\n4. Three", {
    ...webFormats("<ol><li value=3>One<ol type=a><li>Two</ol><li hidden>Gone<li>Three</ol>"),
    "styled.html":
      "<style>.in {list-style-type: lower-alpha}</style><ol start=3><li>One<ol class=in><li>Two</ol><li>Three</ol>",
    "a.docx": word(item("One") + item("Two", 1) + item("Three"), { numbering }),
    "a.pptx": pptx(shape(auto("One", 0, outer), auto("Two", 1, inner), auto("Three", 0, outer))),
    "a.odt": openDocument(
      "text",
      `<text:list text:style-name="L">${entry("One", `<text:list>${entry("Two")}</text:list>`)}</text:list><text:list text:style-name="L" text:continue-numbering="true">${entry("Three")}</text:list>`,
      '<text:list-style style:name="L"><text:list-level-style-number text:level="1" style:num-format="1" style:num-suffix="." text:start-value="3"/><text:list-level-style-number text:level="2" style:num-format="a" style:num-suffix="."/></text:list-style>',
    ),
  });
  gives([
    [
      "levels.docx",
      word(item("a", 2) + item("b") + item("c", 1) + item("d", 0, 2) + item("e", 0, 2), { numbering }),
      "    3.a(I) a\n\n4. b\n  a. c\n1. d\n2. e",
    ],
    ["a.rtf", rtf(r`{\listtext 3.\tab}One\par{\listtext\f2\'b7\tab}Two\par`), "3. One\n- Two"],
  ]);
});

describe("headers and footers are given once", () => {
  const section =
    '<sectPr><headerReference type="default" r:id="top"/><headerReference type="first" r:id="off"/><footerReference r:id="foot"/></sectPr>';
  allGive("[Header: Draft]\n\nBody\n\n[Footer: Acme]", {
    "a.docx": word(paragraph("Body") + section + section, {
      top: ["header", `<hdr>${paragraph("Draft")}</hdr>`],
      off: ["header", `<hdr>${paragraph("Unused")}</hdr>`],
      foot: ["footer", `<ftr>${paragraph("Acme")}</ftr>`],
    }),
    "a.xlsx": xlsx(
      `<sheetData><row>${textCell("Body")}</row></sheetData><headerFooter><oddHeader>&amp;C&amp;"Arial"&amp;12Draft</oddHeader><oddFooter>&amp;LAcme&amp;R&amp;P</oddFooter></headerFooter>`,
    ),
    "a.odt": openDocument("text", "<text:p>Body</text:p>", "", {
      "styles.xml":
        '<s><master-page name="Standard"><header><p>Draft</p></header><footer><p>Acme</p></footer></master-page></s>',
    }),
    "a.rtf": rtf(r`{\headerl Draft\par}{\headerr Draft\par}{\footer Acme\par}Body`),
  });
});

describe("nothing that a reader sees in a line is dropped", () => {
  const math =
    "<math><mn>2</mn><mfrac><msup><mi>x</mi><mn>2</mn></msup><mn>3</mn></mfrac><annotation>tex</annotation></math>";
  const equation = `<m:oMath>${run("2")}<m:f><m:num><m:sSup><m:e>${run("x")}</m:e><m:sup>${run("2")}</m:sup></m:sSup></m:num><m:den>${run("3")}</m:den></m:f></m:oMath>`;
  allGive("Pay 2((x^2)/3).", {
    ...webFormats(`Pay ${math}.`),
    "a.docx": word(`<p>${run("Pay ")}${equation}${run(".")}</p>`),
    "a.pptx": pptx(
      shape(
        `${slideRun("Pay ")}<mc:AlternateContent><mc:Choice>${equation}</mc:Choice><mc:Fallback>${slideRun("twice")}</mc:Fallback></mc:AlternateContent>${slideRun(".")}`,
      ),
    ),
    "a.odt": openDocument(
      "text",
      '<text:p>Pay <draw:frame text:anchor-type="as-char"><draw:object xlink:href="./Object 1"/></draw:frame>.</text:p>',
      "",
      { "Object 1/content.xml": math },
    ),
  });
  allGive("≥ 50 [Footnote: Net.] μg", {
    "note.docx": word(
      `<p><r><sym font="Symbol" char="F0B3"/></r>${run(" 50")}<r><footnoteReference id="2"/></r>${run(" m", '<rFonts ascii="Symbol"/>')}${run("g")}</p>`,
      { notes: ["footnotes", `<footnotes><footnote id="2">${paragraph("Net.")}</footnote></footnotes>`] },
    ),
    "note.odt": openDocument(
      "text",
      "<p>≥<s/>50<note><note-citation>1</note-citation><note-body><p>Net.</p></note-body></note> μg</p>",
    ),
    "note.rtf": rtf(r`{\f2\'b3} 50{\super\chftn}{\footnote\pard Net.} \u956?g`),
  });
  const field = (type: string, inside = "") => `<r><fldChar fldCharType="${type}">${inside}</fldChar></r>`;
  const choices = '<ffData><ddList><result val="1"/><listEntry val="No"/><listEntry val="Acme"/></ddList></ffData>';
  allGive("☒ Acme", {
    "form.html":
      "<input type=checkbox checked><select><option>No<option selected>Acme</select><input type=hidden value=1>",
    "form.odt": openDocument(
      "text",
      '<forms><form><checkbox id="a" current-state="checked"/><text id="b" current-value="Acme"/></form></forms><p><control control="a"/><control control="b"/></p>',
    ),
    "form.docx": word(
      `<p>${field("begin", "<ffData><checkBox><checked/></checkBox></ffData>")}${run("CODE")}${field("end")}${run(" ")}${field("begin", choices)}${field("end")}</p>`,
    ),
    "form.pdf": pdf([""], {
      annotations:
        "<< /Subtype /Widget /FT /Btn /T (a) /V /Yes /AS /Yes /AP << /N << /Yes 5 0 R >> >> /Rect [50 700 60 712] >> << /Subtype /Widget /FT /Ch /T (b) /V (2) /Opt [[(1) (No)] [(2) (Acme)]] /Rect [62 700 160 712] >>",
    }),
  });
  gives([
    [
      "box.docx",
      word(
        `<p>${run("Before ")}<r><txbxContent>${paragraph("Boxed")}</txbxContent></r>${run("after")}<r><OLEObject/></r></p>`,
      ),
      "Before after[An embedded object is not read.]\n\nBoxed",
    ],
    [
      "scripts.rtf",
      rtf(r`{\f1\'c4\'e0} {\f3\'8b\'78\'89\'c9} {\field{\*\fldinst HYPERLINK "x"}{\fldrslt link}}`),
      "Да 休暇 link",
    ],
    ["cut.rtf", r`{\rtf1 Half`, "[This file is cut short.]\n\nHalf"],
  ]);
});

describe("Excel shows values as Excel does", () => {
  const styles = (code: string) =>
    `<numFmts><numFmt numFmtId="164" formatCode='${code}'/></numFmts><cellXfs><xf numFmtId="164"/><xf numFmtId="14"/><xf numFmtId="10"/></cellXfs>`;
  test.each([
    ["<c><v>46381</v></c>", "d mmm yyyy", "25 Dec 2026"],
    ['<c s="1"><v>46381</v></c>', "", "2026-12-25"],
    ['<c s="2"><f>1/8</f><v>0.125</v></c>', "", "12.50%"],
    ["<c><v>-1234.5</v></c>", '"$"#,##0.00;("$"#,##0.00)', "($1,234.50)"],
    ["<c><v>1.5</v></c>", "[h]:mm", "36:00"],
    ["<c><v>501</v></c>", "00000", "00501"],
    ["<c><v>0.30000000000000004</v></c>", "General", "0.3"],
    ["<c><v>4006381333931</v></c>", "General", "4006381333931"],
    ['<c t="b"><v>0</v></c><c t="e"><f>1/0</f><v>#DIV/0!</v></c>', "", "FALSE | #DIV/0!"],
    ["<c><f>A2*2</f><v/></c>", "", "[formula with no saved result: =A2*2]"],
  ])("%s as %s", async (cells, code, shown) => {
    expect(await read("a.xlsx", xlsx(`<sheetData><row>${cells}</row></sheetData>`, { styles: styles(code) }))).toBe(
      `[Sheet: Data]\n${shown}`,
    );
  });
  gives([
    [
      "mac.xlsx",
      xlsx('<sheetData><row><c s="1"><v>44919</v></c></row></sheetData>', {
        styles: styles(""),
        workbook: '<workbookPr date1904="1"/>',
      }),
      "[Sheet: Data]\n2026-12-25",
    ],
    [
      "hidden.xlsx",
      xlsx(
        `<cols><col min="2" max="2" hidden="1"/></cols><sheetData><row>${textCell("a") + textCell("b") + textCell("c")}</row><row hidden="1">${textCell("d")}</row></sheetData>`,
      ),
      "[Sheet: Data]\n[Hidden rows or columns are left out.]\n\na | c",
    ],
    ["export.xls", "<table><tr><td>a<td>b</table>", "a | b"],
  ]);
});

test("slides come in their order, with titles, charts and notes", async () => {
  const holder = (type: string, text: string) =>
    `<sp><nvSpPr><nvPr><ph type="${type}"/></nvPr></nvSpPr><txBody><p>${slideRun(text)}</p></txBody></sp>`;
  const slide = (shapes: string, settings = "") => `<sld ${settings}><cSld><spTree>${shapes}</spTree></cSld></sld>`;
  const series =
    '<ser><tx><v>Share</v></tx><cat><pt idx="0"><v>Q1</v></pt></cat><val><formatCode>0%</formatCode><pt idx="0"><v>0.4</v></pt></val></ser>';
  const deck = office(
    '<presentation><sldIdLst><sldId r:id="b"/><sldId r:id="a"/></sldIdLst></presentation>',
    {
      a: ["slide", slide(`<graphicFrame><chart r:id="chart"/></graphicFrame>${holder("title", "Sales")}`)],
      b: ["slide", slide(holder("title", "Old"), 'show="0"')],
    },
    {
      "_rels/a.xml.rels": links({ "chart.xml": "chart", "notes.xml": "notesSlide" }),
      "chart.xml": `<chartSpace>${series}</chartSpace>`,
      "notes.xml": slide(holder("body", "Smile")),
    },
  );
  expect(await read("a.pptx", deck)).toBe(
    "[Slide 1]\n[This slide is hidden, and left out.]\n\n[Slide 2]\n# Sales\n\n[Chart]\n| Share\nQ1 | 40%\n\n[Notes: Smile]",
  );
});

describe("a PDF is read in the order of its page", () => {
  const lines = (side: string) => [1, 2, 3, 4].map((line) => `This is line ${line} of the ${side} column`);
  const column = (side: string, x: number) => lines(side).map((line, at) => drawText(line, x, 700 - 14 * at));
  const row = (y: number, ...cells: [string, number][]) => cells.map(([text, x]) => drawText(text, x, y)).join("");
  const page = (...parts: string[]) => pdf([parts.join("")]);
  gives([
    [
      "columns.pdf",
      page(...column("right", 320), ...column("left", 50)),
      `[Page 1]\n${lines("left").join("\n")}\n\n${lines("right").join("\n")}`,
    ],
    [
      "wordy-table.pdf",
      page(...column("left", 50).map((cell, at) => cell + column("right", 320)[at])),
      `[Page 1]\n${lines("left")
        .map((line, at) => `${line} | ${lines("right")[at]}`)
        .join("\n")}`,
    ],
    [
      "set-right.pdf",
      page(
        row(700, ["Item", 50], ["Paid", 200], ["Owed", 300]),
        row(686, ["in", 200]),
        row(670, ["Rent", 50], ["900", 260]),
        row(654, ["Fee", 50], ["25", 366]),
      ),
      "[Page 1]\nItem | Paid in | Owed\nRent | 900 |\nFee | | 25",
    ],
    [
      "centred.pdf",
      page(
        row(700, ["Grade", 50], ["Hotel", 200], ["Meals", 300]),
        row(684, ["Manager", 50], ["60", 300]),
        row(676, ["140", 200]),
        row(668, ["Intern", 50], ["30", 300]),
      ),
      "[Page 1]\nGrade | Hotel | Meals\nManager | 140 | 60\nIntern | 140 | 30",
    ],
    [
      "tight.pdf",
      page(
        row(700, ["Part", 50], ["Stock", 200], ["Price", 250]),
        row(686, ["Nuts", 50], ["7", 222], ["9", 270]),
        row(672, ["Bolts", 50], ["12", 216], ["250000", 235]),
      ),
      "[Page 1]\nPart | Stock | Price\nNuts | 7 | 9\nBolts | 12 | 250000",
    ],
    [
      "turned.pdf",
      page("0 1 -1 0 800 0 cm ", drawText("Second", 50, 680), drawText("First", 50, 694)),
      "[Page 1]\nFirst\nSecond",
    ],
    ["bold.pdf", page(drawText("Total 25"), drawText("Total 25", 50.3)), "[Page 1]\nTotal 25"],
    [
      "compound.pdf",
      page(drawText("A part-time job is part-"), drawText("time work.", 50, 686)),
      "[Page 1]\nA part-time job is part-time\nwork.",
    ],
  ]);
});

test("a figure drawn in parts keeps its order in a line from right to left", () => {
  const piece = (text: string, left: number) => ({ text, left, right: left + 20, baseline: 0, size: 10, angle: 0 });
  expect(phrasesOf([piece("4 تن", 0), piece("حداقل 7.500", 20)]).map(phraseText)).toEqual(["حداقل 47.500 تن"]);
});

test("property: wherever a page's words stand, each is in its text", () => {
  const places = fc.uniqueArray(fc.tuple(fc.nat(7), fc.nat(11), fc.boolean()), {
    minLength: 5,
    maxLength: 30,
    selector: ([x, y]) => `${x} ${y}`,
  });
  fc.assert(
    fc.property(places, (found) => {
      const pieces = found.map(([x, y, isFigure], at) => ({
        text: `${isFigure ? "" : "W"}${100 + at}`,
        left: 40 * x + (at % 3) * 6,
        right: 40 * x + 25 + (at % 4) * 8,
        baseline: 7 * y,
        size: 10,
        angle: 0,
      }));
      const text = blocksOf(phrasesOf(pieces))
        .map((block) => blockText(linesOf(block)))
        .join("\n");
      expect(pieces.filter((piece) => !text.includes(piece.text))).toEqual([]);
    }),
    { seed: 4, numRuns: 1500 },
  );
});

test("in a PDF, a cell covers the columns that no rule parts", async () => {
  const cells = [
    ["a", 50, 700],
    ["b", 150, 700],
    ["c", 250, 700],
    ["d", 50, 680],
    ["e", 250, 680],
  ] as const;
  const page = `${cells.map(([text, x, y]) => drawText(text, x, y)).join("")} 140 695 m 140 715 l S 240 675 m 240 715 l S`;
  expect(await read("ruled.pdf", pdf([page]))).toBe("[Page 1]\na | b | c\nd | d | e");
});

test.each([
  ["lost letters", "/uni0061 /uni0062 /uni0001 /uni0063"],
  ["two scripts in a word", "/alpha /beta /afii57664 /afii57665"],
])("a PDF page says so if its font gives %s", async (_what, glyphs) => {
  const font = `/Subtype /Type1 /BaseFont /Helvetica /Encoding << /Differences [65 ${glyphs}] >>`;
  expect(await read("font.pdf", pdf([drawText("ABCD and some more words")], { font }))).toStartWith(
    "[Page 1]\n[Some of this page is in a font",
  );
});

describe("mail", () => {
  const attached = (name: string, bytes: Buffer) =>
    `--b\r\nContent-Disposition: attachment; filename="${name}"\r\n${mail(bytes.toString("latin1"), "application/octet-stream", "latin1")}`;
  const property = (id: string, bytes: Buffer) => ({
    name: `__substg1.0_${id}`,
    type: 2,
    length: bytes.length,
    binaryProvider: () => bytes,
  });
  gives([
    [
      "attached.eml",
      `From: =?iso-8859-1?Q?Zo=EB?= <zoe@example.com>\r\nContent-Type: multipart/mixed; boundary=b\r\n\r\n--b\r\n\r\nSee these.\r\n${attached("a.pdf", pdf([drawText("Due 5 May")]))}${attached("b.png", Buffer.alloc(99))}--b--`,
      "From: Zoë <zoe@example.com>\n\nSee these.\n\n## Attachment: a.pdf\n\n(Page 1)\nDue 5 May\n\n## Attachment: b.png\n\n[Not read: it is not text.]",
    ],
    [
      "undeclared.eml",
      Buffer.from("Subject: Hours\n\nLe café ferme à midi.", "latin1"),
      "# Hours\n\nLe café ferme à midi.",
    ],
    [
      "box.mbox",
      "From a@b Mon\nSubject: One\n\n>From here\n\nFrom a@b Tue\nSubject: Two\n\nBye",
      "# One\n\nFrom here\n\n# Two\n\nBye",
    ],
    [
      "outlook.msg",
      burn([
        { name: "Root Entry", type: 5, length: 0, children: [1, 2] },
        property("0037001F", utf16le("Café")),
        property("1000001F", utf16le("Shut at noon.")),
      ]),
      "# Café\n\nShut at noon.",
    ],
  ]);
});

test("a book's chapters come in the order of its spine", async () => {
  expect(await read("a.epub", epub(["<title>x</title><h1>One</h1>", "<p>Two"]))).toBe("# One\n\nTwo");
});
