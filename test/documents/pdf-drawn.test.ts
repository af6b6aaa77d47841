// What a PDF shows by other means than lines of ordinary letters: mended, or under a notice, and no notice without cause.
import { describe, expect, test } from "bun:test";
import { drawText, pdf } from "./files.ts";
import { reader } from "./reader.ts";

const { read } = reader();

type Row = [name: string, drawing: string, expected: string, options?: Parameters<typeof pdf>[1]];

const pages = (rows: Row[]) =>
  test.each(rows.map(([name, ...rest]) => [name, rest] as const))("%s", async (name, [drawing, expected, options]) => {
    expect(await read(`${name}.pdf`, pdf([drawing], options))).toBe(`[Page 1]\n${expected}`);
  });

const line = (...points: string[]) => `${points.map((point, at) => `${point} ${at ? "l" : "m"}`).join(" ")} S\n`;
const row = (y: number, ...cells: [string, number][]) => cells.map(([text, x]) => drawText(text, x, y)).join("");

describe("fonts", () => {
  const named = (name: string, more = "/Encoding /WinAnsiEncoding") => ({
    font: `/Subtype /Type1 /BaseFont /ABCDEF+${name} ${more}`,
  });
  const arabic = (glyphs: string, widths: string) =>
    named(
      "Naskh",
      `/FirstChar 65 /LastChar 69 /Widths [${widths}] /FontDescriptor << /FontName /Naskh /Flags 32 >> /Encoding << /Differences [65 ${glyphs}] >>`,
    );
  const spaces = "/uni0628 /space /space /space /uni062A";
  pages([
    ["Zapf's ticks are no figures", drawText("37"), "✓✗", named("Dingbats")],
    ["Wingdings", drawText("\xfe\xa8"), "☑☐", named("Wingdings-Regular")],
    ["Wingdings 2", drawText("PO"), "✓✗", named("Wingdings2")],
    ["signs that are not known", drawText("4"), "[symbol]", named("Acme-DingbatsTwo")],
    [
      "a minus with no name",
      drawText("A0.93"),
      "[symbol]0.93",
      named("Math", "/Encoding << /Differences [65 /uni0003] >>"),
    ],
    ["the rupee", drawText("`500"), "₹500", named("RupeeForadian")],
    ["TeX's signs", drawText("@"), "[symbol]", named("MSBM10")],
    ["TeX's stroke", drawText("6="), "≠", named("CMSY10")],
    ["letters in a font that also has signs", drawText("37 m"), "37 m", named("SegoeUISymbol")],
  ]);
  test("two Arabic letters in one glyph keep their order", async () => {
    const font = arabic("/uni0645 /uni0644_uni0627 /uni0633", "500 500 500 500 500");
    const map = "1 begincodespacerange <00> <ff> endcodespacerange 1 beginbfchar <42> <06440627> endbfchar";
    const file = pdf([drawText("ABC"), map], { font: `${font.font} /ToUnicode 7 0 R` });
    expect(await read("ligature.pdf", file)).toStartWith("[Page 1]\nسلام\n");
  });
  test.each([
    ["500 240 560 900 500", true],
    ["500 240 240 500 500", false],
  ])("letters that are called spaces, of widths %s", async (widths, hasNotice) => {
    const text = await read(`${widths}.pdf`, pdf([drawText("ABACADE")], arabic(spaces, widths)));
    expect(text.includes("in a font that cannot be read")).toBe(hasNotice);
  });
  const bold = (letter: string, at: number) => drawText(letter, 50 + 7 * at) + drawText(letter, 50.4 + 7 * at, 700.3);
  test("bold that is drawn a letter at a time doubles no narrow letter", async () => {
    const text = await read("bold.pdf", pdf([[..."Selling"].map(bold).join("")]));
    expect(text.replaceAll(" ", "")).toBe("[Page1]\nSelling");
  });
});

describe("covered text", () => {
  const old = drawText("Prices", 50, 730) + drawText("Bolts 80");
  const box = "45 695 100 20 re f";
  const [KEPT, NOTICE] = ["Prices\n\nBolts 80", "[Text that is covered up on this page is left out.]"];
  const state = (settings: string) => ({ resources: `/ExtGState << /G << ${settings} >> >>` });
  pages([
    ["a correction", `${old} 1 g ${box} 0 g ${drawText("Bolts 60", 50, 702)}`, `${NOTICE}\nPrices\n\nBolts 60`],
    ["a black bar", `${old} ${box}`, `${NOTICE}\nPrices`],
    ["a background", `${drawText("Prices", 50, 730)} 0.9 g ${box} 0 g ${drawText("Bolts 80")}`, KEPT],
    ["a half cover", `${old} 45 695 20 20 re f`, KEPT],
    ["a frame", `${old} 45 695 100 20 re 47 697 96 16 re f*`, KEPT],
    ["a clipped cover", `${old} 0 0 10 10 re W n ${box}`, KEPT],
    ["a veil", `${old} /G gs ${box}`, KEPT, state("/ca 0.3")],
    ["a highlighter", `${old} /G gs 1 1 0 rg ${box}`, KEPT, state("/BM /Multiply")],
    ["words under a scan", `${old} 1 g 0 0 600 800 re f`, KEPT],
  ]);
});

