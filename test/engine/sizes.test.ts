// Without the kernels, contexts are right-sized. That needs a model that can be resized, which the puppet cannot.
import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { sizeLadder } from "../../src/engine/child/contexts.ts";
import { SMOL, temporaryFolder } from "../support/gateway.ts";
import { filler, type Options, system, testEngine, user, WARM } from "./harness.ts";

test.each([
  [4_096, 128, [256, 512, 1_024, 1_536, 2_048, 3_072, 4_096]],
  [1_152, 128, [256, 512, 1_152]],
  [4_096, 1_024, [2_048, 3_072, 4_096]],
  [256, 128, [256]],
])("a context of %i with prefill blocks of %i has the sizes %j", (largest, block, sizes) => {
  expect(sizeLadder(largest, block)).toEqual(sizes);
});

describe.skipIf(!SMOL)("on a real model", () => {
  const folder = temporaryFolder();
  afterAll(() => folder[Symbol.dispose]());
  beforeAll(async () => {
    await using checked = start();
    await checked.idle();
  });
  const start = (options = {}) =>
    testEngine({ path: SMOL, cacheDir: folder.path, contextTokens: 1_024, kernels: false, ...options });
  const sizesOf = ({ engine }: ReturnType<typeof start>) => engine.status().cache.contextSizes;
  /** About 110 tokens, which leaves the smallest context room for a likely reply but not for a long one. */
  const STORY = [system(filler(1, 380)), user("Write a very long story about a dragon.")];

  test("a reply that outgrows its context moves, and is the same as without the cache", async () => {
    await using fast = start();
    await fast.ask(STORY, { maxTokens: 8 });
    expect(sizesOf(fast)).toEqual([256]);
    const moved = await fast.ask(STORY, { maxTokens: 200 });
    expect(sizesOf(fast)).toEqual([256, 512]);

    await using plain = start({ prefixCache: false });
    const { text, usage } = await plain.ask(STORY, { maxTokens: 200 });
    expect(sizesOf(plain)).toEqual([1_024]);
    expect(moved).toMatchObject({ text, finishReason: "length", usage: { promptTokens: usage.promptTokens } });
    expect(moved.usage.replyTokens).toBe(200);
    expect(moved.events.filter(({ type }) => type !== "text" && type !== "progress").map(({ type }) => type)).toEqual([
      "start",
      "end",
    ]);
  });

  test.each<[string, Options, number[]]>([
    ["an ordinary reply starts in the smallest", {}, [256]],
    ["one with a seed starts where its limit fits", { sampler: WARM, seed: 1 }, [256, 1_024]],
    ["so does one with a schema", { responseSchema: { type: "boolean" } }, [256, 1_024]],
    ["and no higher", { responseSchema: { type: "boolean" }, maxTokens: 300 }, [256, 512]],
  ])("%s", async (_name, options, sizes) => {
    await using smol = start();
    await smol.ask("Is the sky blue?", { maxTokens: 600, stop: [" "], ...options });
    expect(sizesOf(smol)).toEqual(sizes);
  });

  test("a cached prompt gives the bare engine's reply", async () => {
    await using fast = start();
    await using plain = start({ prefixCache: false });
    const notes = system(`The cook is called Ada. ${filler(1, 900)} The gardener is called Bo.`);
    for (const [index, who] of ["cook", "gardener", "cook"].entries()) {
      const messages = [notes, user(`What is the ${who} called?`)];
      const [actual, expected] = await Promise.all([fast, plain].map(({ ask }) => ask(messages, { maxTokens: 10 })));
      expect(actual!.text).toBe(expected!.text);
      expect(actual!.usage.cachedTokens > 200).toBe(index > 0);
    }
  });

  test.each([true, false])("a count of tokens is the reply's own (prefixCache: %p)", async (prefixCache) => {
    await using smol = start({ prefixCache });
    const counted = await smol.engine.countTokens({ messages: STORY });
    expect((await smol.ask(STORY, { maxTokens: 1 })).usage.promptTokens).toBe(counted);
  });

  test("the longest prompt fits, wherever the cache leaves off", async () => {
    await using fast = start({ contextTokens: 256 });
    await using plain = start({ contextTokens: 256, prefixCache: false });
    const { maxPromptTokens } = await fast.engine.ready();
    const chat = (shared: number, rest: number) => [
      user(`${"one ".repeat(shared)}${"two ".repeat(rest)}Say "walnut".`),
    ];
    const words = maxPromptTokens - (await fast.engine.countTokens({ messages: chat(1, 0) })) + 1;
    await fast.ask(chat(words, 0), { maxTokens: 1 });
    for (const rest of [5, 25, 50, 60, 80]) {
      const [actual, expected] = await Promise.all(
        [fast, plain].map(({ ask }) => ask(chat(words - rest, rest), { maxTokens: 6 })),
      );
      expect(actual).toMatchObject({ text: expected!.text, usage: { promptTokens: maxPromptTokens } });
      expect(actual!.usage.cachedTokens).toBeGreaterThan(100);
    }
  });

  test("a size that the budget has no room for serves its request, and is freed", async () => {
    await using smol = start({ cacheMegabytes: 20 });
    expect((await smol.ask([system(filler(1, 1_500)), user("Hello")], { maxTokens: 2 })).usage.replyTokens).toBe(2);
    await smol.ask("Hello", { maxTokens: 1 });
    expect(sizesOf(smol)).toEqual([256]);
    expect(smol.engine.status().cache.bytes).toBeLessThanOrEqual(20 * 2 ** 20);
  });
});
