import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { WordWrap } from "../../src/cli/terminal/word-wrap.ts";

function wrap(pieces: string[], columns: number): string {
  const wrapper = new WordWrap(() => columns);
  return pieces.map((piece) => wrapper.push(piece)).join("") + wrapper.flush();
}

test.each([
  ["one two three four", "one two\nthree four"],
  ["  - an item here\nnext", "  - an\nitem here\nnext"],
  ["a\tbc def", "a\tbc\ndef"],
  ["日本語の文章です。", "日本語の文\n章です。"],
  ["été 👍🏽 déjà", "été 👍🏽\ndéjà"],
  ["```\nlet long = 1 + 2;\n```\nthen more words", "```\nlet long = 1 + 2;\n```\nthen more\nwords"],
  ["see https://example.com/a/very/long/path", "see\nhttps://example.com/a/very/long/path"],
])("%j in ten columns", (text, wrapped) => {
  expect([wrap([text], 10), wrap([...text], 10)]).toEqual([wrapped, wrapped]);
});

test("words stay whole and in order, on lines that are full and fit", () => {
  const words = fc.array(fc.stringMatching(/^[a-zé]{1,12}$/), { minLength: 1, maxLength: 60 });
  fc.assert(
    fc.property(words, fc.integer({ min: 12, max: 80 }), (all, columns) => {
      const lines = wrap([...all.join(" ")], columns).split("\n");
      expect(lines.join(" ")).toBe(all.join(" "));
      for (const [at, line] of lines.entries()) {
        const next = lines[at + 1]?.split(" ")[0];
        expect(line.length).toBeLessThanOrEqual(columns);
        if (next) expect(`${line} ${next}`.length).toBeGreaterThan(columns);
      }
    }),
    { seed: 1 },
  );
});
