import { afterAll, expect, test } from "bun:test";
import { cpSync } from "node:fs";
import * as fc from "fast-check";
import { assetPath } from "../../src/program.ts";
import { documentsFolder } from "./folder.ts";

const folder = documentsFolder({
  "zh.txt": "员工每年有十五天带薪年假。办公室不可以带猫。",
  "zh-other.txt": "公司每年举办一次运动会，假如下雨就改期。",
  "th.txt": "พนักงานมีวันลาพักร้อนปีละยี่สิบวัน",
  "ko.txt": "연차휴가는 일 년에 십오 일입니다.",
  "ru.txt": "Продолжительность ежегодного отпуска составляет 28 дней.",
  "hi.txt": "कर्मचारियों को बीस दिन की छुट्टी मिलती है।",
  "de.txt": "Die Urlaubsanträge liegen in der Hauptstraße.",
  "kana.txt": "ﾊﾟｽﾜｰﾄﾞはＶＰＮ用です",
});
cpSync(assetPath("rogodocs"), folder.dir, { recursive: true });
afterAll(() => folder[Symbol.asyncDispose]());

test.each([
  ["How many vacation days do I get?", "handbook.md", "27 days"],
  ["can I work from home", "handbook.md", "three days a week"],
  ["when is my salary paid", "handbook.md", "25th"],
  ["notice period", "handbook.md", "two months"],
  ["What is the hotel limit?", "policies/expenses.md", "€140"],
  ["reimbursement of receipts", "policies/expenses.md", "30 days"],
  ["I lost my laptop", "policies/it-security.html", "4100"],
  ["price of the RS-200", "price-list.csv", "890"],
  ["calibration interval", "support.yaml", "24 months"],
  ["VELO", "international/lyon.txt", "vélos"],
  ["交通費の上限はいくらですか", "international/sendai.md", "三万円"],
  ["年假有多少天", "zh.txt", "十五天"],
  ["猫", "zh.txt", "猫"],
  ["ลาพักร้อน", "th.txt", "ยี่สิบ"],
  ["휴가", "ko.txt", "십오"],
  ["ОТПУСК", "ru.txt", "28"],
  ["छुट्टी", "hi.txt", "बीस"],
  ["hauptstrasse", "de.txt", "Hauptstraße"],
  ["Urlaub", "de.txt", "Urlaubsanträge"],
  ["パスワード", "kana.txt", "用です"],
  ["vpn", "kana.txt", "用です"],
])("the first passage answers: %s", async (query, name, answer) => {
  const [best] = (await folder.documents.search(query)).passages;
  expect(best).toEqual({ name, text: expect.stringContaining(answer) });
});

test("a passage comes with its section's heading, or its table's header", async () => {
  await using folder = documentsFolder({
    "a.md": `# Other\n\nText.\n\n## Parking\n\n${"Cars stand outside. ".repeat(100)}Scooters stand inside.`,
    "b.csv": `part,price\n${"bolt,1\n".repeat(500)}gasket,7\n`,
  });
  expect(await folder.search("scooter")).toMatch(/^\[a\.md\]\n## Parking\nCars.*inside\.$/);
  expect(await folder.search("gasket")).toMatch(/^\[b\.csv\]\npart,price\n(bolt,1\n)+gasket,7$/);
});

test("a file's name counts, a phrase beats its scattered words, and copies are given once", async () => {
  await using folder = documentsFolder({
    "a.txt": "drill the holes, then fire the clay",
    "b.txt": "then the fire drill, the clay holes",
    "copy of b.txt": "then the fire drill, the clay holes",
    "evacuation.txt": "Use the stairs.",
  });
  expect((await folder.documents.search("fire drill")).passages.map(({ name }) => name)).toEqual(["b.txt", "a.txt"]);
  expect(await folder.search("evacuation")).toBe("[evacuation.txt]\nUse the stairs.");
});

test("the best passage is found behind thousands that hold the query's common words", async () => {
  const sections = (text: string) => `# Note\n${text}\n`.repeat(3500);
  await using folder = documentsFolder({
    "a.md": sections("pump checked"),
    "b.md": sections("valve checked"),
    "z.md": `${sections("nothing new at all today")}# Note\npump valve\n# Note\npump leaks`,
  });
  expect(await folder.search("pump leaks")).toStartWith("[z.md]\n# Note\npump leaks");
  expect(await folder.search("valve pump")).toStartWith("[z.md]\n# Note\npump valve");
});

test("property: a query is only words, never the index's syntax", async () => {
  const part = fc.oneof(
    fc.constantFrom('"', "*", "(", ")", " OR ", " NOT ", "NEAR(", "body:", "^", "-", "'", "\0", "\u0301", "leave"),
    fc.string({ unit: "binary" }),
  );
  await fc.assert(
    fc.asyncProperty(fc.array(part), async (parts) => {
      expect(await folder.search(parts.join(""))).toMatch(/^(\[|No passage)/);
    }),
    { seed: 4, numRuns: 300 },
  );
  expect(await folder.search("x".repeat(1001))).toContain("at most 1000 characters");
});
