// What the prefix cache keeps, finds and gives up. paths.test.ts shows that none of it changes a reply.
import { describe, expect, test } from "bun:test";
import { defaultBudget } from "../../src/engine/sizing.ts";
import type { ChatMessage } from "../../src/generation/types.ts";
import { until } from "../support/gateway.ts";
import { assistant, filler, type Options, requestOf, system, testEngine, tool, user, WARM } from "./harness.ts";

const MIB = 2 ** 20;
const INSTRUCTION = system(filler("shared", 600));

function cacheOn(options: Parameters<typeof testEngine>[0] = {}) {
  const puppet = testEngine(options);
  return {
    ...puppet,
    status: () => puppet.engine.status().cache,
    cached: async (messages: ChatMessage[], options?: Options) =>
      (await puppet.ask(messages, { maxTokens: 8, ...options })).usage.cachedTokens,
  };
}

describe("cachedTokens", () => {
  test("is nothing at first, and then what the prompt shares with an earlier one", async () => {
    await using puppet = cacheOn();
    expect(await puppet.cached([INSTRUCTION, user("one")])).toBe(0);
    // The start token, the instruction, and 16 tokens of markers and roles.
    expect(await puppet.cached([INSTRUCTION, user("two")])).toBe(617);
    expect(await puppet.cached([system(filler("other", 600)), user("two")])).toBe(9);
    expect(puppet.status()).toMatchObject({ enabled: true, hits: 2, misses: 1 });
  });

  test("covers a repeated prompt, and the reply that a next turn quotes", async () => {
    await using puppet = cacheOn();
    const first = [INSTRUCTION, user("Paris.")];
    const { promptTokens } = (await puppet.ask(first)).usage;
    expect(await puppet.cached(first)).toBe(promptTokens - 1);
    expect(await puppet.cached([...first, assistant("Paris."), user("more")])).toBe(promptTokens + "Paris.".length);
  });

  test("covers an earlier round of tools", async () => {
    await using puppet = cacheOn();
    const [tools, first] = [[tool("ping")], [user(`${filler(1, 300)} /say /call ping{}`)]];
    const { calls, usage } = await puppet.ask(first, { tools });
    const round: ChatMessage[] = [
      { role: "assistant", text: "", toolCalls: calls },
      { role: "tool", results: [{ name: "ping", content: "pong" }] },
    ];
    expect(await puppet.cached([...first, ...round], { tools })).toBe(usage.promptTokens + usage.replyTokens);
  });

  test.each<[string, Options]>([
    ["a schema", { responseSchema: { type: "object" } }],
    ["thinking", { thinking: true }],
    ["a sampler", { sampler: WARM }],
    ["a seed", { sampler: WARM, seed: 1 }],
    ["a penalty", { presencePenalty: 1 }],
  ])("covers the instruction under %s, though it was read without", async (_name, options) => {
    await using puppet = cacheOn();
    await puppet.cached([INSTRUCTION, user("one")], { thinking: options.thinking });
    for (const text of ["two", "three"]) {
      expect(await puppet.cached([INSTRUCTION, user(text)], options)).toBeGreaterThan(600);
    }
  });

  test("keeps two chats that take turns", async () => {
    await using puppet = cacheOn();
    const chats = ["a", "b"].map((salt) => [system(filler(salt, 600))]);
    for (let turn = 0; turn < 5; turn++) {
      for (const chat of chats) {
        chat.push(user(`turn ${turn}`));
        const { usage, text } = await puppet.ask(chat);
        if (turn > 0) expect(usage.promptTokens - usage.cachedTokens).toBeLessThan(30);
        chat.push(assistant(text));
      }
    }
  });

  test("a chat that parts from a long one leaves it whole", async () => {
    await using puppet = cacheOn();
    const long = [INSTRUCTION, user(filler("long", 400))];
    await puppet.cached(long);
    expect(await puppet.cached([INSTRUCTION, user("one")])).toBeGreaterThan(600);
    expect(await puppet.cached([INSTRUCTION, user("two")])).toBe(617);
    expect(await puppet.cached(long)).toBeGreaterThan(1_000);
  });

  test("covers what was prefilled before a cancel", async () => {
    await using puppet = cacheOn();
    const long = [system(filler("long", 12_000)), user("one")];
    const cancelled = await puppet.ask(long, {}, ({ type }, cancel) => type === "progress" && cancel());
    expect(cancelled).toMatchObject({ finishReason: "cancelled", text: "" });
    expect(await puppet.cached(long)).toBeWithin(1, 12_000);
  });
});

