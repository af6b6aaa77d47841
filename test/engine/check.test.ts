// The check of a first load, on shims that are broken on purpose.
import { expect, test } from "bun:test";
import { WeightCache } from "../../src/engine/host/weight-cache.ts";
import { SMOL, temporaryFolder, until } from "../support/gateway.ts";
import { GOLDEN, shapeModel } from "../support/models.ts";
import { faultyShim } from "../support/shims.ts";
import { failureOf, filler, system, testEngine, user } from "./harness.ts";

const path = shapeModel("gemma-shape");
const golden = GOLDEN["gemma-shape"]![7]!;
const askGolden = (model: ReturnType<typeof testEngine>) =>
  model.ask([system(golden.system), user(golden.user)], { maxTokens: golden.reply.length });
const verdicts = (cacheDir: string, model = path) => Bun.file(new WeightCache(cacheDir, model, "cpu").verdictPath);

async function expectUncached(model: ReturnType<typeof testEngine>, reason: RegExp) {
  await askGolden(model);
  expect(await askGolden(model)).toMatchObject({ text: golden.reply, usage: { cachedTokens: 0 } });
  expect(model.engine.status().cache).toMatchObject({ enabled: false, reason: expect.stringMatching(reason) });
}

test.each([
  ["lost-row", "gemma-shape", /logits from cached rows differ .* where 0.02 is allowed/],
  ["lost-row", "ring-shape", /logits from cached rows differ/],
  ["page-lost-past-the-window", "gemma-shape", /logits from cached rows differ/],
  ["failing-run", "gemma-shape", /the check failed: LiteRT gave status 3/],
] as const)("a cache with a %s fails on %s, and is off from the first request", async (fault, name, reason) => {
  using folder = temporaryFolder();
  const native = await faultyShim(fault);
  const written: number[] = [];
  for (const _start of ["checked", "remembered"]) {
    await using model = testEngine({ path: shapeModel(name), native, cacheDir: folder.path });
    await model.idle();
    await expectUncached(model, reason);
    expect(model.logs).toContainEqual(expect.stringMatching(/"warn".*The prefix cache was turned off/));
    written.push(verdicts(folder.path, shapeModel(name)).lastModified);
  }
  expect(written[1]).toBe(written[0]!);
});

test("a verdict holds only for the build that reached it", async () => {
  using folder = temporaryFolder();
  for (const [native, enabled] of [
    [undefined, true],
    [await faultyShim("lost-row"), false],
  ] as const) {
    await using model = testEngine({ path, native, cacheDir: folder.path });
    await model.idle();
    expect(model.engine.status().cache).toMatchObject({ enabled, snapshots: Number(enabled), hits: 0, misses: 0 });
  }
});

test("a crash during the check costs the cache, and not the model", async () => {
  await using model = testEngine({ path, native: await faultyShim("crashing-cache") });
  await expectUncached(model, /crashed or hung while this was checked/);
});

test("a slow check gives way to requests, which run uncached until it has passed", async () => {
  await using model = testEngine({ path, native: await faultyShim("slow-cache") });
  await expectUncached(model, /until it has been checked/);
  expect(model.engine.status().cache.checking).toBe(true);
  await until(() => model.engine.status().cache.enabled);
  expect(model.engine.status().cache.checking).toBeUndefined();
  await model.ask("hello", { maxTokens: 1 });
  expect((await model.ask("hello", { maxTokens: 1 })).usage.cachedTokens).toBe(20);
});

test("a fault that shows only after the check turns the cache off, and the request is still answered", async () => {
  await using puppet = testEngine({ native: await faultyShim("failing-run") });
  expect((await puppet.ask([system(filler(1, 300)), user("hello")])).text).toBe("hello");
  expect(puppet.engine.status().cache).toMatchObject({ enabled: false, reason: expect.stringContaining("status 3") });
});

test("without the hook the engine still answers rightly, and the status says why there is no cache", async () => {
  await using model = testEngine({ path, native: await faultyShim("no-hook") });
  await expectUncached(model, /stands aside, since the test forbids it/);
  expect((await model.engine.ready()).noTokensReason).toContain("the test forbids it");
});

test("without the hook a recurrent model is refused", async () => {
  await using model = testEngine({ path: shapeModel("hybrid-shape"), native: await faultyShim("no-hook") });
  expect((await failureOf(model.engine.ready())).message).toMatch(/recurrent layers.*the test forbids it/);
});

test.skipIf(!SMOL)("a real model passes, and one with a lost row does not", async () => {
  for (const [native, enabled] of [
    [undefined, true],
    [await faultyShim("lost-row"), false],
  ] as const) {
    await using smol = testEngine({ path: SMOL, native });
    await smol.idle();
    expect(smol.engine.status().cache).toMatchObject({ enabled });
  }
});
