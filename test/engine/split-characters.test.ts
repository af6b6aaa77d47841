// Streaming a character from U+F000 up that takes several tokens aborts the engine. The hook's tokens avoid its stream.
import { afterAll, describe, expect, test } from "bun:test";
import { faultyShim } from "../support/shims.ts";
import { type Options, testEngine, tool } from "./harness.ts";

const tools = [tool("ping")];

const NO_HOOK = { native: await faultyShim("no-hook") };

describe.each([
  ["with the hook", {}],
  ["without it", NO_HOOK],
])("%s", (_name, options) => {
  const { ask, engine, close } = testEngine(options);
  afterAll(close);

  test.each<[string, Options, object]>([
    ["❤️ 你好，（世界）！", {}, { text: "❤️ 你好，（世界）！", finishReason: "stop", usage: { replyTokens: 31 } }],
    ["a！！", { maxTokens: 5 }, { text: "a！", finishReason: "length" }],
    ["a！！", { maxTokens: 6 }, { text: "a！", finishReason: "length" }],
    ["a！b！", { stop: ["b"] }, { text: "a！", stopSequence: "b" }],
    ["！", { thinking: true }, { text: "！", thought: "Let me think." }],
    ["ok/call ping{x:'！'}", { tools }, { text: "ok", calls: [{ name: "ping", arguments: { x: "！" } }] }],
    ["！/call ping{x:'12'}", { tools, maxTokens: 12 }, { text: "！", finishReason: "length", badCalls: 0 }],
    ["！/call ping{x:}", { tools }, { calls: [], badCalls: 1 }],
    ["！/call ping{}", {}, { text: "！<|tool_call>call:ping{}<tool_call|>", calls: [], badCalls: 0 }],
    ['！ /say {"a":1}', { responseSchema: { type: "object" }, thinking: true }, { text: '{"a":1}' }],
  ])("%s with %j is answered", async (message, options, expected) => {
    expect(await ask(message, options)).toMatchObject(expected);
    expect(engine.status().restarts).toBe(0);
  });

  test("such a reply can be cancelled", async () => {
    const reply = await ask("！ /say /forever", { maxTokens: 16_000 }, (_, cancel) => void setTimeout(cancel, 100));
    expect(reply.finishReason).toBe("cancelled");
    expect((await ask("next")).text).toBe("next");
  });
});

test.each([true, false])("with the hook, each character comes by itself (prefixCache: %p)", async (prefixCache) => {
  await using puppet = testEngine({ prefixCache });
  const { events } = await puppet.ask("你好！❤️");
  expect(events.flatMap((event) => (event.type === "text" ? event.text : []))).toEqual([..."你好！❤️"]);
});

test("a model that has read none may begin one, unless the engine's stream would abort on it", async () => {
  // At this temperature every byte is as likely as any other. On the unguarded stream, this seed aborts the engine.
  const options = { sampler: { temperature: 10_000, topK: 1_000, topP: 1 }, seed: 420, maxTokens: 60 };
  await using free = testEngine();
  await using guarded = testEngine(NO_HOOK);
  expect((await free.ask("/forever", options)).text).toMatch(/[\uf000-\ufffc]/);
  expect((await guarded.ask("/forever", options)).text).toMatch(/^[^\uf000-\ufffc]+$/);
});
