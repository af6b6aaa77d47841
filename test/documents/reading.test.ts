import { expect, test } from "bun:test";
import { appendFileSync } from "node:fs";
import * as fc from "fast-check";
import { DOCUMENT_LIMITS } from "../../src/documents/limits.ts";
import { utf16le } from "./files.ts";
import { documentsFolder } from "./folder.ts";

const MORE = /\n\n\[Characters \d+-\d+ of [^\]]+ with offset (\d+), or with a query\.\]$/;
const lines = (count: number) => Array.from({ length: count }, (_, n) => `Line ${n} of the café log.\n`).join("");

async function pagesOf(folder: ReturnType<typeof documentsFolder>, name: string) {
  const pages: string[] = [];
  for (let offset: string | undefined = "0"; offset; offset = MORE.exec(pages.at(-1)!)?.[1]) {
    pages.push(await folder.read(name, { offset }));
  }
  return pages;
}

test("a long file comes in pages that say how to go on, the same however it was saved", async () => {
  const text = lines(4000);
  const windows = utf16le(`\ufeff${text.replaceAll("\n", "\r\n").normalize("NFD")}`);
  await using folder = documentsFolder({ "a.txt": text, "b.txt": windows });
  const pages = await pagesOf(folder, "a.txt");
  expect(pages[0]).toMatch(
    /log\.\n\n\n\[Characters 0-(5\d{3}) of 106890\. For more, call rogo_read_doc with offset \1,/,
  );
  expect(pages.map((page) => page.replace(MORE, "")).join("")).toBe(text);
  expect(await pagesOf(folder, "b.txt")).toEqual(pages);
  expect(await folder.read("a.txt", { offset: 1e12 })).toBe(
    `Error: Offset 1000000000000 is past the end of 'a.txt', which has ${text.length} characters.`,
  );
  expect(await folder.read("a.txt", { offset: -1 })).toStartWith("Error: ");
});

test("a query gives a file's best passages, and no other file's", async () => {
  const text = `${lines(2000)}The boiler was replaced in May.\n${lines(2000)}`;
  await using folder = documentsFolder({ "log.txt": text, "other.txt": "A boiler" });
  const result = await folder.read("log.txt", { query: "when were boilers replaced?" });
  expect(result).toContain("The boiler was replaced in May.");
  expect(result.match(/^\[.*\]$/gm)).toEqual(["[log.txt]"]);
  expect(await folder.read("log.txt", { query: "giraffe" })).toBe("No passage matches. Try other words.");
  expect(await folder.read("other.txt", { query: " " })).toBe("A boiler");
});

test("the end of a file too long to index is reached by offset and by query, and a search says so", async () => {
  await using folder = documentsFolder();
  const line = "The pump ran as usual all day.\n";
  const filler = line.repeat(DOCUMENT_LIMITS.indexedFileBytes / line.length + 1);
  folder.write("huge.log", filler);
  appendFileSync(folder.path("huge.log"), "The pump exploded.");
  expect(await folder.read("huge.log")).toContain("of a 64 MB file");
  expect(await folder.read("huge.log", { offset: filler.length })).toBe("The pump exploded.");
  expect((await folder.read("huge.log", { query: "pump explodes" })).split("\n\n")[0]).toEndWith("The pump exploded.");
  expect(await folder.search("exploded")).toEndWith("(use rogo_read_doc with a query): huge.log.]");
}, 60_000);

test("a listing that does not fit says how many files are left", async () => {
  await using folder = documentsFolder(Object.fromEntries(Array.from({ length: 300 }, (_, n) => [`${n}.txt`, "x"])));
  const listing = await folder.list();
  expect(listing.length).toBeLessThanOrEqual(6000);
  expect(listing).toEndWith(
    `[${300 - listing.match(/UTC/g)!.length} more files are not shown. Find them with rogo_search_docs.]`,
  );
});

test.each([200, 777, 6000])(
  "property: every result is within a budget of %d, and pages lose nothing",
  async (budget) => {
    await using folder = documentsFolder({}, budget);
    const name = `${"long ".repeat(45)}.md`;
    const piece = fc.constantFrom("word ", "😀", "休暇。", "\n", "\n\n", "\n# word heading\n", "x".repeat(300));
    await fc.assert(
      fc.asyncProperty(fc.array(piece, { maxLength: budget >> 3, size: "max" }), async (pieces) => {
        const text = `word ${pieces.join("")}`;
        folder.write(name, text);
        const pages = await pagesOf(folder, name);
        expect(pages.map((page) => page.replace(MORE, "")).join("")).toBe(text);
        const found = [await folder.search("word"), await folder.read(name, { query: "word" })];
        for (const result of found) expect(result).toContain("word");
        for (const result of [...pages, ...found, await folder.list(), await folder.read("wrong")]) {
          expect(result.length).toBeLessThanOrEqual(budget);
          expect(result.isWellFormed()).toBe(true);
        }
      }),
      { seed: 4, numRuns: 40 },
    );
  },
);
