import { describe, expect, test } from "bun:test";
import { zodResponseFormat, zodTextFormat } from "openai/helpers/zod";
import { z } from "zod";
import { openAi } from "./sdks/openai.ts";
import { bodyOf, eventsOf, failureOf, openStream, PATHS, sharedGateway, TOOLS } from "./support.ts";

const gateway = sharedGateway();
const city = z.object({ city: z.string() });
const TWO_CALLS = "/call add{a:1}/call weather{city:'Oslo'}";

test("lists the loaded model, and describes it under any name", async () => {
  const { name } = gateway.server.models.default.status().source;
  expect((await openAi(gateway).models.list()).data).toMatchObject([{ id: name, object: "model" }]);
  expect((await openAi(gateway).models.retrieve("org/gpt:4b")).id).toBe(name);
});

describe("Chat Completions", () => {
  const tools = TOOLS.map((tool) => ({ type: "function", function: tool }));
  const create = (text: string, more?: object): Promise<any> =>
    openAi(gateway).chat.completions.create(bodyOf("chat", text, more) as any);
  const said = async (text: string, more?: object) => (await create(text, more)).choices[0].message.content;
  const events = async (text: string, more?: object) =>
    eventsOf(await (await openStream(gateway, "chat", bodyOf("chat", text, more))).text());

  test("two streamed calls have indexes 0 and 1, and their arguments as JSON text", async () => {
    const choices = (await events(TWO_CALLS, { tools })).flatMap((event) => event.choices ?? []);
    expect(choices.flatMap(({ delta }) => delta.tool_calls ?? [])).toMatchObject([
      { index: 0, type: "function", function: { name: "add", arguments: '{"a":1}' } },
      { index: 1, type: "function", function: { name: "weather", arguments: '{"city":"Oslo"}' } },
    ]);
    expect(choices.at(-1).finish_reason).toBe("tool_calls");
  });

  test("usage is one last chunk without choices, and only when asked for", async () => {
    const { usage } = await create("hello");
    const counted = await events("hello", { stream_options: { include_usage: true } });
    expect(counted.slice(-2)).toMatchObject([{ choices: [], usage: { total_tokens: usage.total_tokens } }, "[DONE]"]);
    expect(counted.filter((event) => event.usage)).toHaveLength(1);
    expect((await events("hello")).slice(0, -1).every((event) => event.choices.length === 1 && !event.usage)).toBe(
      true,
    );
  });

  test("max_tokens cuts a reply too", async () => {
    expect((await create("/forever", { max_tokens: 4 })).choices).toMatchObject([
      { message: { content: "tick" }, finish_reason: "length" },
    ]);
  });

  test("nulls, neutral values and fields that change nothing are accepted", async () => {
    const nulls = [
      "temperature",
      "tools",
      "tool_choice",
      "stop",
      "seed",
      "max_tokens",
      "response_format",
      "stream",
      "stream_options",
      "audio",
    ];
    const neutral = {
      n: 1,
      logprobs: false,
      top_logprobs: 0,
      logit_bias: {},
      modalities: ["text"],
      top_k: -1,
      seed: 2 ** 63,
      stop: "",
    };
    const ignored = {
      user: "u",
      metadata: { a: "b" },
      store: true,
      service_tier: "auto",
      prompt_cache_key: "k",
      not_yet_invented: 1,
    };
    expect(await said("hi", Object.fromEntries(nulls.map((field) => [field, null])))).toBe("hi");
    expect(await said("hi", { ...neutral, ...ignored, tools: [], tool_choice: "auto" })).toBe("hi");
  });

  test("developer messages and verbosity join the system turn", async () => {
    const messages = [
      { role: "system", content: "A" },
      { role: "developer", content: "B" },
      { role: "user", content: "/prompt" },
    ];
    expect(await said("", { messages, verbosity: "low" })).toStartWith(
      "[turn]system\nKeep your answers short.\n\nA\n\nB[/turn]",
    );
  });

  test("JSON mode gives an object, and parse() a typed one", async () => {
    expect(JSON.parse(await said("```json", { response_format: { type: "json_object" } }))).toBeObject();
    const body: any = bodyOf("chat", '{"city":"Oslo"}', { response_format: zodResponseFormat(city, "city") });
    expect((await openAi(gateway).chat.completions.parse(body)).choices[0]!.message.parsed).toEqual({
      city: "Oslo",
    } as any);
  });

  test("parallel_tool_calls: false gives one call", async () => {
    const { message } = (await create(TWO_CALLS, { tools, parallel_tool_calls: false })).choices[0];
    expect(message.tool_calls).toMatchObject([{ function: { name: "add" } }]);
  });

  test("allowed_tools hides the others", async () => {
    const tool_choice = {
      type: "allowed_tools",
      allowed_tools: { mode: "auto", tools: [{ type: "function", function: { name: "add" } }] },
    };
    const prompt = await said("/prompt", { tools, tool_choice });
    expect(prompt).toContain("A sum");
    expect(prompt).not.toContain("weather");
  });

  test("the older functions form is answered in kind", async () => {
    const [choice] = (await create(TWO_CALLS, { functions: TOOLS })).choices;
    const function_call = { name: "add", arguments: '{"a":1}' };
    expect(choice).toMatchObject({ message: { function_call }, finish_reason: "function_call" });
    expect(await events(TWO_CALLS, { functions: TOOLS })).toContainEqual(
      expect.objectContaining({ choices: [expect.objectContaining({ delta: { function_call } })] }),
    );
    const messages = [
      { role: "user", content: TWO_CALLS },
      choice.message,
      { role: "function", name: "add", content: "one" },
    ];
    expect(await said("", { messages, functions: TOOLS })).toContain("response:add{value:'one'}");
  });

  test("a call that cannot be parsed is an error, never an empty success", async () => {
    expect(await failureOf(create("/call add{a:", { tools }))).toMatchObject({
      status: 500,
      message: expect.stringContaining("tool call"),
    });
    expect((await events("/call add{a:", { tools })).at(-1).error.message).toContain("tool call");
  });

  test("an overflow has the code that frameworks look for", async () => {
    expect((await failureOf(create("x".repeat(20_000)))).code).toBe("context_length_exceeded");
  });
});

