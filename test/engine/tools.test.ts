import { afterAll, describe, expect, test } from "bun:test";
import { z } from "zod";
import { reduceParameters } from "../../src/engine/child/prompt/tool-schema.ts";
import type { ChatMessage } from "../../src/generation/types.ts";
import { failureOf, testEngine, tool, user } from "./harness.ts";

const { ask, close } = testEngine();
afterAll(close);

const tools = [
  tool("weather", { city: { type: "string" }, days: { type: "integer" }, unit: { enum: ["deg C", "deg F"] } }),
  tool("ping"),
];
const round = (content: string): ChatMessage[] => [
  { role: "assistant", text: "", toolCalls: [{ name: "ping", arguments: {} }] },
  { role: "tool", results: [{ name: "ping", content }] },
];

test("gives each call whole, after the words before it", async () => {
  const reply = await ask("Well. /call weather{city:'São Paulo',days:2}/call ping{}", { tools });
  expect(reply).toMatchObject({ text: "Well. ", finishReason: "tool_calls" });
  expect(reply.calls).toEqual([
    { name: "weather", arguments: { city: "São Paulo", days: 2 } },
    { name: "ping", arguments: {} },
  ]);
});

test("shows the model its results", async () => {
  const { text } = await ask([user("/call ping{}"), ...round("pong")], { tools });
  expect(text).toBe("[result]response:ping{value:'pong'}[/result]");
});

test.each([
  ["/call ping{x:}", 1, 0],
  ["/call ping{x:}/call ping{}", 1, 1],
  ["/call ping{}/call {/call ping{", 2, 1],
])("recovers from %s", async (script, badCalls, calls) => {
  const reply = await ask(script, { tools });
  expect([reply.text, reply.badCalls, reply.calls.length]).toEqual(["", badCalls, calls]);
  expect((await ask("next")).text).toBe("next");
});

test.each([1, 3, 4, 9, 14, 15])("a call cut after %i tokens leaves no markup", async (maxTokens) => {
  const reply = await ask("ok/call ping{x:'12'}", { tools, maxTokens });
  expect(reply).toMatchObject({ text: "ok".slice(0, maxTokens), finishReason: "length", calls: [], badCalls: 0 });
});

test("with a choice of none there is neither a call nor its markup", async () => {
  const reply = await ask("ok/call ping{}", { tools, toolChoice: "none" });
  expect(reply).toMatchObject({ text: "ok", calls: [], badCalls: 0, finishReason: "stop" });
});

test.each([[undefined], [[]]])("with the tools %p, a mention of the marker is text like any other", async (none) => {
  const { text, calls, badCalls } = await ask("Write /call to call a tool.", { tools: none });
  expect([text, calls, badCalls]).toEqual(["Write <|tool_call>call:to call a tool.<tool_call|>", [], 0]);
});

describe("a forced choice", () => {
  test.each([false, true])("is obeyed by a model that would rather talk (thinking: %p)", async (thinking) => {
    const reply = await ask("hi", { tools, toolChoice: { oneOf: ["weather"] }, thinking });
    expect(reply).toMatchObject({ text: "", finishReason: "tool_calls", calls: [{ name: "weather" }] });
    expect(reply.thought).toBe(thinking ? "Let me think." : "");
  });

  test("leaves the arguments to the model", async () => {
    const script = "/call weather{days:3,city:'a <b> é',unit:'deg F'}/call ping{}";
    expect((await ask(script, { tools, toolChoice: "required" })).calls).toEqual([
      { name: "weather", arguments: { days: 3, city: "a <b> é", unit: "deg F" } },
      { name: "ping", arguments: {} },
    ]);
  });

  test("takes a tool with any schema", async () => {
    const shape = {
      any: z.any(),
      map: z.record(z.string(), z.number()),
      名前: z.enum(["é"]),
      list: z.array(z.object({})),
    };
    const odd = { name: "a.b-c", description: "", parameters: z.toJSONSchema(z.object(shape)) };
    const { calls } = await ask("hi", { tools: [odd], toolChoice: "required" });
    expect(calls.map(({ name, arguments: values }) => [name, z.object(shape).safeParse(values).error])).toEqual([
      ["a.b-c", undefined],
    ]);
  });

  test("of an undeclared tool is refused", async () => {
    expect((await failureOf(ask("hi", { tools, toolChoice: { oneOf: ["x"] } }))).code).toBe("invalid_request");
  });
});

describe("a parameter's schema is reduced to what Gemma's template prints", () => {
  const text = { type: "string" };
  const reduce = (x: unknown, rest = {}) => (reduceParameters({ properties: { x }, ...rest }).properties as any).x;

  test.each([
    [{}, text],
    [true, text],
    [{ type: ["integer", "null"] }, { type: "integer", nullable: true }],
    [
      { anyOf: [text, { type: "null" }], description: "D" },
      { ...text, description: "D", nullable: true },
    ],
    [{ type: ["string", "number"] }, { ...text, description: "(may also be: number)" }],
    [{ oneOf: [{ const: "a" }, { const: "b" }] }, { ...text, enum: ["a", "b"] }],
    [{ enum: [1, 2] }, { type: "number", description: "(one of: [1,2])" }],
    [{ type: "ARRAY" }, { type: "array", items: text }],
    [
      { type: "object", additionalProperties: false },
      { type: "object", properties: {} },
    ],
    [z.toJSONSchema(z.int().min(1)), { type: "integer", description: "(minimum: 1)" }],
    [
      { allOf: [{ properties: { a: text }, required: ["a"] }, { properties: { b: text } }] },
      { type: "object", properties: { a: text, b: text }, required: ["a"] },
    ],
    [
      z.toJSONSchema(z.union([z.object({ k: z.literal("a"), a: z.string() }), z.object({ k: z.literal("b") })])),
      { type: "object", properties: { k: { ...text, enum: ["a", "b"] }, a: text }, required: ["k"] },
    ],
  ])("%j", (schema, expected) => {
    expect(reduce(schema)).toEqual(expected);
  });

  test("references are followed, but not round a cycle", () => {
    const $defs = { node: { type: "object", properties: { next: { $ref: "#/$defs/node" } } } };
    expect(reduce({ $ref: "#/$defs/node" }, { $defs })).toEqual({
      type: "object",
      properties: { next: { type: "object", properties: {} } },
    });
  });

  test("references that multiply stay small", () => {
    const next = (n: number) => Array.from({ length: 8 }, (_, key) => [`k${key}`, { $ref: `#/$defs/${n + 1}` }]);
    const $defs = Array.from({ length: 40 }, (_, n) => ({ properties: Object.fromEntries(next(n)) }));
    expect(JSON.stringify(reduce({ $ref: "#/$defs/0" }, { $defs })).length).toBeLessThan(200_000);
  });
});
