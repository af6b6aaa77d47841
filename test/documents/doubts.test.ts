// A notice that text may be wrong must reach the model with every passage of that text, and with no other.
import { expect, test } from "bun:test";
import { DOUBTS } from "../../src/documents/formats/doubts.ts";
import { cut } from "./cut.ts";
import { drawText, pdf } from "./files.ts";
import { documentsFolder } from "./folder.ts";

const lines = (word: string) => Array.from({ length: 40 }, (_, at) => `${word} number ${at} of the list`).join("\n");
const [DOUBTED, SOUND] = [lines("doubted"), lines("sound")];

test.each([
  ["encoding", `${DOUBTS.encoding}\n${DOUBTED}\n\n# More\n${DOUBTED}`],
  ["unmappedFont", `${DOUBTS.unmappedFont}\n\n[Page 1]\n${DOUBTED}\n\n[Page 2]\n${DOUBTED}`],
  ["badFont", `[Page 1]\n${SOUND}\n\n[Page 2]\n${DOUBTS.badFont}\n${DOUBTED}\n\n${DOUBTED}\n\n[Page 3]\n${SOUND}`],
  ["equation", `[Page 1]\n${DOUBTS.equation}\n(Page 1 of 2)\n${DOUBTED}\n\n[Page 2]\n${DOUBTS.equation}\n${DOUBTED}`],
  ["tangle", `(Page 1)\n${DOUBTS.tangle}\n${DOUBTED}\n\n(Page 2)\n${SOUND}`],
  ["staggered", `[Page 1]\n${SOUND}\n\n${DOUBTS.staggered}\n\n${DOUBTED}\n\n${SOUND}`],
] as const)("the notice %s goes as far as what it concerns, once in each passage", async (kind, whole) => {
  const passages = await cut(whole, "headings", { length: 400 });
  const doubted = passages.filter(({ text }) => text.includes("doubted"));
  expect(doubted.length).toBeGreaterThan(2);
  for (const { heading, text } of doubted) expect((heading + text).split(DOUBTS[kind])).toHaveLength(2);
  const sound = passages.filter(({ text }) => text.includes("sound") && !text.includes("doubted"));
  expect(sound.filter(({ heading }) => heading !== "")).toEqual([]);
});

test("a search gives the foot of a tangled page under its notice, whose words match only the top", async () => {
  const prose = Array.from({ length: 40 }, (_, at) =>
    drawText(`Line ${at} is about nothing much at all.`, 50, 650 - 14 * at),
  );
  const tangled = drawText("The old wording") + drawText("A newer wording", 55, 702);
  const page = (top: string, foot: string) => top + prose.join("") + drawText(foot, 50, 60);
  await using folder = documentsFolder({
    "a.pdf": pdf([page(tangled, "The deposit is 300 euros."), page("", "Parking costs 12 euros.")]),
  });
  for (const found of [await folder.search("deposit"), await folder.read("a.pdf", { query: "deposit" })]) {
    expect(found).toContain("300 euros");
    expect(found).not.toContain("wording");
    expect(found).toContain(DOUBTS.tangle);
  }
  const sound = await folder.search("parking");
  expect(sound).toContain("12 euros");
  expect(sound).not.toContain(DOUBTS.tangle);
  expect(await folder.search("overlaps")).not.toContain("300 euros");
});
