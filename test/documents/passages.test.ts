import { expect, test } from "bun:test";
import { placeAt } from "../../src/documents/formats/places.ts";
import { cut } from "./cut.ts";
import { drawText, pdf, textCell, xlsx } from "./files.ts";
import { documentsFolder } from "./folder.ts";

const rows = (mark: string, count = 60) =>
  Array.from({ length: count }, (_, at) => [`bolt ${at}`, at, 250].join(mark)).join("\n");
const [NAMES, PIPES] = ["Part | Stock | Price", rows(" | ")];

test.each([
  ["header-row", "Part,Stock,Price", `Part,Stock,Price\n${rows(",")}`],
  ["header-row", "Part,Stock,Price", `Price list\n\nPart,Stock,Price\n${rows(",")}`],
  ["header-row", "Part;Stock;Price", `sep=;\nPrices, net;;\nAccount;77;\n;;\nPart;Stock;Price\n${rows(";")}`],
  ["header-row", '"Part, kind",2025,2026', `"Sales, by year",,\n"Part, kind",2025,2026\n${rows(",")}`],
  ["header-row", "\tStock\tPrice", `\tStock\tPrice\n${rows("\t")}`],
  ["header-row", "Name,Role,", `Name,Role,\n${"Ann,Lead,\n".repeat(80)}`],
  ["headings", `# Prices\n${NAMES}`, `# Prices\n\nPrice list | |\n${NAMES}\n${PIPES}`],
  ["headings", `| ${NAMES} |`, `| ${NAMES} |\n|---|---|---|\n${PIPES.replace(/.+/g, "| $& |")}`],
  ["headings", "Part | North | North\nPart | Stock | Price", `Part | North | North\n${NAMES}\n${PIPES}`],
  ["headings", `[Sheet: Q1]\n${NAMES}`, `[Sheet: Q1]\n${NAMES}\n\n${PIPES}\n\nFasteners\n${PIPES}`],
  ["headings", NAMES, `[Page 1]\n${NAMES}\n${PIPES}\n\n[Page 2]\n${PIPES}`],
] as const)("every later passage of a table has its column names: %s, %j", async (outline, heading, text) => {
  const passages = await cut(text, outline);
  expect(new Set(passages.slice(1).map((passage) => passage.heading))).toEqual(new Set([heading]));
  expect(await cut(text, outline, { pieceLength: 13 })).toEqual(passages);
});

test("a table's names are not given to the next table, or to prose", async () => {
  const prose = "Words and more words. ".repeat(30);
  const passages = await cut(
    `${NAMES}\n${PIPES}\n\nKind | Low | High\n${PIPES.replaceAll("bolt", "nut")}\n\n${prose}`,
    "headings",
  );
  expect(passages.findLast(({ text }) => text.startsWith("nut"))?.heading).toBe("Kind | Low | High");
  expect(passages.at(-1)?.heading).toBe("");
});

test("a passage lies on one page", async () => {
  const text = "[Page 1]\none\n\n[Page 2 has no text. It may be a scan.]\n\n[Page 3]\n# Three\nthree";
  expect((await cut(text, "headings")).map(({ start }) => placeAt(text, start).page)).toEqual([1, 2, 3]);
});

test("a search finds a far row of a sheet or a PDF under its column names", async () => {
  const table = (last: string) => [
    ["Price list"],
    NAMES.split(" | "),
    ...Array(150).fill(["bolt", "1", "2"]),
    [last, "7", "9"],
  ];
  const drawn = table("washer").map((row, at) =>
    row.map((text, column) => drawText(text, 50 + 150 * column, 760 - 14 * (at % 50))).join(""),
  );
  await using folder = documentsFolder({
    "a.xlsx": await xlsx(
      `<sheetData>${table("gasket")
        .map((row) => `<row>${row.map((text) => textCell(text)).join("")}</row>`)
        .join("")}</sheetData>`,
    ),
    "b.pdf": pdf([0, 50, 100, 150].map((from) => drawn.slice(from, from + 50).join(""))),
  });
  expect(await folder.search("gasket")).toMatch(/Part \| Stock \| Price\n(bolt.*\n)*gasket \| 7 \| 9/);
  expect(await folder.search("washer")).toMatch(/Part \| Stock \| Price\n\[Page 4\]\n(bolt.*\n)*washer \| 7 \| 9/);
});
