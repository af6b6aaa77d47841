import { afterAll, describe, expect, test } from "bun:test";
import { z } from "zod";
import type { GenerationEvent } from "../../src/generation/types.ts";
import { SMOL } from "../support/gateway.ts";
import { failureOf, testEngine, tool, user } from "./harness.ts";
import PYDANTIC from "./pydantic.json";

const object = (properties: Record<string, unknown>) => ({
  type: "object",
  properties,
  required: Object.keys(properties),
  additionalProperties: false,
});
const responseSchema = object({ n: { type: "integer" } });

describe("on the puppet", () => {
  const { engine, ask, close } = testEngine();
  afterAll(close);

  test.each([
    ['{"n":42}', responseSchema],
    ['{"a": [1, "two words"], "b": null}', { type: "object" }],
    ['{"the city":"New York"}', object({ "the city": { enum: ["Old York", "New York"] } })],
    ['"Ada King"', { type: "string", pattern: "^[A-Z][a-z]+\\s[A-Z][a-z ]+$" }],
    [
      '{"k":"b"}',
      z.toJSONSchema(z.discriminatedUnion("k", [z.object({ k: z.literal("a") }), z.object({ k: z.literal("b") })])),
    ],
    ['{"a":1}', z.toJSONSchema(z.record(z.string(), z.number()))],
    ['["a",1]', z.toJSONSchema(z.tuple([z.string(), z.number()]), { target: "draft-7" })],
    ['"x"', { type: "string", format: "colour" }],
    ['{\n  "a": [\n    1,\n\t2\n  ]\n}', { type: "object" }],
    ['"https://example.org/a?b=1"', z.toJSONSchema(z.url())],
    ['"ada@example.org"', z.toJSONSchema(z.email())],
    ['"2026-01-02T03:04:05Z"', z.toJSONSchema(z.iso.datetime())],
    ['"P1DT2H"', z.toJSONSchema(z.iso.duration())],
    ['"10.0.0.1"', z.toJSONSchema(z.ipv4())],
    ['"QUJD"', z.toJSONSchema(z.base64())],
    ['"example.org"', z.toJSONSchema(z.hostname())],
    ['"abz"', z.toJSONSchema(z.string().startsWith("a").endsWith("z").includes("b").lowercase())],
    ["0.3", z.toJSONSchema(z.number().positive().multipleOf(0.1))],
    ['{"x":1,"y":2}', z.toJSONSchema(z.record(z.enum(["x", "y"]), z.int()))],
    ['{"a":1}', z.toJSONSchema(z.object({ a: z.int(), b: z.never().optional() }))],
    ['{"a":[null,{"b":true}]}', z.toJSONSchema(z.json())],
    ['["a",1,2]', z.toJSONSchema(z.tuple([z.string()], z.int()))],
    ['{"a":1,"b":2}', z.toJSONSchema(z.intersection(z.looseObject({ a: z.int() }), z.looseObject({ b: z.int() })))],
    ['"ab-12"', { type: "string", pattern: "^(?P<word>[a-z]+)-(?P<number>\\d+)$" }],
    ['"AbC"', { type: "string", pattern: "(?i)^abc$" }],
    ['"abc"', { type: "string", pattern: "\\A[[:alpha:]]+\\z" }],
    ['"aa"', { type: "string", pattern: "\\A(?P<x>a)(?P=x)\\Z" }],
    [
      '{"a":"x_y","b":"#"}',
      object({ a: { type: "string", pattern: "^\\p{L}\\_y$" }, b: { type: "string", pattern: "^\\#$" } }),
    ],
    [JSON.stringify(PYDANTIC.value), PYDANTIC.schema],
  ])("says %s where the schema allows it", async (script, responseSchema) => {
    expect(await ask(script, { responseSchema })).toMatchObject({ text: script, finishReason: "stop" });
  });

  test.each([
    ["prose", "hello there", { type: "object" }],
    ["a stop token inside a string", '{"s":"unfinished', object({ s: { type: "string" } })],
    ["a line end inside a string", '{"s":"a\nb"}', object({ s: { type: "string" } })],
    ["a call", '{"s":"/call a{}', object({ s: { type: "string" } })],
    ["names that the tokenizer spells as bytes", "x", object({ größe: { const: "日本 語" }, gr_e: { enum: ["é"] } })],
  ])("gives valid JSON when the model would write %s", async (_name, script, responseSchema) => {
    const { text, finishReason } = await ask(script, { responseSchema, stop: ['"'] });
    expect(finishReason).toBe("stop");
    expect(z.fromJSONSchema(responseSchema as any).safeParse(JSON.parse(text)).error).toBeUndefined();
  });

  test.each([
    ["[1,1]", { type: "array", uniqueItems: true }, "uniqueItems"],
    ['"b"', { type: "string", pattern: "^(?=a)" }, "pattern"],
    ['"a b"', { type: "string", format: "uri-reference" }, "format"],
    ['{"b":1}', { type: "object", propertyNames: { enum: ["a"] } }, "propertyNames"],
  ])("%s breaks what no grammar holds, and so is a failure", async (script, responseSchema, keyword) => {
    expect((await failureOf(ask(script, { responseSchema }))).message).toContain(keyword);
  });

  test.each([" ", "\n", " \n"])("a run of %j is bounded", async (space) => {
    const { text } = await ask(`{${space.repeat(300)}"n":1}`, { responseSchema });
    expect(text).toMatch(/^\{\s{1,64}"n"/);
    expect(JSON.parse(text)).toEqual({ n: expect.any(Number) });
  });

  test("a reply that is cut says so", async () => {
    expect(await ask('{"n":1234}', { responseSchema, maxTokens: 6 })).toMatchObject({
      text: '{"n":1',
      finishReason: "length",
    });
  });

  test("the grammar does not stay for the next request", async () => {
    await ask("a\nb /say hello", { responseSchema });
    expect((await ask("a\nb /say hello")).text).toBe("hello");
  });

  test("thinks first, and then answers under the schema", async () => {
    const reply = await ask('{"n":7}', { responseSchema, thinking: true });
    expect(reply).toMatchObject({ thought: "Let me think.", text: '{"n":7}', usage: { replyTokens: 30 } });
  });

  test.each([false, true])("may call tools, and then answers under the schema (thinking: %p)", async (thinking) => {
    const options = { responseSchema, tools: [tool("a")], thinking };
    const script = user('Let me see. /call a{}/then {"n":5}');
    const { calls, text, finishReason } = await ask([script], options);
    expect([calls, text, finishReason]).toEqual([[{ name: "a", arguments: {} }], "", "tool_calls"]);
    const results = [{ name: "a", content: "5" }];
    const answer = await ask(
      [script, { role: "assistant", text: "", toolCalls: calls }, { role: "tool", results }],
      options,
    );
    expect(answer).toMatchObject({ text: '{"n":5}', finishReason: "stop" });
    const rambling = await ask("/forever", options);
    expect([JSON.parse(rambling.text), rambling.finishReason]).toEqual([{ n: 0 }, "stop"]);
  });

  test.each([
    [{ type: "banana" }, "banana"],
    [{ type: "string", pattern: "(" }, "regular expression"],
    [{ type: "string", pattern: `[${"\\d".repeat(40)}` }, "regular expression"],
    [{ type: "integer", minimum: 5, maximum: 1 }, "minimum"],
    [{ $ref: "#/$defs/absent" }, "absent"],
    [{ properties: 3 }, "properties"],
  ])("refuses %j before the start, saying why", async (responseSchema, reason) => {
    const events: GenerationEvent[] = [];
    const failure = await failureOf(ask("x", { responseSchema }, (event) => events.push(event)));
    expect([failure.code, events]).toEqual(["invalid_schema", []]);
    expect(failure.message).toContain(reason);
    expect((await failureOf(engine.checkSchema(responseSchema))).message).toBe(failure.message);
  });
});

describe.skipIf(!SMOL)("on a real model", () => {
  let model: ReturnType<typeof testEngine> | undefined;
  afterAll(() => model?.close());
  const short = z.string().max(40);

  test.each([
    ["Name the capital of France.", z.object({ capital: short })],
    ["Is the sky blue?", z.object({ answer: z.boolean() })],
    ["How many legs has a dog?", z.int().min(0).max(10)],
    ["Name three colours.", z.array(short).length(3)],
    ["Which city has the Statue of Liberty?", z.object({ "the city": z.enum(["New York", "São Paulo"]) })],
    [
      "Describe a person.",
      z.object({ name: short, address: z.object({ city: short }), age: z.int().max(120).nullable() }),
    ],
    ["When did the war end?", z.object({ year: z.string().regex(/^\d{4}$/) })],
    ["Write a poem of four lines.", z.string().min(60).max(90)],
    ["Give a point.", z.tuple([z.int().min(0).max(9), z.int().min(0).max(9)])],
    ["Give the name and age of a person as JSON.", z.looseObject({})],
  ])("%s", async (question, schema) => {
    model ??= testEngine({ path: SMOL });
    const { text, finishReason } = await model.ask(question, {
      responseSchema: z.toJSONSchema(schema),
      maxTokens: 200,
    });
    expect(finishReason).toBe("stop");
    expect(schema.safeParse(JSON.parse(text)).error).toBeUndefined();
    expect(text).not.toMatch(/\s{65}/);
  });
});
