import { afterAll, describe, expect, test } from "bun:test";
import * as fc from "fast-check";
import { LIMITS } from "../../src/limits.ts";
import { createTestGateway } from "../support/gateway.ts";
import { historyOf } from "../support/turns.ts";

const gateway = await createTestGateway();
afterAll(() => gateway.stop());
const { conversations } = gateway.client;
const create = (body: unknown) => gateway.call("POST", "/api/conversations", { body });
const pathOf = (name: string) => `/api/conversations/${encodeURIComponent(name)}`;

test("a conversation is created, listed, answered and deleted", async () => {
  expect(await create({ name: " first " })).toMatchObject({
    status: 201,
    body: { name: "first", config: "assistant" },
  });
  expect((await create({ name: "first" })).status).toBe(409);
  expect(await conversations.names()).toContain("first");
  expect(await conversations.send("first", "hello")).toMatchObject({ ok: true, reply: "hello", finishReason: "stop" });
  expect(await conversations.messages("first")).toEqual([
    { role: "user", text: "hello", seq: 0, createdAt: expect.any(Number) },
    { role: "model", text: "hello", seq: 1, createdAt: expect.any(Number) },
  ]);
  expect((await gateway.call("DELETE", pathOf("first"))).body).toEqual({ ok: true });
  const gone = await gateway.call("GET", `${pathOf("first")}/messages`);
  expect([gone.status, gone.body.error]).toEqual([404, "Conversation 'first' not found"]);
  await create({ name: "first" });
  expect(await conversations.messages("first")).toEqual([]);
});

test.each([
  ["assistant", 40, 0.95, 0.8],
  ["coder", 10, 0.9, 0.3],
  ["concise", 10, 0.85, 0.2],
  ["creative", 80, 0.98, 1.2],
])("the preset %s", async (config, topK, topP, temperature) => {
  expect(await conversations.get(await gateway.conversation({ config }))).toMatchObject({
    config,
    topK,
    topP,
    temperature,
  });
});

test("any name without control characters finds its conversation", async () => {
  const awkward = [
    "a/b",
    "../x",
    "100%",
    "%41",
    "%2F",
    "a?b#c",
    "a+b c",
    "x/messages",
    "\\",
    "'; --",
    "😀".repeat(200),
  ];
  const names = fc.string({ unit: "grapheme", minLength: 1 }).map((text) => `n${text}n`);
  const check = async (name: string) => {
    await conversations.create(name);
    expect((await conversations.get(name)).name).toBe(name);
    await conversations.delete(name);
  };
  await fc.assert(fc.asyncProperty(names, check), { seed: 1, numRuns: 60, examples: awkward.map((name) => [name]) });
});

test("text is stored as typed", async () => {
  const name = await gateway.conversation();
  const message = "\ufeff a\u0000b <turn|> \r\n 😀 /say ok";
  await conversations.send(name, message);
  expect(await historyOf(gateway.client, name)).toEqual([message, "ok"]);
});

test("the history is paged, and cleared", async () => {
  const name = await gateway.conversation();
  for (const message of ["a", "b", "c"]) await conversations.send(name, message);
  const seqs = async (page: object) => (await conversations.messages(name, page)).map(({ seq }) => seq);
  expect(await seqs({ limit: 2 })).toEqual([4, 5]);
  expect(await seqs({ before: 4, limit: 3 })).toEqual([1, 2, 3]);
  expect(await seqs({ before: 2, limit: 50 })).toEqual([0, 1]);
  expect(await seqs({ before: 99, limit: 1 })).toEqual([5]);
  expect(await seqs({ before: 0 })).toEqual([]);
  expect((await conversations.messages(name, { details: true }))[1]).toMatchObject({ usage: { replyTokens: 1 } });
  await conversations.clear(name);
  await conversations.send(name, "anew");
  expect(await seqs({})).toEqual([0, 1]);
});