describe("Responses", () => {
  const create = (text: string, more?: object): Promise<any> =>
    openAi(gateway).responses.create(bodyOf("responses", text, more) as any);

  test("events come in order, numbered, and end with the whole response", async () => {
    const tools = [{ type: "function", ...TOOLS[1] }];
    const response = await openStream(
      gateway,
      "responses",
      bodyOf("responses", "ok/call add{a:1}", { tools, reasoning: { effort: "high" } }),
    );
    const events = eventsOf(await response.text());
    expect(events.map((event) => event.sequence_number)).toEqual(events.map((_, index) => index));
    const types = events
      .map(({ type }) => type.replace("response.", ""))
      .filter((type, index, all) => type !== all[index - 1]);
    const item = (...within: string[]) => ["output_item.added", ...within, "output_item.done"];
    expect(types).toEqual([
      "created",
      "in_progress",
      ...item(
        "reasoning_summary_part.added",
        "reasoning_summary_text.delta",
        "reasoning_summary_text.done",
        "reasoning_summary_part.done",
      ),
      ...item("content_part.added", "output_text.delta", "output_text.done", "content_part.done"),
      ...item("function_call_arguments.delta", "function_call_arguments.done"),
      "completed",
    ]);
    const items = events.filter(({ type }) => type === "response.output_item.done").map((event) => event.item);
    expect(events.at(-1).response.output).toEqual(items);
  });

  test("instructions, output_text and parse() work", async () => {
    expect((await create("/prompt", { instructions: "Be brief." })).output_text).toStartWith(
      "[turn]system\nBe brief.[/turn]",
    );
    const body: any = bodyOf("responses", '{"city":"Oslo"}', { text: { format: zodTextFormat(city, "city") } });
    expect((await openAi(gateway).responses.parse(body)).output_parsed).toEqual({ city: "Oslo" } as any);
  });

  test("custom and namespaced tools, as Codex declares them, go there and back", async () => {
    const tools = [
      { type: "custom", name: "patch", format: { type: "grammar", syntax: "lark", definition: 'start: "x"' } },
      { type: "namespace", name: "math", description: "", tools: [{ type: "function", ...TOOLS[1] }] },
    ];
    const script = "/call patch{input:'x'}/call math__add{a:1}";
    const { output } = await openAi(gateway)
      .responses.stream(bodyOf("responses", script, { tools }) as any)
      .finalResponse();
    expect(output).toMatchObject([
      { type: "custom_tool_call", name: "patch", input: "x" },
      { type: "function_call", namespace: "math", name: "add", arguments: '{"a":1}' },
    ]);
    const results = output.map(({ type, call_id }: any) => ({ type: `${type}_output`, call_id, output: "done" }));
    const input = [{ role: "user", content: script }, { type: "item_reference", id: "rs_1" }, ...output, ...results];
    expect((await create("", { input, tools })).output_text).toMatch(/response:patch.*response:math__add/);
  });

  test("truncation: auto drops the oldest turns", async () => {
    const input = [
      { role: "user", content: "x".repeat(20_000) },
      { role: "assistant", content: "ok" },
      { role: "user", content: "fits" },
    ];
    expect((await gateway.call("POST", PATHS.responses, { body: { input } })).status).toBe(400);
    expect((await create("", { input, truncation: "auto" })).output_text).toBe("fits");
  });
});
