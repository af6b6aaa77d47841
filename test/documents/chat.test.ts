import { afterAll, expect, test } from "bun:test";
import { cpSync, readdirSync } from "node:fs";
import { join } from "node:path";
import type { Source } from "../../src/generation/types.ts";
import { LIMITS } from "../../src/limits.ts";
import { assetPath } from "../../src/program.ts";
import { documentTools } from "../../src/tools/documents.ts";
import { temporaryFolder } from "../support/gateway.ts";
import { drawText, pdf, utf16le } from "./files.ts";
import { documentsFolder } from "./folder.ts";

const report = pdf([drawText("Contents"), drawText("Turnover doubled")]);
const folder = documentsFolder({ "report.pdf": report, "logo.png": Buffer.alloc(99), "bad.pdf": "%PDF-1.4 nothing" });
cpSync(assetPath("rogodocs"), folder.dir, { recursive: true });
afterAll(() => folder[Symbol.asyncDispose]());
const { documents } = folder;
const turnover = { name: "report.pdf", text: expect.stringContaining("[Page 2]\nTurnover doubled"), page: 2 };

test.each([
  [["Hi! How many vacation days do I get? Thanks"], "27 days"],
  [["How many vacation days do I get?", "and for part-time staff?"], "27 days"],
  [["How much may I spend on a hotel?"], "€140"],
  [["How long is parental leave?", "thanks", "Can I split it?"], "three blocks"],
  [["How many vacation days do I get?", "What is the hotel limit?"], "€140"],
  [["How many vacation days do I get?", "And the hotel limit?"], "€140"],
])("by words alone, a chat is first given the answer: %j", async (messages, answer) => {
  const sources = await documents.relevant({ message: messages.at(-1)!, earlier: messages.slice(0, -1) }, 2000);
  expect(sources[0]?.text).toContain(answer);
  expect(sources.length).toBeLessThanOrEqual(3);
});

test.each(
  [
    "hi",
    "write a poem",
    "what is 2+2",
    "thanks",
    "Great, got it",
    "What time is it?",
    "Write a function that reverses a string",
    "",
    "👍",
    "la ".repeat(100_000),
  ].map((m) => [m.slice(0, 20), m]),
)("a chat is given nothing for %j", async (_, message) => {
  expect(await documents.relevant({ message, earlier: ["What is the hotel limit?"] }, 2000)).toEqual([]);
});

test("what a chat is given fits its budget", async () => {
  const [source, ...rest] = await documents.relevant({ message: "annual leave", earlier: [] }, 100);
  expect([source!.text.length <= 100, rest]).toEqual([true, []]);
});

test("the tools cite what they give, with its page, and a search names what it could not read", async () => {
  const cited: Source[][] = [];
  const run = (name: string, args: Record<string, string>) =>
    documentTools(documents)
      .find((tool) => tool.name === name)!
      .run(args, { signal: new AbortController().signal, cite: (sources) => cited.push(sources) });
  expect(await run("rogo_search_docs", { query: "turnover" })).toEndWith(
    "doubled\n\n[Could not be read, so not searched: bad.pdf, logo.png.]",
  );
  await run("rogo_read_doc", { filename: "REPORT", query: "turnover" });
  const text = await run("rogo_read_doc", { filename: "report" });
  expect(cited).toEqual([[turnover], [turnover], [{ name: "report.pdf", text, page: 1 }]]);
});

test("a file from outside the folder is read as one in it, or refused with the cause", async () => {
  expect(await documents.textOf("note.txt", utf16le("\ufeffCafé\r\n"))).toBe("Café\n");
  const text = await documents.textOf("report.pdf", report);
  expect(await documents.bestOf([{ name: "report.pdf", text }], "the turnover", 500)).toEqual([turnover]);
  for (const [name, bytes, code, cause] of [
    ["logo.png", Buffer.alloc(99), "invalid_request", "binary"],
    ["bad.pdf", Buffer.from("%PDF-1.4 nothing"), "invalid_request", "bad.pdf"],
    ["empty.txt", Buffer.alloc(0), "invalid_request", "empty"],
    ["big.txt", Buffer.alloc(LIMITS.uploadBytes + 1), "too_large", "64 MB"],
  ] as const) {
    expect(await documents.textOf(name, bytes).catch((error) => [error.code, error.message])).toEqual([
      code,
      expect.stringContaining(cause),
    ]);
  }
});

test("texts that do not match, or only by chance, are given from their beginnings", async () => {
  const filler = "Nothing happened. ".repeat(200);
  const files = ["a", "b"].map((name) => ({ name, text: `Minutes ${name}. ${filler}The file was closed.` }));
  for (const query of ["zeppelin", "summarise this file briefly"]) {
    const sources = await documents.bestOf(files, query, 1000);
    expect(sources.slice(0, 2).map(({ text }) => text.slice(0, 9))).toEqual(["Minutes a", "Minutes b"]);
    expect(sources.map(({ text }) => text).join("").length).toBeLessThan(1000);
  }
});

test.skipIf(!Bun.which("git"))("git ignores what is uploaded into a checkout, but not the samples", async () => {
  using checkout = temporaryFolder();
  for (const name of [".gitignore", "rogodocs"])
    cpSync(assetPath(name), join(checkout.path, name), { recursive: true });
  const uploads = ["salaries.xlsx", "policies/new.md", "hr/handbook.md"];
  for (const name of uploads) await Bun.write(join(checkout.path, "rogodocs", name), "private");
  const seen = await Bun.$`git init -q && git ls-files --others --exclude-standard rogodocs`.cwd(checkout.path).text();
  const samples = readdirSync(assetPath("rogodocs"), { recursive: true, encoding: "utf8" }).filter((name) =>
    name.includes("."),
  );
  expect(seen.trim().split("\n").sort()).toEqual(samples.map((name) => `rogodocs/${name}`).sort());
});
