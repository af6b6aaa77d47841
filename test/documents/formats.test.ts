import { afterAll, expect, test } from "bun:test";
import { truncateSync } from "node:fs";
import * as fc from "fast-check";
import { htmlToText } from "../../src/documents/formats/html.ts";
import { DOCUMENT_LIMITS } from "../../src/documents/limits.ts";
import {
  docx,
  drawText,
  epub,
  mail,
  office,
  openDocument,
  PASSWORD_LOCK,
  paragraph,
  pdf,
  pdfBomb,
  pptx,
  textCell,
  UNEMBEDDED_JAPANESE,
  understated,
  utf16le,
  xlsx,
} from "./files.ts";
import { documentsFolder } from "./folder.ts";

const folder = documentsFolder();
afterAll(() => folder[Symbol.asyncDispose]());

const row = (...cells: string[]) => `<w:tr>${cells.map((cell) => `<w:tc>${paragraph(cell)}</w:tc>`).join("")}</w:tr>`;
const report = pdf([drawText("Café sales rose"), "", drawText("Outlook")]);
const memo = await docx(
  `${paragraph("Bonus", "Heading1")}${paragraph("R&amp;D &lt;b&gt; 休暇")}<w:tbl>${row("a", "b")}${row("1", "2")}</w:tbl>`,
);
const compoundFile = Buffer.from("d0cf11e0a1b11ae1".padEnd(1024, "0"), "hex");

test.each([
  ["<title>T</title><style>p{}</style><script>if (a<b) x()</script><!-- no --><p>One\n  two</p>", "T\n\nOne two"],
  ["<h2>A</h2>un<b>believ</b>able &amp; <i>more</i>&nbsp;&#8364;<br>next", "## A\n\nunbelievable & more €\nnext"],
  ["<ol start=3><li><p>a<ul><li>b</ul><li>c</ol>", "3. a\n  - b\n4. c"],
  ["<table><tr><th>a<th>b<th>c<tr><td><p>1</p><td><td>3</table>after", "a | b | c\n1 | | 3\n\nafter"],
  ["<pre>a\n  b</pre><img alt=Map><script src='x'/>end", "a\n  b\n\n[Map]end"],
])("HTML gives what a reader sees: %s", (html, text) => {
  expect(htmlToText(html)).toBe(text);
});

test("PDF and Word are read and searched, and a change to one shows", async () => {
  await using folder = documentsFolder({ "report.PDF": report, "memo.docx": memo, "broken.pdf": "%PDF-1.4" });
  expect(await folder.read("report.pdf")).toBe(
    "[Page 1]\nCafé sales rose\n\n[Page 2 has no text. It may be a scan.]\n\n[Page 3]\nOutlook",
  );
  expect(await folder.read("memo.docx")).toBe("# Bonus\n\nR&D <b> 休暇\n\na | b\n1 | 2");
  expect(await folder.search("cafe")).toStartWith("[report.PDF]\n[Page 1]\nCafé sales rose");
  expect(await folder.search("bonus")).toStartWith("[memo.docx]\n# Bonus");
  folder.write("report.PDF", pdf([drawText("Tea sales fell")]));
  expect(await folder.search("sales")).toStartWith("[report.PDF]\n[Page 1]\nTea sales fell\n\n[Could not be read");
});

const tooBig = await docx(" ".repeat(DOCUMENT_LIMITS.unpackedBytes));

