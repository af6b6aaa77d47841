import { afterAll, expect, test } from "bun:test";
import { availableParallelism } from "node:os";
import { bodyOf, PATHS } from "../dialects/support.ts";
import { filler } from "../engine/harness.ts";
import { enginesOf, untilReady } from "../support/cluster.ts";
import { createTestGateway, until } from "../support/gateway.ts";
import { ENDLESS, framesOfTurn, historyOf, holdEngine, textOf } from "../support/turns.ts";

// Without the disk, which both engines would read, a prefix is found only where it was made.
const gateway = await createTestGateway({ engine: { localEngines: 2, threads: undefined, diskCacheMegabytes: 0 } });
afterAll(gateway.stop);
const { client } = gateway;
const { conversations } = client;
await untilReady(client, 2);

async function killBusyEngine(): Promise<void> {
  const { pid } = await until(async () => (await enginesOf(client)).find(({ busy, pid }) => busy && pid));
  process.kill(pid!, "SIGKILL");
  await until(async () => (await enginesOf(client)).every((engine) => engine.pid !== pid));
}

test("two engines divide the cores, and make two replies at once", async () => {
  expect((await client.status()).backend.threads).toBe(Math.max(1, availableParallelism() >> 1));
  using _first = await holdEngine(client);
  using second = await holdEngine(client);
  const third = conversations.send(await gateway.conversation(), "the third one");
  await until(async () => (await client.queue()).size === 3);
  expect((await client.queue()).queue.map(({ status }) => status)).toEqual(["processing", "processing", "waiting"]);
  expect(await enginesOf(client)).toMatchObject(Array(2).fill({ model: "puppet", state: "ready", busy: true }));
  second.release();
  expect((await third).reply).toBe("the third one");
  const { text } = await gateway.call("GET", "/metrics");
  expect(text.match(/^gateway_engines_ready\{engine="local-\d",machine=".+",model="puppet"\} 1$/gm)).toHaveLength(2);
  expect(text).toMatch(/^gateway_engines_tokens_per_second\{.*\} [1-9]/m);
});

test("a conversation's turns stay in order, though an engine is free", async () => {
  const name = await gateway.conversation();
  using socket = await conversations.connect(name);
  const messages = [filler("slow", 300), "b", "c"];
  for (const message of messages) socket.send(message);
  for (const _ of messages) await framesOfTurn(socket);
  expect(await historyOf(client, name)).toEqual(messages.flatMap((message) => [message, message]));
});

test("later turns go where their prefix is, in conversations and in the other dialects", async () => {
  const names = await Promise.all([1, 2, 3].map(() => gateway.conversation()));
  const chats = [4, 5, 6].map((salt) => [{ role: "user", content: `${filler(salt, 400)} /say ok` }]);
  const complete = async (messages: object[]) =>
    (await gateway.call("POST", PATHS.chat, { body: bodyOf("chat", "", { messages }) })).body.usage;
  for (const name of names) await conversations.send(name, `${filler(name, 400)} /say ok`);
  for (const messages of chats) await complete(messages);
  for (const index of [0, 0, 1, 1, 2, 2]) {
    expect((await conversations.send(names[index]!, "more")).usage.cachedTokens).toBeGreaterThan(400);
    chats[index]!.push({ role: "assistant", content: "ok" }, { role: "user", content: "ok" });
    expect((await complete(chats[index]!)).prompt_tokens_details.cached_tokens).toBeGreaterThan(400);
  }
});

test("when an engine dies, its reply goes on at the other", async () => {
  const name = await gateway.conversation();
  using socket = await conversations.connect(name);
  const message = filler("long", 1_200);
  socket.send(message);
  const first = await socket.next();
  await killBusyEngine();
  const frames = [first, ...(await framesOfTurn(socket))];
  expect(new Set(frames.map(({ type }) => type))).toEqual(new Set(["token", "done"]));
  expect([textOf(frames), frames.at(-1).usage.replyTokens]).toEqual([message, 1_200]);
  expect(await historyOf(client, name)).toEqual([message, message]);
});

test("but only once", async () => {
  await untilReady(client, 2);
  using socket = await conversations.connect(await gateway.conversation());
  socket.send(ENDLESS);
  await socket.next();
  await killBusyEngine();
  await untilReady(client, 2);
  await killBusyEngine();
  expect((await framesOfTurn(socket)).at(-1)).toMatchObject({ type: "error", code: "engine_failed" });
});
