// Models whose template or metadata is not the puppet's own. The puppet answers /prompt with all that it has read.
import { afterAll, describe, expect, test } from "bun:test";
import { truncateSync } from "node:fs";
import { inspectModel } from "../../src/engine/host/inspect.ts";
import type { ChatMessage } from "../../src/generation/types.ts";
import { readSections, SECTION_TYPES } from "../../src/models/file/sections.ts";
import { temporaryFolder } from "../support/gateway.ts";
import {
  family,
  moveOffset,
  PUPPET,
  PUPPET_EMBEDDER,
  shapeModel,
  tokenIds,
  tokenText,
  withMetadata,
} from "../support/models.ts";
import { faultyShim } from "../support/shims.ts";
import { assistant, failureOf, filler, native, system, testEngine, tool, user, WARM } from "./harness.ts";

const folder = temporaryFolder();
afterAll(() => folder[Symbol.dispose]());

type Changes = Parameters<typeof withMetadata>[2];
const puppetWith = async (changes: Changes, options = {}) =>
  testEngine({ path: await withMetadata(PUPPET, folder.path, changes), ...options });
const ROLE = "<|turn>{{ 'model' if m.role == 'assistant' else m.role }}\n";
const template = (body: string, head = "") => ({
  template: [`${head}{% for m in messages %}${body}{% endfor %}{{ '<|turn>model\\n' }}`],
  family: [family("generic")],
  callsTools: [],
});
const turn = (content: string) => `${ROLE}${content}{{ '<turn|>\\n' }}`;

const CHAT = [system('Be "brief".\nOr not.'), user("one"), assistant("two"), user("/prompt")];
const SHOWN =
  '[turn]system\nBe "brief".\nOr not.[/turn]\n[turn]user\none[/turn]\n[turn]model\ntwo[/turn]\n' +
  "[turn]user\n/prompt[/turn]\n[turn]model\n";
const ROUND: ChatMessage[] = [
  user("/prompt"),
  { role: "assistant", text: "Wait.", toolCalls: [{ name: "f", arguments: { a: null } }] },
  { role: "tool", results: ["first", "second"].map((content) => ({ name: "f", content })) },
  user("/prompt"),
];

describe.each([true, false])("a template that wants strings gets them (prefixCache: %p)", (prefixCache) => {
  test.each([
    ["adds them up", turn("{{ '' + m.content }}")],
    ["skips all else", turn("{% if m.content is string %}{{ m.content }}{% endif %}")],
    ["prints whatever it is given", turn("{{ m.content }}")],
    [
      "wants one only for the instruction",
      turn("{{ m.content if m.role == 'system' or m.content is string else m.content[0].text }}"),
    ],
  ])("if it %s", async (_name, body) => {
    await using model = await puppetWith(template(body), { prefixCache });
    const { text, usage } = await model.ask(CHAT);
    expect(text).toBe(SHOWN);
    expect(await model.engine.countTokens({ messages: CHAT })).toBe(usage.promptTokens);
    expect(model.engine.status().cache.enabled).toBe(prefixCache);
  });
});

