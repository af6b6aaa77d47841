import { expect, test } from "bun:test";
import Anthropic from "@anthropic-ai/sdk";
import { anthropic } from "./sdks/anthropic.ts";
import { bodyOf, failureOf, sharedGateway, TOOLS } from "./support.ts";

const gateway = sharedGateway();
const tools = TOOLS.map(({ parameters, ...tool }) => ({ ...tool, input_schema: parameters }));
const request = (text: string, more?: object): any =>
  bodyOf("anthropic", text, { model: "any", max_tokens: 2000, ...more });
const create = (text: string, more?: object): Promise<any> => anthropic(gateway).messages.create(request(text, more));

test("lists the loaded model, with a key in either header", async () => {
  const { name } = gateway.server.models.default.status().source;
  const bearer = new Anthropic({ baseURL: gateway.url, apiKey: null, authToken: gateway.apiKey });
  for (const client of [anthropic(gateway), bearer]) {
    expect(await Array.fromAsync(client.models.list())).toMatchObject([
      { id: name, type: "model", display_name: name },
    ]);
    expect((await client.models.retrieve("claude")).id).toBe(name);
    expect((await client.beta.messages.create(request("hi"))).content).toEqual([
      { type: "text", text: "hi", citations: null },
    ]);
  }
});

test.each(["auto", "none"])(
  "count_tokens agrees with the usage of the same request, under the choice %s",
  async (type) => {
    const more = { system: "Be brief.", tools, tool_choice: { type } };
    const { usage } = await create("hello", more);
    const { input_tokens } = await anthropic(gateway).messages.countTokens(
      request("hello", { ...more, max_tokens: undefined }),
    );
    expect(input_tokens).toBe(usage.input_tokens + usage.cache_read_input_tokens);
  },
);

test("names the stop sequence that ended the reply", async () => {
  const body = request("a;b", { stop_sequences: [";"] });
  const { messages } = anthropic(gateway);
  for (const reply of [await messages.create(body), await messages.stream(body).finalMessage()])
    expect(reply.stop_sequence).toBe(";");
});

test("continues a last message from the assistant", async () => {
  const messages = [
    { role: "user", content: "one two" },
    { role: "assistant", content: "one" },
  ];
  const { input_tokens: plain } = await anthropic(gateway).messages.countTokens(request("one two"));
  const { usage } = await create("", { messages });
  expect(usage.input_tokens + usage.cache_read_input_tokens).toBe(plain + "one".length);
});

test("takes a request as Claude Code shapes it", async () => {
  const cached = (text: string) => ({ type: "text", text, cache_control: { type: "ephemeral" } });
  const { content } = await create("", {
    system: [{ type: "text", text: "x-anthropic-billing-header: cc_version=1" }, cached("You code.")],
    messages: [
      { role: "user", content: [cached("Add.")] },
      {
        role: "assistant",
        content: [
          { type: "redacted_thinking", data: "x" },
          { type: "tool_use", id: "t", name: "add", input: {} },
        ],
      },
      {
        role: "user",
        content: [cached("/prompt"), { type: "tool_result", tool_use_id: "t", is_error: true, content: "no numbers" }],
      },
    ],
    tools,
    metadata: { user_id: "u" },
    thinking: { type: "adaptive", display: "omitted" },
    output_config: { effort: "high" },
    context_management: { edits: [{ type: "clear_thinking_20251015", keep: "all" }] },
  });
  expect(content).toMatchObject([
    { type: "text", text: expect.stringMatching(/You code\..*Error: no numbers.*\/prompt/s) },
  ]);
  expect(content[0].text).not.toContain("billing");
});

test("reads documents and search results made of text", async () => {
  const content = [
    { type: "document", title: "T", source: { type: "text", media_type: "text/plain", data: "D" } },
    { type: "search_result", title: "R", source: "S", content: [{ type: "text", text: "C" }] },
  ];
  expect((await create("", { messages: [{ role: "user", content }] })).content[0].text).toBe("T\nD\nR\nS\nC");
});

test("disable_parallel_tool_use gives one call", async () => {
  const tool_choice = { type: "auto", disable_parallel_tool_use: true };
  expect((await create("/call add{a:1}/call add{a:2}", { tools, tool_choice })).content).toMatchObject([
    { input: { a: 1 } },
  ]);
});

test("an overflow has the words that clients look for", async () => {
  expect((await failureOf(create("x".repeat(20_000)))).error).toMatchObject({
    type: "error",
    error: { type: "invalid_request_error", message: expect.stringMatching(/^prompt is too long/) },
  });
});
