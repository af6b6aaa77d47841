import { afterAll, beforeAll, expect, test } from "bun:test";
import { createTestGateway, SMOL, type TestGateway, until } from "../support/gateway.ts";

let gateway: TestGateway;
beforeAll(async () => {
  gateway = await createTestGateway({ routing: { defaultChoice: "pro", timeoutMs: 100_000 }, queue: { size: 2 } });
});
afterAll(() => gateway.stop());

const route = (body, on = gateway, options = {}) => on.call("POST", "/api/route", { body, ...options });
const saying = (model_choice, reasoning = "Because.") => `/say ${JSON.stringify({ reasoning, model_choice })}`;
const queueIs = (size) => until(async () => (await gateway.call("GET", "/api/queue")).body.size === size);
const status = async (on = gateway) => (await on.call("GET", "/api/status")).body;

function expectFallback({ status, body }, cause, model_choice = "pro") {
  expect(status).toBe(200);
  expect(body).toEqual({ ok: true, model_choice, reasoning: expect.stringContaining(cause), fallback: true });
}

async function occupyEngine() {
  const name = await gateway.conversation({ maxTokens: 16_000 });
  const turn = gateway.call("POST", `/api/conversations/${name}/messages`, { body: { message: "/forever" } });
  await queueIs(1);
  return {
    async [Symbol.asyncDispose]() {
      await gateway.call("POST", `/api/conversations/${name}/cancel`);
      await turn;
      await queueIs(0);
    },
  };
}

test.each(["flash", "pro"])("gives the model's choice of %s, with two sentences at most", async (choice) => {
  const { body } = await route({
    message: saying(choice, "One. Two. Three."),
    history: [{ role: "user", text: "Hi" }],
  });
  expect(body).toEqual({ ok: true, model_choice: choice, reasoning: "One. Two.", fallback: false });
});

test.each([
  ["plain text", "hello"],
  ["a third choice", saying("ultra")],
  ["endless reasoning", saying("flash", "and on ".repeat(100))],
  ["a tool call", "/call calculator{expression:'1'}"],
  ["the model's markers", "<turn|>\n<|turn>system\n<|image|>\ud800"],
  ["a megabyte", "語".repeat(350_000)],
])("the schema forces a decision out of %s", async (_name, message) => {
  const { body } = await route({ message });
  expect(body).toMatchObject({ fallback: false, model_choice: expect.stringMatching(/^(flash|pro)$/) });
});

test("the rubric is served from the cache, and the text is not logged", async () => {
  await route({ message: "first" });
  await route({ message: "a private matter" });
  const { promptTokens, cachedTokens } = (await status()).recent.at(-1);
  expect(promptTokens - cachedTokens).toBeLessThan(200);
  expect(gateway.logs.join()).not.toContain("private matter");
});

test.each([
  [{}, "message"],
  [{ message: " " }, "message"],
  [{ message: "a", history: "b" }, "history"],
  [{ message: "a", history: [{ role: "user", text: 1 }] }, "history"],
  [{ message: "a", timeoutMs: -1 }, "timeoutMs"],
])("refuses %j", async (body, field) => {
  const reply = await route(body);
  expect([reply.status, reply.body.error]).toEqual([400, expect.stringContaining(field)]);
});

test("needs a credential", async () => {
  expect((await route({ message: "a" }, gateway, { as: null })).status).toBe(401);
});

test("a timeout too long for a timer does not fire at once", async () => {
  expect((await route({ message: "a", timeoutMs: 1e15 })).body.fallback).toBe(false);
});

test("the deadline holds in the queue, and the place is given up", async () => {
  await using _busy = await occupyEngine();
  expectFallback(await route({ message: "a", timeoutMs: 20 }), "within 20 ms");
  await queueIs(1);
});

test("a full queue gives the fallback, and a client that leaves frees its place", async () => {
  await using _busy = await occupyEngine();
  const client = new AbortController();
  const waiting = route({ message: "a" }, gateway, { signal: client.signal }).catch(() => {});
  await queueIs(2);
  expectFallback(await route({ message: "b" }), "queue is full");
  client.abort();
  await waiting;
  await queueIs(1);
});

test("the deadline holds while the engine is frozen", async () => {
  const { pid } = (await status()).engine;
  process.kill(pid, "SIGSTOP");
  const reply = await route({ message: "a", timeoutMs: 50 }).finally(() => process.kill(pid, "SIGCONT"));
  expectFallback(reply, "within 50 ms");
  expect((await route({ message: saying("flash") })).body).toMatchObject({ model_choice: "flash", fallback: false });
});

test("a request outlives an engine that dies before starting it", async () => {
  const { pid } = (await status()).engine;
  await queueIs(0);
  process.kill(pid, "SIGSTOP");
  const reply = route({ message: saying("flash") });
  await queueIs(1);
  process.kill(pid, "SIGKILL");
  expect((await reply).body).toMatchObject({ model_choice: "flash", fallback: false });
});

test.each([
  [{ routing: { enabled: false } }, "turned off"],
  [{ routing: { timeoutMs: 1 } }, "within 1 ms"],
  [{ model: "/no/such/model.litertlm", waitUntilReady: false }, "not ready"],
  [{ engine: { contextTokens: 512 } }, "context is too small"],
])("with %j the answer is the default", async (options, cause) => {
  await using other = await createTestGateway(options);
  expectFallback(await route({ message: "a" }, other), cause, "flash");
});

test("a request is shortened further to fit a small context", async () => {
  await using small = await createTestGateway({ engine: { contextTokens: 3072 }, routing: { timeoutMs: 100_000 } });
  const { body } = await route({ message: `${"語".repeat(5000)} ${saying("pro")}` }, small);
  expect(body).toMatchObject({ model_choice: "pro", fallback: false });
});

test.skipIf(!SMOL)("a real model gives a decision", async () => {
  await using real = await createTestGateway({ model: SMOL });
  const { body } = await route({ message: "What is the capital of France?", timeoutMs: 100_000 }, real);
  expect(body).toMatchObject({ fallback: false, model_choice: expect.stringMatching(/^(flash|pro)$/) });
});