test("a turn that may keep only its instruction leaves no token of its message or reply", async () => {
  await using puppet = cacheOn();
  const messages = [INSTRUCTION, user(filler("secret", 400))];
  const retain = "instruction";
  expect([await puppet.cached(messages, { retain }), await puppet.cached(messages, { retain })]).toEqual([0, 617]);
  expect(await puppet.cached(messages)).toBe(617);
  expect(await puppet.cached(messages)).toBeGreaterThan(1_000);
});

test("a long prefill tells its progress, and a short or a cached one does not", async () => {
  await using puppet = cacheOn();
  const progressOf = async (messages: ChatMessage[]) =>
    (await puppet.ask(messages)).events.flatMap((event) => (event.type === "progress" ? event : []));
  const long = [system(filler(1, 5_000)), user("one")];
  const told = await progressOf(long);
  expect(told.map(({ read }) => read)).toEqual(told.map(({ read }) => read).sort((a, b) => a - b));
  expect([told.length > 30, told.at(-1)]).toEqual([true, { type: "progress", read: 5_029, total: 5_029 }]);
  expect(await progressOf(long)).toEqual([]);
});

describe("the budget", () => {
  test("is kept, by evicting what was used longest ago", async () => {
    await using puppet = cacheOn({ cacheMegabytes: 1 });
    const chat = (salt: number | string) => [system(filler(salt, 2_000)), user("one")];
    await puppet.cached(chat("favourite"));
    for (let salt = 0; salt < 20; salt++) {
      await puppet.cached(chat(salt));
      expect(await puppet.cached(chat("favourite"))).toBeGreaterThan(2_000);
      expect(puppet.status().bytes).toBeWithin(1, MIB + 1);
    }
    expect(await puppet.cached(chat(19))).toBeGreaterThan(2_000);
    expect(await puppet.cached(chat(5))).toBe(9);
  });

  test("of nothing keeps nothing", async () => {
    await using puppet = cacheOn({ cacheMegabytes: 0 });
    await puppet.cached([INSTRUCTION, user("one")]);
    expect(await puppet.cached([INSTRUCTION, user("one")])).toBe(0);
    expect(puppet.status()).toMatchObject({ snapshots: 0, bytes: 0 });
  });

  test.each([
    ["a quarter of what a small machine has left", 2_600, 400, 4_000, 250],
    ["nothing where the model fills the memory", 2_600, 400, 2_000, 0],
    ["1 GiB on a large machine", 150, 180, 64_000, 1_024],
    ["four full contexts, if those are larger", 3_600, 900, 64_000, 3_600],
  ])("defaults to %s", (_name, model, context, memory, expected) => {
    expect(defaultBudget(model * MIB, context * MIB, memory * MIB) / MIB).toBe(expected);
  });
});

test("with prefixCache off nothing is kept or warmed, and the status says why", async () => {
  await using puppet = cacheOn({ prefixCache: false });
  await puppet.engine.warm(requestOf([INSTRUCTION]), AbortSignal.any([]));
  await puppet.cached([INSTRUCTION, user("one")]);
  expect(await puppet.cached([INSTRUCTION, user("one")])).toBe(0);
  expect(puppet.status()).toMatchObject({ enabled: false, reason: "The settings turn it off.", snapshots: 0 });
});

test("a restart of the engine loses the cache, and nothing else", async () => {
  await using puppet = cacheOn();
  const messages = [INSTRUCTION, user("/prompt")];
  const before = await puppet.ask(messages);
  process.kill(puppet.engine.status().pid!, "SIGKILL");
  await until(() => puppet.engine.status().restarts);
  expect(await puppet.ask(messages)).toMatchObject({ text: before.text, usage: { cachedTokens: 0 } });
});
