import { expect, test } from "bun:test";
import { sharedGateway } from "../dialects/support.ts";
import { filler } from "../engine/harness.ts";
import { createTestGateway } from "../support/gateway.ts";

const gateway = sharedGateway({ engine: { contextTokens: 2048 } });

test("fitHistory keeps all that fits, and then drops turns in large steps, so that the cache holds", async () => {
  const { conversations } = gateway.client;
  const name = await gateway.conversation({ fitHistory: true, maxTokens: 20 });
  const [starts, cached] = [[] as number[], [] as boolean[]];
  for (let turn = 0; turn < 40; turn++) {
    const { usage } = await conversations.send(name, `${filler(turn, 70)} /say ok`);
    starts.push((await conversations.get(name)).memoryStart);
    cached.push(usage.promptTokens - usage.cachedTokens < 200);
    expect(usage.promptTokens).toBeLessThan(2048 - 20);
  }
  expect(starts.lastIndexOf(0)).toBeGreaterThan(14);
  const steps = starts.filter((start, turn) => turn > 0 && start !== starts[turn - 1]).length;
  expect([steps >= 2 && steps <= 3, cached.filter((hit) => !hit).length <= steps]).toEqual([true, true]);

  const { memoryStart } = await conversations.get(name);
  const { reply } = await conversations.send(name, { message: "/prompt", maxTokens: 130 });
  expect(reply).toContain(`[turn]user\n${(await conversations.get(name)).memoryStart / 2}. The`);
  await conversations.send(name, { message: "/say early", replaces: 4 });
  expect([memoryStart > 4, (await conversations.get(name)).memoryStart]).toEqual([true, 0]);
});

test("the API's default stays ten messages, and a configured window turns the chats' default off", async () => {
  const name = await gateway.conversation();
  for (let turn = 0; turn < 7; turn++) await gateway.client.conversations.send(name, "a");
  expect(await gateway.client.conversations.get(name)).toMatchObject({ fitHistory: false, memoryStart: 4 });
  await using windowed = await createTestGateway({ generation: { historyWindow: 10 } });
  expect([(await gateway.client.status()).fitsHistory, (await windowed.client.status()).fitsHistory]).toEqual([
    true,
    false,
  ]);
});
