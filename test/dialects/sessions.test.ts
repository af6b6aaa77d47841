// What agents send, and must not be turned away for.
import { describe, expect, test } from "bun:test";
import Anthropic from "@anthropic-ai/sdk";
import { betaTool } from "@anthropic-ai/sdk/helpers/beta/json-schema";
import { GoogleGenAI } from "@google/genai";
import OpenAI from "openai";
import { createTestGateway, temporaryFolder } from "../support/gateway.ts";
import { PUPPET, withMetadata } from "../support/models.ts";
import { askIn, DIALECTS, WAYS } from "./any-dialect.ts";
import { bodyOf, CITY, type Dialect, PATHS, sharedGateway, TOOLS } from "./support.ts";

const DEFAULT_LIMIT = 250;
const gateway = sharedGateway({ generation: { maxTokens: DEFAULT_LIMIT } });

/** A call with these arguments, its result, and then a request to show the prompt. Either of the two may be left out. */
function historyOf(dialect: Dialect, values: unknown, { call = true, result = true } = {}): object {
  const [id, name] = ["c1", "add"];
  const turns = {
    chat: [
      { role: "assistant", tool_calls: [{ id, function: { name, arguments: values } }] },
      { role: "tool", tool_call_id: id, content: "OUTCOME" },
    ],
    responses: [
      { type: "function_call", call_id: id, name, arguments: values },
      { type: "function_call_output", call_id: id, output: "OUTCOME" },
    ],
    anthropic: [
      { role: "assistant", content: [{ type: "tool_use", id, name, input: values }] },
      { role: "user", content: [{ type: "tool_result", tool_use_id: id, content: "OUTCOME" }] },
    ],
    gemini: [
      { role: "model", parts: [{ functionCall: { name, args: values } }] },
      { parts: [{ functionResponse: { name, response: { output: "OUTCOME" } } }] },
    ],
  }[dialect].filter((_, index) => [call, result][index]);
  const say = (text: string) => (dialect === "gemini" ? { parts: [{ text }] } : { role: "user", content: text });
  const field = { chat: "messages", responses: "input", anthropic: "messages", gemini: "contents" }[dialect];
  return { [field]: [say("Add."), ...turns, say("/say /prompt")] };
}

describe.each(DIALECTS)("a damaged history in %s", (dialect) => {
  const show = (history: object) =>
    askIn(gateway, [dialect, false], "", { tools: [{ name: "add", parameters: {} }], maxTokens: 600 }, history);

  test.each([
    ['{"v": ', "{}"],
    ['{"a": 1, "v": "half a sent', "{a:1,v:'half a sent'}"],
    ['{"a": [1, 2], "v', "{a:[1,2]}"],
    ["{'a': True}", "{a:true}"],
    ["[1]", "{}"],
    ["nonsense", "{}"],
  ])("keeps what it can of the arguments %s", async (values, kept) => {
    const { text, warning } = await show(historyOf(dialect, values));
    expect(text).toContain(`call:add${kept}[/call][result]response:add{value:'OUTCOME'}`);
    expect(warning).toContain("is not a whole JSON object");
  });

  test("keeps a result whose call is gone, and answers a call whose result is", async () => {
    const orphan = await show(historyOf(dialect, {}, { call: false }));
    expect(orphan).toMatchObject({ text: expect.stringContaining(": OUTCOME"), warning: expect.any(String) });
    const unanswered = await show(historyOf(dialect, {}, { result: false }));
    expect(unanswered.text).toContain("response:add{value:'Error: this call has no result.'}");
  });

  test("and a sound one gets no warning", async () => {
    const { text, warning } = await show(historyOf(dialect, '{"a": 9007199254740993}'));
    expect([text, warning]).toEqual([expect.stringContaining("add{a:9007199254740993}"), null]);
  });
});

