// Each kind of misreading, in every format that can have it.
import { describe, expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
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
  word,
  xlsx,
} from "./files.ts";
import { reader } from "./reader.ts";

const { read, gives, allGive } = reader();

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

test("a book's chapters come in the order of its spine", async () => {
  expect(await read("a.epub", epub(["<title>x</title><h1>One</h1>", "<p>Two"]))).toBe("# One\n\nTwo");
});
