import { afterAll, describe, expect, test } from "bun:test";
import { GatewayClient } from "../../src/client/index.ts";
import { createTestGateway, temporaryFolder, until } from "../support/gateway.ts";
import { ENDLESS, framesOfTurn, historyOf, holdEngine, textOf } from "../support/turns.ts";

const gateway = await createTestGateway();
afterAll(() => gateway.stop());
const { client } = gateway;
const { conversations } = client;
const queueReaches = (size: number, at = client) => until(async () => (await at.queue()).size === size);
const post = (name: string, body: unknown, signal?: AbortSignal) =>
  gateway.call("POST", `/api/conversations/${name}/messages`, { body, signal });

test("five clients are answered in order, with true positions", async () => {
  using held = await holdEngine(client);
  const clients = [];
  for (let index = 0; index < 5; index++) {
    const name = await gateway.conversation();
    const socket = await conversations.connect(name);
    socket.send(`reply ${index}`);
    expect(await socket.next()).toEqual({ type: "queued", position: index + 2 });
    clients.push({ name, socket });
  }
  expect((await client.queue()).queue).toMatchObject([
    { name: held.name, position: 1, status: "processing" },
    ...clients.map(({ name }, index) => ({ name, position: index + 2, status: "waiting" })),
  ]);
  expect((await client.health()).status).toBe("ready");
  held.release();
  for (const [index, { socket }] of clients.entries()) {
    const frames = await framesOfTurn(socket);
    const positions = frames.flatMap((frame) => frame.position ?? []);
    expect([positions, textOf(frames)]).toEqual([[5, 4, 3, 2].slice(4 - index), `reply ${index}`]);
    socket.close();
  }
  const times = await Promise.all(clients.map(async ({ name }) => (await conversations.messages(name))[1]!.createdAt));
  expect(times).toEqual(times.toSorted());
});

test("a second message to a busy conversation waits, and sees the first", async () => {
  const name = await gateway.conversation();
  using socket = await conversations.connect(name);
  socket.send(`${"long ".repeat(2000)}/say first`);
  socket.send({ message: "/prompt", maxTokens: 120 });
  await framesOfTurn(socket);
  expect(textOf(await framesOfTurn(socket))).toContain("[turn]user\nlong long");
  const times = (await conversations.messages(name)).map(({ createdAt }) => createdAt);
  expect(times).toEqual(times.toSorted());
});

test("a stored turn outlives its client, and a stateless one is dropped", async () => {
  const [stored, stateless] = [await gateway.conversation(), await gateway.conversation({ stateless: true })];
  using held = await holdEngine(client);
  const leave = new AbortController();
  const left = Promise.allSettled([stored, stateless].map((name) => post(name, { message: "bye" }, leave.signal)));
  await queueReaches(3);
  expect((await conversations.get(stateless)).pending).toMatchObject([{ message: "", status: "waiting" }]);
  leave.abort();
  await left;
  await queueReaches(2);
  expect((await conversations.get(stored)).pending).toMatchObject([{ message: "bye", status: "waiting" }]);
  held.release();
  await queueReaches(0);
  expect(await historyOf(client, stored)).toEqual(["bye", "bye"]);
});

test("the queue is bounded for each key and in all", async () => {
  await using own = await createTestGateway({ queue: { size: 3, perKey: 2 } });
  const name = await own.conversation();
  const send = (as: string) => own.call("POST", `/api/conversations/${name}/messages`, { as, body: { message: "x" } });
  const otherKey = own.server.keys.create({ name: "other" }).key;
  const held = await holdEngine(own.client);
  const accepted = [send(own.apiKey)];
  await queueReaches(2, own.client);
  const refused = await send(own.apiKey);
  expect([refused.status, refused.headers.has("retry-after")]).toEqual([429, true]);
  accepted.push(send(otherKey));
  await queueReaches(3, own.client);
  expect((await send(otherKey)).body.error).toContain("full");
  held.release();
  expect((await Promise.all(accepted)).map(({ status }) => status)).toEqual([200, 200]);
  expect((await historyOf(own.client, name)).length).toBe(4);
});

