// The window slides at every turn, so only warming can have its new beginning in the cache.
import { expect, test } from "bun:test";
import { createTestGateway, SMOL, type TestGateway, temporaryFolder, until } from "../support/gateway.ts";
import { filler, requestOf, system, testEngine, user } from "./harness.ts";

const cacheOf = ({ server }: TestGateway) => server.models.default.status().cache;
const say = (gateway: TestGateway, name: string, message: string) => gateway.client.conversations.send(name, message);

/** Two turns in a window of one, so that the next prompt begins unlike any so far. */
async function slidingChat(gateway: TestGateway): Promise<string> {
  const name = await gateway.conversation({ historyWindow: 2, systemInstruction: "Be brief." });
  for (const salt of ["first", "second"]) await say(gateway, name, `${filler(salt, 400)} /say ok`);
  return name;
}

/** Resolves when the engine has next finished warming. */
function nextWarming({ server }: TestGateway): Promise<void> {
  const engine = server.models.engines[0]!;
  const warm = engine.warm.bind(engine);
  return new Promise((resolve) => {
    engine.warm = (...args) => warm(...args).then(resolve);
  });
}

async function expectWarm(gateway: TestGateway, name: string): Promise<void> {
  const { reply, usage } = await say(gateway, name, "/prompt");
  expect(reply).toContain("second.");
  expect(reply).not.toContain("first.");
  // The message, which is one token, and the markers after it.
  expect(usage.promptTokens - usage.cachedTokens).toBe(10);
}

test("the next window is prefilled while the queue is empty", async () => {
  await using gateway = await createTestGateway();
  const name = await slidingChat(gateway);
  await nextWarming(gateway);
  await expectWarm(gateway, name);
});

test("and after a restart, for a recent conversation", async () => {
  using folder = temporaryFolder();
  const first = await createTestGateway({ dataDir: folder.path });
  const name = await slidingChat(first);
  await first.stop();
  await using second = await createTestGateway({ dataDir: folder.path });
  await until(() => cacheOf(second).snapshots);
  await expectWarm({ ...second, client: second.adminClient }, name);
});

test("a stateless conversation has only its instruction cached", async () => {
  await using gateway = await createTestGateway();
  const name = await gateway.conversation({ stateless: true, systemInstruction: filler("rules", 300) });
  const message = `${filler("secret", 400)} /say ok`;
  await say(gateway, name, message);
  await nextWarming(gateway);
  expect((await say(gateway, name, message)).usage.cachedTokens).toBe(317);
});

test("warming that is interrupted keeps what it had done", async () => {
  await using puppet = testEngine();
  await puppet.engine.ready();
  const cachedAfter = async (waitMs: number, salt: number) => {
    const window = [system(filler(salt, 15_000))];
    await puppet.engine.warm(requestOf(window, { maxTokens: 8 }), AbortSignal.timeout(waitMs));
    const { usage } = await puppet.ask([...window, user("ok")], { retain: "instruction" });
    await puppet.idle();
    return usage.cachedTokens;
  };
  // Warming gives no sign of how far it is, so the wait is adjusted until the interruption falls in its midst.
  const isMidway = (cached: number) => cached > 1_000 && cached < 14_000;
  let cached = 0;
  for (let salt = 0, waitMs = 10; salt < 30 && !isMidway(cached); salt++) {
    waitMs = Math.ceil(waitMs * (cached < 14_000 ? 1.6 : 0.5));
    cached = await cachedAfter(waitMs, salt);
  }
  expect(cached).toSatisfy(isMidway);
});

test.skipIf(!SMOL)("real work interrupts warming, which is taken up again afterwards", async () => {
  await using gateway = await createTestGateway({ model: SMOL, engine: { contextTokens: 1_024 } });
  const engine = gateway.server.models.engines[0]!;
  const interrupted: boolean[] = [];
  const warm = engine.warm.bind(engine);
  const begun = Promise.withResolvers<void>();
  engine.warm = async (request, signal) => {
    begun.resolve();
    await warm(request, signal);
    interrupted.push(signal.aborted);
  };
  const name = await gateway.conversation({ maxTokens: 2 });
  await say(gateway, name, "Hello");
  await gateway.client.conversations.update(name, { systemInstruction: filler(1, 2_800) });
  await begun.promise;

  const body = { model: "any", messages: [{ role: "user", content: "Hello" }], max_tokens: 1 };
  expect((await gateway.call("POST", "/v1/chat/completions", { body })).status).toBe(200);
  await until(() => interrupted.length === 2);
  expect(interrupted).toEqual([true, false]);
  const { usage } = await say(gateway, name, "Again");
  expect(usage.promptTokens - usage.cachedTokens).toBeLessThan(12);
});
