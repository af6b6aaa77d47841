import { describe, expect, test } from "bun:test";
import * as fc from "fast-check";
import { blocksOf } from "../../src/documents/formats/pdf/columns.ts";
import { linesOf, phrasesOf, phraseText } from "../../src/documents/formats/pdf/lines.ts";
import { blockText } from "../../src/documents/formats/pdf/tables.ts";
import { drawText, pdf } from "./files.ts";
import { reader } from "./reader.ts";

const { read, gives } = reader();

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