describe("from another client, mid-turn", () => {
  async function busyConversation() {
    const name = await gateway.conversation();
    const socket = await conversations.connect(name);
    socket.send(ENDLESS);
    const first = await socket.next();
    const waiting = post(name, { message: "waiting" });
    await queueReaches(2);
    const frames = async () => [first, ...(await framesOfTurn(socket))];
    return { name, socket, waiting, frames, [Symbol.dispose]: () => socket.close() };
  }

  test("cancel keeps the text made, and stores nothing of a turn that waited", async () => {
    using busy = await busyConversation();
    await conversations.cancel(busy.name);
    const history = await historyOf(client, busy.name);
    expect(history).toEqual([ENDLESS.message, textOf(await busy.frames())]);
    expect((await busy.waiting).body).toMatchObject({ reply: "", finishReason: "cancelled" });
  });

  test("deleting and re-creating leaves the new conversation empty", async () => {
    using busy = await busyConversation();
    await conversations.delete(busy.name);
    await conversations.create(busy.name);
    expect((await busy.frames()).at(-1)).toMatchObject({ type: "error", code: "not_found" });
    expect((await busy.waiting).status).toBe(404);
    expect(await conversations.get(busy.name)).toMatchObject({ messageCount: 0, pending: [] });
  });

  test("editing applies to the turn that waits, and clearing leaves whole turns only", async () => {
    const name = await gateway.conversation({ systemInstruction: "Old rule." });
    await conversations.send(name, "forgotten");
    using held = await holdEngine(client);
    const waiting = conversations.send(name, "/prompt");
    await queueReaches(2);
    await conversations.update(name, { systemInstruction: "New rule." });
    await conversations.clear(name);
    held.release();
    const { reply } = await waiting;
    expect(reply).toBe("[turn]system\nNew rule.[/turn]\n[turn]user\n/prompt[/turn]\n[turn]model\n");
    expect((await conversations.messages(name)).map(({ seq }) => seq)).toEqual([0, 1]);
  });

  test("renaming takes the turns along, though the old name is used again", async () => {
    using busy = await busyConversation();
    await conversations.update(busy.name, { name: "moved" });
    await conversations.create(busy.name);
    expect((await client.queue()).queue.map(({ name }) => name)).toEqual(["moved", "moved"]);
    busy.socket.cancel();
    await busy.waiting;
    expect((await historyOf(client, "moved")).slice(2)).toEqual(["waiting", "waiting"]);
    expect(await historyOf(client, busy.name)).toEqual([]);
  });
});

describe("regenerating", () => {
  test("replaces the last reply, which the model does not see", async () => {
    const name = await gateway.conversation();
    await conversations.send(name, "before");
    const old = await conversations.send(name, "/prompt");
    expect((await conversations.regenerate(name)).reply).toBe(old.reply);
    await conversations.regenerate(name, { maxTokens: 6 });
    expect(await historyOf(client, name)).toEqual(["before", "before", "/prompt", "[turn]"]);
  });

  test("keeps the old reply when cancelled, and is refused while busy or with nothing to answer", async () => {
    const name = await gateway.conversation();
    await expect(conversations.regenerate(name)).rejects.toMatchObject({ status: 400 });
    await conversations.send(name, { message: "/forever", maxTokens: 4 });
    using socket = await conversations.connect(name);
    socket.send({ type: "regenerate", maxTokens: ENDLESS.maxTokens });
    await socket.next();
    await expect(conversations.regenerate(name)).rejects.toMatchObject({ status: 409 });
    await conversations.cancel(name);
    expect(await historyOf(client, name)).toEqual(["/forever", "tick"]);
  });
});

test("killing the engine fails the running turn alone, which can be retried or dismissed", async () => {
  const [name, next] = [await gateway.conversation(), await gateway.conversation()];
  async function crashDuringTurn() {
    const failing = post(name, ENDLESS);
    await until(async () => (await conversations.get(name)).pending.at(-1)?.status === "running");
    using watcher = await conversations.connect(name, { resume: true });
    await watcher.next();
    const waiting = post(next, { message: "after" });
    await queueReaches(2);
    process.kill((await client.status()).engine.pid!, "SIGKILL");
    expect(await failing).toMatchObject({ status: 500, body: { error: expect.stringContaining("engine") } });
    expect((await waiting).body.reply).toBe("after");
    expect((await conversations.get(name)).pending).toMatchObject([{ message: "/forever", status: "failed" }]);
  }
  await crashDuringTurn();
  await conversations.regenerate(name, { maxTokens: 4 });
  await crashDuringTurn();
  await conversations.cancel(name);
  expect(await historyOf(client, name)).toEqual(["/forever", "tick"]);
  expect((await conversations.get(name)).pending).toEqual([]);
  expect((await client.status()).engine.restarts).toBe(2);
});

test("turns accepted before a stop are answered after the next start, once and in order", async () => {
  using folder = temporaryFolder();
  const first = await createTestGateway({ dataDir: folder.path });
  const name = await first.conversation();
  await holdEngine(first.client);
  using socket = await first.client.conversations.connect(name);
  for (const message of ["one", "two"]) socket.send(message);
  await queueReaches(3, first.client);
  await first.stop();
  expect((await framesOfTurn(socket)).at(-1)).toMatchObject({
    code: "shutting_down",
    error: expect.stringContaining("kept"),
  });

  await using second = await createTestGateway({ dataDir: folder.path });
  const oldKey = new GatewayClient({ url: second.url, credential: first.apiKey });
  await queueReaches(0, oldKey);
  expect(await historyOf(oldKey, name)).toEqual(["one", "one", "two", "two"]);
});

test("a stop lets the running turn finish within its grace", async () => {
  await using own = await createTestGateway();
  using socket = await own.client.conversations.connect(await own.conversation());
  socket.send({ message: "/forever", maxTokens: 300 });
  await socket.next();
  await own.server.close({ graceMs: 60_000 });
  expect((await framesOfTurn(socket)).at(-1)).toMatchObject({ type: "done", finishReason: "length" });
  expect((await socket.closed).code).toBe(1001);
});