describe.each(WAYS)("in %s (streamed: %p)", (...given) => {
  const dialect = given[0];
  const ask = askIn.bind(null, gateway, [dialect, given[1]]);

  test("a hosted tool is skipped with a warning, and the client's own still work", async () => {
    const tools = {
      chat: [{ type: "web_search" }, { type: "function", function: TOOLS[1] }],
      responses: [{ type: "web_search" }, { type: "function", ...TOOLS[1] }],
      anthropic: [{ type: "web_search_20250305", name: "web_search" }, { name: "add" }],
      gemini: [{ googleSearch: {} }, { functionDeclarations: [TOOLS[1]] }],
    }[dialect];
    const { calls, warning } = await ask("/call add{a:1}", {}, { tools });
    expect([calls, warning]).toEqual([['add{"a":1}'], expect.stringMatching(/'tools.0' \(\w*earch\w*\) is skipped/)]);
    expect(gateway.logs).toContainEqual(expect.stringContaining(warning!));
  });

  test("an output limit of -1 is no limit, not even the default one", async () => {
    expect((await ask("x".repeat(DEFAULT_LIMIT + 10), { maxTokens: -1 })).text).toHaveLength(DEFAULT_LIMIT + 10);
  });

  test.each([
    { json_schema: CITY },
    { guided_json: CITY },
    { guided_json: JSON.stringify(CITY) },
    { structured_outputs: { json: CITY } },
  ])("llama.cpp's and vLLM's fields hold a reply to a schema (%#)", async (fields) => {
    expect(JSON.parse((await ask("no JSON", {}, fields)).text)).toMatchObject({ people: expect.any(Number) });
  });

  test("and to a list of choices", async () => {
    const choice = ["red", "light green", "grün"];
    expect((await ask("light green", {}, { guided_choice: choice })).text).toBe("light green");
    expect((await ask("grün", {}, { structured_outputs: { choice } })).text).toBe("grün");
    expect(choice).toContain((await ask("blue", {}, { guided_choice: choice })).text);
  });

  test.each([
    ["grammar", { grammar: 'root ::= "a"' }],
    ["guided_regex", { guided_regex: "a+" }],
    ["structured_outputs.regex", { structured_outputs: { regex: "a+" } }],
    ["guided_choice", { guided_choice: [] }],
    ["guided_choice", { guided_choice: ["a"], json_schema: CITY }],
  ])("%s is refused by name", async (field, fields) => {
    expect(await ask("hi", {}, fields)).toMatchObject({ status: 400, raw: expect.stringContaining(`'${field}'`) });
  });
});

test("the traces of hosted tools in a history are skipped", async () => {
  const content = [
    { type: "server_tool_use", id: "s", name: "web_search", input: {} },
    { type: "web_search_tool_result", tool_use_id: "s", content: { type: "web_search_tool_result_error" } },
  ];
  const hello = { role: "user", content: "hello" };
  for (const [dialect, history] of [
    ["anthropic", { messages: [hello, { role: "assistant", content }, hello] }],
    ["responses", { input: [{ type: "web_search_call", id: "ws_1" }, hello] }],
    ["gemini", { contents: [{ role: "model", parts: [{ executableCode: {} }] }, { parts: [{ text: "hello" }] }] }],
  ] as const) {
    const reply = await askIn(gateway, [dialect, false], "", {}, history);
    expect(reply).toMatchObject({
      text: expect.stringContaining("hello"),
      warning: expect.stringContaining("skipped"),
    });
  }
});

test("a tool's type stays out of the header unless it is a plain name", async () => {
  const { status, warning } = await askIn(gateway, ["responses", false], "hi", {}, { tools: [{ type: "é\r\nx: y" }] });
  expect([status, warning]).toEqual([200, expect.stringMatching(/^'tools.0' is skipped/)]);
});

test("a model that cannot think just answers, with a warning", async () => {
  using folder = temporaryFolder();
  await using plain = await createTestGateway({
    model: await withMetadata(PUPPET, folder.path, { channels: [], thinks: [] }),
  });
  const thinking = {
    chat: { reasoning_effort: "high" },
    responses: { reasoning: { effort: "high" } },
    anthropic: { thinking: { type: "enabled", budget_tokens: 1024 } },
    gemini: { generationConfig: { thinkingConfig: { thinkingBudget: 64 } } },
  };
  for (const way of WAYS) {
    const reply = await askIn(plain, way, "hello", {}, thinking[way[0]]);
    expect(reply).toMatchObject({ text: "hello", warning: expect.stringContaining("cannot think") });
  }
});