test.each([
  ["cut.pdf", "is a damaged PDF", report.subarray(0, 200)],
  ["noise.pdf", "is a damaged PDF", Buffer.alloc(100, 1)],
  ["locked.pdf", "is encrypted with a password", pdf([drawText("x")], { trailer: PASSWORD_LOCK })],
  ["scan.pdf", "is a PDF with no text in it, probably a scan", pdf(["0 0 100 100 re f"])],
  ["fonts.pdf", "uses a Chinese, Japanese or Korean font", pdf([drawText("ab")], { font: UNEMBEDDED_JAPANESE })],
  ["bomb.pdf", "takes more than 512 MB of memory", pdfBomb()],
  ["cut.docx", "is a damaged Word document", memo.subarray(0, 200)],
  ["locked.docx", "is encrypted with a password", Buffer.concat([compoundFile, utf16le("EncryptedPackage")])],
  ["old.docx", "is in Word's old .doc format", compoundFile],
  ["blank.docx", "is a Word document with no text", await docx("")],
  ["bomb.docx", "unpacks to more than 32 MB", tooBig],
  ["liar.docx", "unpacks to more than 32 MB", understated(tooBig)],
  ["parts.docx", "is an archive of more than 10000 parts", await docx("", DOCUMENT_LIMITS.archiveEntries)],
  ["bomb.xlsx", "unpacks to more than 32 MB", await xlsx(" ".repeat(DOCUMENT_LIMITS.unpackedBytes))],
  ["cut.xlsx", "is a damaged Excel workbook", await xlsx(`<sheetData><row>${textCell("a")}<!--`)],
  ["old.xlsx", "is in Excel's old .xls format", compoundFile],
  ["blank.pptx", "is a PowerPoint presentation with no text", await pptx("")],
  [
    "locked.odt",
    "is encrypted",
    await openDocument("text", "", "", { "META-INF/manifest.xml": "<m><encryption-data/></m>" }),
  ],
  [
    "repeats.ods",
    "holds more than",
    await openDocument(
      "spreadsheet",
      '<table><table-row number-rows-repeated="1000000"><table-cell number-columns-repeated="1000"><p>x</p></table-cell></table-row></table>',
    ),
  ],
  [
    "locked.epub",
    "is locked against copying",
    await epub(["x"], { "META-INF/encryption.xml": '<e><CipherReference URI="book/part 0.xhtml"/></e>' }),
  ],
  ["locked.eml", "is an encrypted message", mail("x", "application/pkcs7-mime; smime-type=enveloped-data")],
  ["cut.msg", "is a damaged Outlook message", compoundFile.subarray(0, 100)],
  ["deep.rtf", "nests its elements more than 10000 deep", `{\\rtf1${"{".repeat(100_000)}`],
  [
    "deep.docx",
    "nests its elements more than 1000 deep",
    await docx(`${"<w:sdt>".repeat(9000)}${"</w:sdt>".repeat(9000)}`),
  ],
  ["spans.html", "holds more than", `<table>${`<tr><td colspan=9999 rowspan=0>x`.repeat(2000)}`],
  ["deep.html", "nests its elements more than 10000 deep", Buffer.from("<div>".repeat(100_000))],
])(
  "%s is refused with its cause, and the next file is still read",
  async (name, cause, content) => {
    folder.write(name, content);
    expect(await folder.read(name)).toStartWith(`Error: '${name}' ${cause}`);
    folder.write("next.html", `<p>after ${name}`);
    expect(await folder.read("next.html")).toBe(`after ${name}`);
  },
  60_000,
);

test("a file too large to convert is refused unread", async () => {
  await using folder = documentsFolder({ "huge.pdf": report });
  truncateSync(folder.path("huge.pdf"), 2 ** 30);
  expect(await folder.read("huge.pdf")).toBe("Error: 'huge.pdf' is 1 GB. Files of its kind are read up to 64 MB.");
  expect(await folder.list()).toEndWith("no readable text)");
});

test("a link of millions of characters is refused with a short cause", async () => {
  const long = "x".repeat(1_000_000);
  const link = `<Relationships><Relationship Id="slide" Type="${long}" Target="${long}/${long}"/></Relationships>`;
  const deck = '<presentation><sldIdLst><sldId r:id="slide"/></sldIdLst></presentation>';
  folder.write("link.pptx", await office(deck, {}, { "_rels/main.xml.rels": link }));
  expect(await folder.read("link.pptx")).toMatch(/^Error: 'link.pptx' is a damaged .* lacks its part x{1,200}…$/);
});

test("property: a PDF or Word file with damaged bytes gives text or names itself in the error", async () => {
  const damage = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 6 });
  await fc.assert(
    fc.asyncProperty(fc.constantFrom("hurt.pdf", "hurt.docx"), damage, async (name, changes) => {
      const bytes = Buffer.from(name === "hurt.pdf" ? report : memo);
      for (const [at, value] of changes) bytes[at % bytes.length] = value;
      folder.write(name, bytes);
      expect(await folder.read(name)).toMatch(/^(?!Error: ).|^Error: 'hurt\.\w+' is /);
    }),
    { seed: 4, numRuns: 150 },
  );
}, 60_000);

test("closing in mid-conversion ends the calls that wait", async () => {
  await using folder = documentsFolder({ "a.pdf": report, "b.docx": memo });
  const searching = folder.search("sales");
  await folder.documents.close();
  expect(await searching).toMatch(/^Error: The gateway is stopping|Café/);
  expect(await folder.list()).toBe("Error: The gateway is stopping.");
});