describe("no text is dropped in silence", () => {
  test("an instruction that the template skips is said by the user", async () => {
    await using model = await puppetWith(template(`{% if m.role != 'system' %}${turn("{{ m.content }}")}{% endif %}`));
    expect((await model.ask(CHAT)).text).toStartWith('[turn]user\nBe "brief".\nOr not.\n\none[/turn]');
  });

  test("calls and results become words for a template that has no place for them", async () => {
    await using model = await puppetWith(template(`{% if m.role != 'tool' %}${turn("{{ m.content }}")}{% endif %}`));
    expect((await model.engine.ready()).supportsTools).toBe(false);
    expect((await model.ask(ROUND)).text).toMatch(/Wait\.\nCalled f with {"a":null}.*first\nResult of f: second/s);
  });

  const CALLS =
    "{% for c in m.tool_calls %}<|tool_call>call:{{ c.function.name }}{{ '{' }}{% for k in c.function.arguments %}" +
    "{% set v = c.function.arguments[k] %}{{ k }}:{{ '<|\"|>' + v + '<|\"|>' if v is string else v }}{% endfor %}}<tool_call|>{% endfor %}";
  const withTools = (declaration: string) =>
    template(
      turn(`{% if m.tool_calls %}${CALLS}{% else %}{{ m.content }}{% endif %}`),
      `{% for t in tools or [] %}<|tool>{{ t.function.name }}: {{ t.function.description }}${declaration}<tool|>{% endfor %}`,
    );

  test("results, the words beside a call and a null reach a template that reads only strings", async () => {
    await using model = await puppetWith(withTools(""));
    expect((await model.ask(ROUND, { tools: [tool("f")] })).text).toContain(
      "[turn]model\nWait.[/turn]\n[turn]model\n[call]call:f{a:null}[/call][/turn]\n" +
        "[turn]tool\nfirst[/turn]\n[turn]tool\nsecond[/turn]",
    );
  });

  test("a parameter that the template would garble or skip is described", async () => {
    await using model = await puppetWith(
      withTools(
        "{% for k, v in t.function.parameters.properties | items if k != 'type' %} {{ k }}:{{ '{' }}{{ v.description }},type:{{ v.type }}}{% endfor %}",
      ),
    );
    const tools = [tool("f", { l: { type: "array" }, type: { type: "integer" } })];
    expect((await model.ask("/prompt", { tools })).text).toContain(
      'The f tool. Also takes: {"type":{"type":"integer"}} l:{A list.,type:array}',
    );
  });

  test.each([
    [turn("nothing"), "its chat template leaves out the text of messages"],
    ["{{ raise_exception('Out of order') }}", /its chat template fails \(.*Out of order/],
    ["{% if %}", /its chat template fails \(.*syntax error/],
  ])("the template %j is refused with its cause", async (body, cause) => {
    await using model = await puppetWith(template(body));
    const { message } = await failureOf(model.engine.ready());
    expect(message).toMatch(cause);
    expect(message).not.toContain("memory");
  });
});

describe("the engine's built-in templates", () => {
  const builtIn = (name: Parameters<typeof family>[0]) =>
    puppetWith({ template: [], family: [family(name)], channels: [], callsTools: [] });

  test("Gemma 3's takes a history that the assistant begins", async () => {
    await using model = await builtIn("gemma3");
    const messages = [system("S"), assistant("Welcome."), user("hi")];
    const without = await model.engine.countTokens({ messages: [system("S"), user("hi")] });
    expect((await model.ask(messages, { maxTokens: 1 })).usage.promptTokens).toBeGreaterThan(without + 8);
  });

  test.each(["functionGemma", "gemma3n"] as const)(
    "%s's declares tools, and is counted rightly at any time",
    async (name) => {
      await using model = await builtIn(name);
      expect((await model.engine.ready()).supportsTools).toBe(true);
      const prompt = { messages: [user("hi")], tools: [tool("f", { a: { type: "string" } })] };
      let meanwhile: Promise<number> | undefined;
      const { usage } = await model.ask(prompt.messages, { ...prompt, maxTokens: 200 }, () => {
        meanwhile ??= model.engine.countTokens(prompt);
      });
      expect([await meanwhile, await model.engine.countTokens(prompt)]).toEqual([
        usage.promptTokens,
        usage.promptTokens,
      ]);
      expect(usage.promptTokens).toBeGreaterThan((await model.engine.countTokens({ messages: prompt.messages })) + 20);
    },
  );
});

describe("calls in a form that we do not read", () => {
  const CALL =
    "{% for c in m.tool_calls or [] %}```tool_code\n{{ c.function.name }}({% for k in c.function.arguments %}" +
    "{{ k }}={{ c.function.arguments[k] }}{% endfor %})\n```{% endfor %}";
  const changes = {
    ...template(turn(`{{ m.content }}${CALL}`), "{{ tools | tojson if tools }}"),
    family: [family("gemma3n")],
  };
  const tools = [tool("f")];

  test.each([false, true])("are parsed by the engine (on its own stream: %p)", async (streams) => {
    await using model = await puppetWith(changes, streams ? { native: await faultyShim("no-hook") } : {});
    expect(await model.ask('Well. ```tool_code\nf(a="x")\n```', { tools })).toMatchObject({
      text: "Well. ",
      calls: [{ name: "f", arguments: { a: "x" } }],
      finishReason: "tool_calls",
    });
    expect(await model.ask("```tool_code\nf(a=\n```", { tools })).toMatchObject({ text: "", calls: [], badCalls: 1 });
    expect((await model.ask("next")).text).toBe("next");
  });

  test("are forced as JSON between the same markers", async () => {
    await using model = await puppetWith(changes);
    expect(await model.ask("hi", { tools, toolChoice: "required" })).toMatchObject({
      text: "",
      calls: [{ name: "f" }],
    });
  });
});

test("a forced call ends as the model likes, though its file lists <eos> first, as Gemma 4's does", async () => {
  await using model = await puppetWith({
    stopTokens: ["<eos>", "<turn|>", "<|tool_response>"].map((text) =>
      text === "<eos>" ? tokenIds(1) : tokenText(text),
    ),
  });
  const options = {
    tools: [{ ...tool("f"), parameters: { properties: { a: { type: "string" } }, required: ["a"] } }],
    toolChoice: "required" as const,
  };
  for (let seed = 1; seed <= 20; seed++) {
    const reply = await model.ask("/call f{a:'<t <|t'}", { ...options, sampler: WARM, seed });
    expect(reply).toMatchObject({ calls: [{ arguments: { a: "<t <|t" } }], text: "", finishReason: "tool_calls" });
    expect(reply.usage.replyTokens).toBeLessThan(50);
  }
  // Here the model would end its turn inside the string. It may not, and so writes on.
  expect(await model.ask("/call f{a:'x", { ...options, maxTokens: 40 })).toMatchObject({
    text: "",
    finishReason: "length",
  });
});

describe("special tokens that the file gives as text", () => {
  test.each(["<bos>", "abc"])("the start token %s counts as one, and the cache stays on", async (text) => {
    await using model = await puppetWith({ startToken: [tokenText(text)] });
    const chat = [system(filler(1, 300)), user("hello")];
    await model.ask(chat);
    expect(await model.ask(chat)).toMatchObject({
      text: "hello",
      usage: { promptTokens: 331, cachedTokens: 330, replyTokens: 5 },
    });
  });

  test("a stop of several tokens is no part of the reply, though its beginning alone is", async () => {
    await using model = await puppetWith({ stopTokens: ["<turn|>", "STOP"].map(tokenText) });
    expect((await model.ask("a STAR b STOP c")).text).toBe("a STAR b ");
    expect((await model.ask("a STOP", { maxTokens: 4 })).text).toBe("a ST");
  });
});

test("an embedding model is named as one", async () => {
  await using model = testEngine({ path: PUPPET_EMBEDDER });
  expect((await failureOf(model.engine.ready())).message).toEndWith(
    "is an embedding model, which turns text into vectors and cannot chat.",
  );
});

test("a graph of over 2 GiB, in a file that states no context, has its own", async () => {
  const path = await withMetadata(shapeModel("gemma-shape-int8"), folder.path, { contextTokens: [] });
  const { begin, end } = (await readSections(path)).find(({ type }) => type === SECTION_TYPES.graph)!;
  const bytes = Buffer.from(await Bun.file(path).bytes());
  moveOffset(bytes, end, begin + 2 ** 31 + 16);
  await Bun.write(path, bytes);
  truncateSync(path, begin + 2 ** 31 + 16);
  expect(await inspectModel(path, native)).toMatchObject({ contextTokens: 32_003, resizable: true });
});