describe("Anthropic's SDK", () => {
  const client = () => new Anthropic({ baseURL: gateway.url, apiKey: gateway.apiKey, maxRetries: 0 });
  const request = (content: string, max_tokens = 200) => ({
    model: "any",
    max_tokens,
    messages: [{ role: "user" as const, content }],
  });

  test.each([false, true])("finishes a run of its tool runner (streamed: %p)", async (stream) => {
    const add = betaTool({ name: "add", description: "Adds", inputSchema: { type: "object" }, run: () => "SUM" });
    const runner = client().beta.messages.toolRunner({ ...request("/call add{}"), tools: [add], stream } as never);
    expect((await runner.runUntilDone()).content).toMatchObject([{ text: expect.stringContaining("SUM") }]);
  });

  test("fills the cache with a max_tokens of 0", async () => {
    const text = "A long instruction. ".repeat(20);
    const warming = await client().messages.create(request(text, 0));
    expect(warming).toMatchObject({ content: [], stop_reason: "max_tokens", usage: { output_tokens: 0 } });
    expect((await client().messages.create(request(text, 1))).usage.cache_read_input_tokens).toBeGreaterThan(400);
  });

  test("gets every field that its types require", async () => {
    const types = await Bun.file(
      require.resolve("@anthropic-ai/sdk/resources/messages/messages").replace(/\.m?js$/, ".d.ts"),
    ).text();
    const required = (name: string) =>
      [
        ...types
          .split(`export interface ${name} {`)[1]!
          .split("\n}")[0]!
          .matchAll(/^ {4}(\w+):/gm),
      ].map(([, key]) => key!);
    const params = {
      ...request("Yes./call add{}"),
      tools: [{ name: "add", input_schema: { type: "object" as const } }],
    };
    for (const message of [
      await client().messages.create(params),
      await client().messages.stream(params).finalMessage(),
    ]) {
      const objects = {
        Message: message,
        Usage: message.usage,
        TextBlock: message.content[0],
        ToolUseBlock: message.content[1],
      };
      for (const [name, value] of Object.entries(objects)) {
        expect(required(name).length).toBeGreaterThan(2);
        expect(value).toContainKeys(required(name) as never);
      }
    }
  });
});

test("Gemini's text/x.enum gives the bare value", async () => {
  const client = new GoogleGenAI({ apiKey: gateway.apiKey, httpOptions: { baseUrl: gateway.url } });
  const config = { responseMimeType: "text/x.enum", responseSchema: { type: "STRING", enum: ["Brass", "Woodwind"] } };
  expect((await client.models.generateContent({ model: "any", contents: "Woodwind", config })).text).toBe("Woodwind");
  const body = bodyOf("gemini", "hi", { generationConfig: { responseMimeType: "text/x.enum" } });
  expect((await gateway.call("POST", PATHS.gemini, { body })).status).toBe(400);
});

test.each(["", "/", "/v1", "/v1/", "/v1//"])("a base URL that ends in %p works for each SDK", async (ending) => {
  const [baseURL, apiKey] = [gateway.url + ending, gateway.apiKey];
  const messages = [{ role: "user" as const, content: "hello" }];
  const openAi = new OpenAI({ baseURL, apiKey });
  expect((await openAi.chat.completions.create({ model: "any", messages })).choices[0]!.message.content).toBe("hello");
  expect((await openAi.responses.create({ model: "any", input: "hello" })).output_text).toBe("hello");
  expect((await openAi.models.list()).data).toHaveLength(1);
  const message = await new Anthropic({ baseURL, apiKey }).messages.create({ model: "any", max_tokens: 9, messages });
  expect(message.content).toMatchObject([{ text: "hello" }]);
  const gemini = new GoogleGenAI({ apiKey, httpOptions: { baseUrl: baseURL } });
  expect((await gemini.models.generateContent({ model: "any", contents: "hello" })).text).toBe("hello");
  expect((await gateway.call("POST", `${ending}/chat/completions/`, { body: { messages } })).status).toBe(200);
});

test.each([
  ["/api/api/chat", { model: "any", stream: false }],
  ["/v1/api/chat", { model: "any", stream: false }],
  ["/v1beta/openai/chat/completions", {}],
])("%s, which a base URL copied from another client makes, is answered", async (path, fields) => {
  const body = { ...fields, messages: [{ role: "user", content: "hello" }] };
  expect((await gateway.call("POST", path, { body })).text).toContain('"content":"hello"');
});

test.each([
  ["/v1/completions", { prompt: "hi" }],
  ["/v1/responses", { input: "hi" }],
])("%s obeys a response_format", async (path, fields) => {
  const response_format = { type: "json_schema", json_schema: { name: "n", schema: { const: 4711 } } };
  const { text } = await gateway.call("POST", path, { body: { ...fields, response_format } });
  expect(text).toContain('"text":"4711"');
});
