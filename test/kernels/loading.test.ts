// Which kernels a model gets, also from shims that are broken on purpose.
import { afterAll, describe, expect, test } from "bun:test";
import { existsSync } from "node:fs";
import { WeightCache } from "../../src/engine/host/weight-cache.ts";
import { defaultContext } from "../../src/engine/sizing.ts";
import { filler, system, testEngine, user } from "../engine/harness.ts";
import { SMOL, temporaryFolder, until } from "../support/gateway.ts";
import { GOLDEN, shapeModel } from "../support/models.ts";
import { faultyShim } from "../support/shims.ts";

type Model = ReturnType<typeof testEngine>;
const path = shapeModel("gemma-shape");

async function oddsOf({ ask }: Model, ...request: Parameters<Model["ask"]>) {
  const { events, text, usage } = await ask(request[0], { maxTokens: 12, logprobs: 0, ...request[1] });
  const odds = events.flatMap((event) => (event.type === "text" ? event.logprobs!.map(({ logprob }) => logprob) : []));
  return { text, odds, cachedTokens: usage.cachedTokens };
}

test.each(["gemma-shape", "gemma-shape-int8", "ring-shape"] as const)(
  "with the kernels %s has one context, and without them a ladder of sizes up to 16,384",
  async (name) => {
    await using ours = testEngine({ path: shapeModel(name) });
    await using stock = testEngine({ path: shapeModel(name), kernels: false });
    expect(await ours.engine.ready()).toMatchObject({ contextTokens: 32_000, kernels: { attention: true } });
    expect(await stock.engine.ready()).toMatchObject({
      contextTokens: 16_384,
      kernels: { attention: false, dense: false, reason: expect.stringContaining("the settings turn the kernels off") },
    });
    const pastTheWindow = [system(filler(1, 1_300)), user("Who locks the doors?")];
    const [actual, expected] = await Promise.all(
      [ours, stock].map((model) => oddsOf(model, pastTheWindow, { presencePenalty: 0.5 })),
    );
    expect(actual!.text).toBe(expected!.text);
    expect(actual!.odds).toEqual(expected!.odds.map((logprob) => expect.closeTo(logprob, 1)));
    expect(ours.engine.status().cache.contextSizes).toEqual([32_000]);
    expect(stock.engine.status().cache.contextSizes).toEqual([2_048]);
  },
);

test.each([
  [true, 16, 9_216, 273_408],
  [true, 4, 400_000, 16_384],
  [false, 64, 9_216, 16_384],
])("the default context (free: %p) with %i GiB and %i bytes a token is %i", (isFree, gib, bytesPerToken, tokens) => {
  expect(defaultContext(isFree, 2.6e9, { bytesPerToken, largestBlock: 1_024 }, gib * 2 ** 30)).toBe(tokens);
});

test.each([
  ["blind-attention", /logits differ by .* where 0.35 is allowed/],
  ["crashing-attention", /crashed or hung/],
  ["torn-graph", /trying the kernels failed/],
] as const)("with a %s the stock engine runs, rightly and cached, and the status says why", async (fault, reason) => {
  await using model = testEngine({ path, native: await faultyShim(fault) });
  expect((await model.engine.ready()).kernels).toEqual({
    attention: false,
    dense: false,
    reason: expect.stringMatching(reason),
  });
  await model.idle();
  const golden = GOLDEN["gemma-shape"]![6]!;
  for (const cachedTokens of [0, golden.promptTokens - 1]) {
    const reply = await model.ask([system(golden.system), user(golden.user)], { maxTokens: golden.reply.length });
    expect(reply).toMatchObject({ text: golden.reply, usage: { cachedTokens } });
  }
});

test("rows that the kernels have left on disk are not given to the stock engine", async () => {
  using folder = temporaryFolder();
  const cached = [];
  for (const kernels of [true, true, false]) {
    await using model = testEngine({ path, kernels, cacheDir: folder.path });
    await model.idle();
    cached.push((await model.ask(filler(1, 600), { maxTokens: 1, conversationId: 1 })).usage.cachedTokens > 0);
  }
  expect(cached).toEqual([false, true, false]);
});

describe.skipIf(!SMOL)("on a real model", () => {
  const folder = temporaryFolder();
  afterAll(() => folder[Symbol.dispose]());
  const start = (options = {}) => testEngine({ path: SMOL, cacheDir: folder.path, denseKernels: true, ...options });

  test("dense kernels answer rightly, and need no second copy of the weights", async () => {
    await using smol = start();
    expect((await smol.engine.ready()).kernels).toMatchObject({ attention: true, dense: true });
    expect((await smol.ask("What is the capital of France?", { maxTokens: 12 })).text).toContain("Paris");
    await until(() => !existsSync(new WeightCache(folder.path, SMOL!, "cpu").dir));
  });

  test("rows that were decoded on two threads have the bits of those that are prefilled on one", async () => {
    await using cached = start({ threads: 2 });
    await cached.idle();
    await using plain = start({ prefixCache: false });
    const chat = [system(filler(1, 1_000)), user("Write a story.")];
    const first = await cached.ask(chat, { maxTokens: 30 });
    chat.push({ role: "assistant", text: first.text }, user("Go on."));
    const [actual, expected] = await Promise.all([cached, plain].map((model) => oddsOf(model, chat)));
    expect(actual!.cachedTokens).toBeGreaterThan(first.usage.promptTokens + 20);
    expect(actual!.odds).toEqual(expected!.odds);
  });

  test.each([
    ["blind-attention", { attention: false, reason: expect.stringContaining("logits differ") }],
    ["empty-dense", { attention: true, dense: false, reason: expect.stringContaining("logits differ") }],
    ["slow-dense", { attention: true, dense: false, reason: expect.stringContaining("no slower on this processor") }],
  ] as const)("a %s is left out", async (fault, kernels) => {
    await using smol = testEngine({ path: SMOL, native: await faultyShim(fault), prefixCache: false });
    expect((await smol.engine.ready()).kernels).toMatchObject(kernels);
    expect((await smol.ask("What is the capital of France?", { maxTokens: 12 })).text).toContain("Paris");
  });
});
