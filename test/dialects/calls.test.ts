// Tool calls reach a client as the model wrote them, and within their schema where that was asked for.
import { describe, expect, test } from "bun:test";
import { askIn, WAYS } from "./any-dialect.ts";
import { sharedGateway } from "./support.ts";

const gateway = sharedGateway();
const toolOf = (properties: object, required = Object.keys(properties)) => [
  { name: "f", parameters: { type: "object", properties, required } },
];
const tools = toolOf({ a: { type: "string" } });
const argumentsOf = (call: string) => JSON.parse(call.slice(1));

describe.each(WAYS)("in %s (streamed: %p)", (...given) => {
  const ask = askIn.bind(null, gateway, [given[0], given[1]]);

  test.each([
    ["f{q:{$gt:1}}", 'f{"q":{"$gt":1}}'],
    ["f{città:'x',-i:true,größe:2.5e-05}", 'f{"città":"x","-i":true,"größe":2.5e-05}'],
    ["f{id:9007199254740993,n:1.0}", 'f{"id":9007199254740993,"n":1.0}'],
    ["mcp.files:read-all{}", "mcp.files:read-all{}"],
    ['f{"a":"x",}', 'f{"a":"x"}'],
    ["f{a='x'}", 'f{"a":"x"}'],
  ])("%s arrives as %s", async (written, call) => {
    expect(await ask(`/call ${written}`, { tools })).toMatchObject({ text: "", calls: [call] });
  });

  test("a forced call keeps its keys and numbers too", async () => {
    const wish = { tools: toolOf({ q: { type: "object" } }), force: "f" };
    const { calls } = await ask("/call f{q:{$or:[{größe:{$gt:2.5e-05}}]}}", wish);
    expect(calls).toEqual(['f{"q":{"$or":[{"größe":{"$gt":2.5e-05}}]}}']);
  });

  test("a required call is made once, and two are made if the model wants two", async () => {
    for (const seed of [1, 2, 3]) {
      expect((await ask("/call f{a:'x'}", { tools, force: "required", seed })).calls).toEqual(['f{"a":"x"}']);
    }
    expect((await ask("/call f{a:'x'}/call f{a:'y'}", { tools, force: "required" })).calls).toHaveLength(2);
  });

  test("the same call twice is kept, and a longer run of it is one call", async () => {
    expect((await ask("/call f{a:'x'}".repeat(2), { tools })).calls).toHaveLength(2);
    const circling = "/call f{a:'x'}/call f{a:'y'}".repeat(20);
    expect((await ask(circling, { tools })).calls).toEqual(['f{"a":"x"}', 'f{"a":"y"}']);
  });

  test("a forced call has its required arguments, also if the model wanted none", async () => {
    for (const force of ["f", "required"]) {
      const { calls, text } = await ask("hi", { tools, force });
      expect([text, ...calls.map(argumentsOf)]).toEqual(["", { a: expect.any(String) }]);
    }
  });

  test("a strict call is mended or written again, and a loose one is left alone", async () => {
    const ranged = toolOf({ n: { type: "integer", minimum: 1, maximum: 5 } });
    expect((await ask("/call f{n:'3'}", { tools: ranged, strict: true })).calls).toEqual(['f{"n":3}']);
    const { calls } = await ask("/call f{n:2}/call f{n:70}", { tools: ranged, strict: true });
    expect(calls).toEqual(['f{"n":2}', expect.stringMatching(/^f\{"n":[1-5]\}$/)]);
    expect((await ask("/call f{n:70}", { tools: ranged })).calls).toEqual(['f{"n":70}']);
  });

  test("mending a strict call loses no digit", async () => {
    const tools = toolOf({
      id: { type: "string" },
      v: { type: "string" },
      ids: { type: "array" },
      on: { type: "boolean" },
    });
    const { calls } = await ask("/call f{id:9007199254740993,v:1.10,ids:9007199254740995,on:1}", {
      tools,
      strict: true,
    });
    expect(calls).toEqual(['f{"id":"9007199254740993","v":"1.10","ids":[9007199254740995],"on":true}']);
  });

  test("a strict call that cannot be made to fit is a failure, and is not sent", async () => {
    const impossible = toolOf({ a: { type: "string", not: {} } });
    const { calls, raw } = await ask("/call f{a:'x'}", { tools: impossible, strict: true });
    expect(calls).toEqual([]);
    expect(raw).toMatch(/do not fit its schema|MALFORMED_FUNCTION_CALL/);
  });

  test("a forced call that is cut leaves no markup, wherever the cut falls", async () => {
    for (const maxTokens of [1, 2, 6, 12, 18]) {
      const { text, calls, raw } = await ask("hi", { tools, force: "f", maxTokens });
      expect([text, calls]).toEqual(["", []]);
      expect(raw).toMatch(/"length"|max_tokens|MAX_TOKENS|max_output_tokens"}/);
    }
  });

  test("with no tools, a mention of the marker is text", async () => {
    const { text, calls } = await ask("Write /call and then a name, as the manual says.");
    expect([text, calls]).toEqual([expect.stringContaining("as the manual says."), []]);
  });
});

test("a conversation's tool gets every digit, and so does the model when it reads its own call", async () => {
  const { conversations } = gateway.client;
  await conversations.create({ name: "digits", tools: ["calculator"] });
  const socket = new WebSocket(await conversations.socketUrl("digits", { events: "all" }));
  const frames: string[] = [];
  const done = Promise.withResolvers();
  socket.onopen = () => socket.send(JSON.stringify({ message: "/call calculator{id:9007199254740993}/then /prompt" }));
  socket.onmessage = ({ data }) => (data.includes('"done"') ? done.resolve(data) : frames.push(data));
  expect(await done.promise).toContain("call:calculator{id:9007199254740993}");
  expect(frames).toContainEqual(expect.stringContaining('"arguments":{"id":9007199254740993}}'));
  socket.close();
});

test.each([
  [
    "/v1/messages",
    `{"model":"any","max_tokens":999,"messages":[{"role":"user","content":"a"},
      {"role":"assistant","content":[{"type":"tool_use","id":"1","name":"f","input":NUMBERS}]},
      {"role":"user","content":[{"type":"tool_result","tool_use_id":"1","content":"r"},{"type":"text","text":"/prompt"}]}]}`,
  ],
  [
    "/v1beta/models/any:generateContent",
    `{"contents":[{"parts":[{"text":"a"}]},{"role":"model","parts":[{"function_call":{"name":"f","args":NUMBERS}}]},
      {"parts":[{"functionResponse":{"name":"f","response":NUMBERS}},{"text":"/prompt"}]}]}`,
  ],
  [
    "/api/chat",
    `{"model":"any","stream":false,"messages":[{"role":"user","content":"a"},
      {"role":"assistant","tool_calls":[{"function":{"name":"f","arguments":NUMBERS}}]},
      {"role":"tool","content":"r"},{"role":"user","content":"/prompt"}]}`,
  ],
])("the model reads every digit of the past calls and results sent to %s", async (path, template) => {
  const body = template.replaceAll(
    "NUMBERS",
    '{"id":9007199254740993,"in":[{"n":-12345678901234567891,"x":2.5e-05,"z":null}]}',
  );
  const { text } = await gateway.call("POST", path, { body });
  for (const digits of ["9007199254740993", "-12345678901234567891", "2.5e-05"]) {
    expect(text.split(digits)).toHaveLength(template.split("NUMBERS").length);
  }
});

test("a number that a tool wants as text keeps its digits", async () => {
  const name = await gateway.conversation({ tools: ["calculator"] });
  const { reply } = await gateway.client.conversations.send(name, "/call calculator{Expression:12345678901234567891}");
  expect(reply).toContain("12345678901234567891");
});
