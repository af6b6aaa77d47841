// Streaming a character from U+F000 up that takes several tokens aborts the engine.
import { afterAll, describe, expect, test } from "bun:test";
import { type Options, testEngine, tool } from "./harness.ts";

const tools = [tool("ping")];

describe.each([true, false])("with prefixCache %p", (prefixCache) => {
  const { ask, engine, close } = testEngine({ prefixCache });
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
    ["！/call ping{}", {}, { text: "！", calls: [], badCalls: 1 }],
    ['！ /say {"a":1}', { responseSchema: { type: "object" }, thinking: true }, { text: '{"a":1}' }],
  ])("%s with %j is answered", async (message, options, expected) => {
    expect(await ask(message, options)).toMatchObject(expected);
    expect(engine.status().restarts).toBe(0);
  });

  test("a reply that is not streamed can be cancelled", async () => {
    const reply = await ask("！ /say /forever", { maxTokens: 16_000 }, (_, cancel) => void setTimeout(cancel, 100));
    expect(reply.finishReason).toBe("cancelled");
    expect((await ask("next")).text).toBe("next");
  });
});

test("a model that has read none is kept from beginning one", async () => {
  await using puppet = testEngine();
  // At this temperature every byte is as likely as any other. Unguarded, this seed aborts the engine.
  const sampler = { temperature: 10_000, topK: 1_000, topP: 1 };
  const { text } = await puppet.ask("/forever", { sampler, seed: 420, maxTokens: 60 });
  expect(text).toMatch(/^[^\uf000-\ufffc]+$/);
});