describe("editing", () => {
  test("changes only what is named, and null goes back to the default", async () => {
    const name = await gateway.conversation({ config: "coder", topK: 3, systemInstruction: "Rhyme." });
    expect(await conversations.update(name, { temperature: 0 })).toMatchObject({
      config: "custom",
      topK: 3,
      topP: 0.9,
    });
    expect(await conversations.update(name, { topK: null, systemInstruction: null })).toMatchObject({
      config: "coder",
      topK: 10,
      temperature: 0,
    });
  });

  test("a new name keeps the history, and a taken one is refused", async () => {
    const [name, taken] = [await gateway.conversation(), await gateway.conversation()];
    await conversations.send(name, "kept");
    expect((await gateway.call("PATCH", pathOf(name), { body: { name: taken } })).status).toBe(409);
    await conversations.update(name, { name: "renamed" });
    expect(await historyOf(gateway.client, "renamed")).toEqual(["kept", "kept"]);
    expect(await conversations.names()).not.toContain(name);
  });

  test("tools take an access token, unknown ones are skipped, and stateless is fixed", async () => {
    const path = pathOf(await gateway.conversation());
    const body = { tools: ["calculator", "teleport"] };
    expect((await gateway.call("PATCH", path, { body })).status).toBe(401);
    const edited = await gateway.call("PATCH", path, { body, as: gateway.accessToken });
    expect(edited.body.conversation.tools).toEqual(["calculator"]);
    expect((await gateway.call("PATCH", path, { body: { stateless: true } })).body.field).toBe("stateless");
  });
});

describe("bad input changes nothing, and the error names it", () => {
  test.each([
    ["{", 400, "JSON"],
    ["[]", 400, "object"],
    [new Uint8Array([0x7b, 0x22, 0xe9, 0x22, 0x3a, 0x31, 0x7d]), 400, "UTF-8"],
    ["[".repeat(100_000), 400, "nested"],
    [{}, 400, "'name' is required"],
    [{ name: 7 }, 400, "'name'"],
    [{ name: "  " }, 400, "'name'"],
    [{ name: "a\nb" }, 400, "'name'"],
    [{ name: ".." }, 400, "'name'"],
    [{ name: "x".repeat(201) }, 400, "'name'"],
    [{ name: "bad", config: "poet" }, 400, "'config'"],
    [{ name: "bad", config: "custom" }, 400, "'config'"],
    [{ name: "bad", topK: 0 }, 400, "'topK'"],
    [{ name: "bad", topK: 1.5 }, 400, "'topK'"],
    [{ name: "bad", topP: 0 }, 400, "'topP'"],
    [{ name: "bad", topP: 1.01 }, 400, "'topP'"],
    [{ name: "bad", temperature: -0.1 }, 400, "'temperature'"],
    [{ name: "bad", temperature: "hot" }, 400, "'temperature'"],
    ['{"name": "bad", "temperature": 1e999}', 400, "'temperature'"],
    [{ name: "bad", tools: "calculator" }, 400, "'tools'"],
    [{ name: "bad", tools: Array(LIMITS.tools + 1).fill("calculator") }, 400, "'tools'"],
    [{ name: "bad", stateless: "yes" }, 400, "'stateless'"],
    [{ name: "bad", responseSchema: { type: "nonsense" } }, 400, "'responseSchema'"],
    [{ name: "bad", responseSchema: { title: "x".repeat(LIMITS.schemaBytes) } }, 413, "'responseSchema'"],
    [{ name: "bad", systemInstruction: "x".repeat(LIMITS.messageCharacters + 1) }, 413, "'systemInstruction'"],
  ])("creating, case %#", async (body, status, named) => {
    const before = await conversations.names();
    const reply = await create(body);
    expect([reply.status, reply.body.ok]).toEqual([status, false]);
    expect(reply.body.error).toContain(named);
    expect(await conversations.names()).toEqual(before);
  });

  test.each([
    [{}, 400, /'message' is required/],
    [{ message: "" }, 400, /'message'/],
    [{ message: " \n" }, 400, /'message'/],
    [{ message: ["hi"] }, 400, /'message'/],
    [{ message: "hi", maxTokens: 0 }, 400, /'maxTokens'/],
    [{ message: "hi", thinking: 1 }, 400, /'thinking'/],
    [{ message: "hi", responseSchema: { $ref: "#/nowhere" } }, 400, /'responseSchema'/],
    [{ message: "x".repeat(17_000) }, 400, /message .* 17\d{3} tokens.* 16\d{3}/],
    [{ message: "x".repeat(LIMITS.messageCharacters + 1) }, 413, /'message'/],
    [{ message: "x".repeat(LIMITS.mediaBodyBytes) }, 413, /body/],
  ])("sending, case %#", async (body, status, named) => {
    const name = await gateway.conversation();
    const reply = await gateway.call("POST", `${pathOf(name)}/messages`, { body });
    expect(reply.status).toBe(status);
    expect(reply.body.error).toMatch(named);
    expect(await conversations.get(name)).toMatchObject({ messageCount: 0, pending: [] });
  });
});