describe("drawn ticks", () => {
  const labels = row(700, ["Yes", 65], ["No", 165]);
  const box = (x: number, colour = "1 1 1") => `q ${colour} rg ${x} 699 10 10 re B Q\n`;
  const boxes = labels + box(50) + box(150);
  const tick = (x: number) => line(`${x + 1} 704`, `${x + 4} 700`, `${x + 10} 710`);
  const ink = "<< /Subtype /Ink /InkList [[150 700 160 710]] /Rect [149 698 162 712] >>";
  pages([
    ["a filled box", labels + box(50) + box(150, "0 0 0"), "☐ Yes | ☒ No"],
    ["a tick in a box", boxes + tick(50), "☒ Yes | ☐ No"],
    ["a cross in a box", boxes + line("150 699", "160 709") + line("150 709", "160 699"), "☐ Yes | ☒ No"],
    ["a pen's mark in a box", boxes, "☐ Yes | ☒ No", { annotations: ink }],
    ["a tick alone", labels + tick(150), "Yes | ✓ No"],
    ["an arrow's head", labels + line("150 707", "155 701", "160 707"), "Yes | No"],
    ["square bullets", labels + box(50, "0 0 0") + box(150, "0 0 0"), "Yes | No"],
    ["a chart's key", labels + box(50) + box(150, "0 0 0") + box(250, "1 0 0"), "Yes | No"],
  ]);
});

describe("equations", () => {
  const NOTICE = "[An equation on this page is set at several heights, and may be read wrongly.]";
  const half = drawText("1", 60, 706, 8) + drawText("2", 60, 696, 8) + line("59.5 703", "65 703");
  pages([
    [
      "a fraction",
      drawText("Rate =") + drawText("a + b", 92, 708) + drawText("12", 99, 691) + line("91 703", "120 703"),
      "Rate = (a + b)/12",
    ],
    ["a whole number and a half", drawText("3", 52) + half + drawText("days", 69), "3 1/2 days"],
    ["a factor", half + drawText("x", 66), "(1/2) x"],
    [
      "the rule above a total",
      row(700, ["Fee", 70], ["900", 100]) + row(684, ["Sum", 68], ["900", 100]) + line("100 696", "120 696"),
      "Fee 900\nSum 900",
    ],
  ]);
  test("an index with an index", async () => {
    const power = drawText("e") + drawText("x", 56.7, 705, 8) + drawText("2", 60.7, 708, 6);
    expect(await read("power.pdf", pdf([power]))).toContain(NOTICE);
  });
  test("a sum with its limits", async () => {
    const font = "/Subtype /Type1 /BaseFont /Helvetica /Encoding << /Differences [65 /summation] >>";
    const sum = drawText("n", 53, 714, 8) + drawText("A") + drawText("i=1", 49, 688, 8);
    expect(await read("sum.pdf", pdf([sum], { font }))).toContain(NOTICE);
  });
});

describe("boxes and tables", () => {
  const prose = Array.from({ length: 10 }, (_, at) => `This is line ${at} of the small print`);
  const rows = (top: number, step: number, left: number) =>
    [1, 2, 3, 4, 5, 6, 7, 8].map((at) => row(top - step * at, [`Part ${at}`, left], [`${at}0`, 450])).join("");
  const table = [1, 2, 3, 4, 5, 6, 7, 8].map((at) => `Part ${at} | ${at}0`).join("\n");
  pages([
    [
      "a text box beside a table, under another",
      rows(790, 14, 50) + prose.map((text, at) => drawText(text, 50, 650 - 13 * at)).join("") + rows(664, 16, 330),
      [table, prose.join("\n"), table].join("\n\n"),
    ],
    [
      "a rule between cells that nearly touch",
      row(700, ["Firm", 50], ["City", 106]) +
        row(686, ["Acme", 50], ["Rome", 106]) +
        row(672, ["Bolts Ltd", 50], ["Oslo", 106]) +
        line("102 665", "102 712"),
      "Firm | City\nAcme | Rome\nBolts Ltd | Oslo",
    ],
    [
      "a name over each round of names",
      row(714, ["Plan", 150], ["Fact", 350]) +
        row(700, ["Item", 50], ["Q1", 150], ["Q2", 250], ["Q1", 350], ["Q2", 450]) +
        row(686, ["Rent", 50], ["1", 150], ["2", 250], ["3", 350], ["4", 450]),
      "| Plan | Plan | Fact | Fact\nItem | Q1 | Q2 | Q1 | Q2\nRent | 1 | 2 | 3 | 4",
    ],
  ]);
  test.each([
    ["words over words", drawText("The old wording") + drawText("A newer wording", 55, 702), "overlaps"],
    [
      "staggered cells",
      rows(700, 30, 50) + row(662, ["a", 50], ["b", 250]) + row(602, ["c", 50], ["d", 250]),
      "not level",
    ],
  ])("%s get a notice", async (name, drawing, words) => {
    expect(await read(`${name}.pdf`, pdf([drawing]))).toContain(words);
  });
});
