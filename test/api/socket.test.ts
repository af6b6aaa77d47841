import { afterAll, afterEach, expect, setSystemTime, test } from "bun:test";
import * as fc from "fast-check";
import { ConversationSocket } from "../../src/client/socket.ts";
import { LIMITS } from "../../src/limits.ts";
import { createTestGateway, until } from "../support/gateway.ts";
import { ENDLESS, framesOfTurn, historyOf, holdEngine, textOf } from "../support/turns.ts";

const gateway = await createTestGateway();
afterAll(() => gateway.stop());
afterEach(() => setSystemTime());
const { conversations } = gateway.client;

async function rawSocket(name: string) {
  const raw = new WebSocket(await conversations.socketUrl(name));
  const socket = new ConversationSocket(raw);
  await new Promise((resolve) => raw.addEventListener("open", resolve));
  return { raw, socket, [Symbol.dispose]: () => socket.close() };
}

test("tokens add up to the stored reply, turn after turn", async () => {
  const name = await gateway.conversation();
  using socket = await conversations.connect(name);
  for (const message of ["one two", "𠮷野家 👨‍👩‍👧"]) {
    socket.send(message);
    const frames = await framesOfTurn(socket);
    expect(frames[0]).toEqual({ type: "token", token: expect.any(String) });
    expect(frames.at(-1)).toMatchObject({ type: "done", reply: message, finishReason: "stop" });
    expect(Object.keys(frames.at(-1).usage).sort().join()).toBe(
      "cachedTokens,firstTokenMs,promptTokens,replyTokens,tokensPerSecond",
    );
    expect([textOf(frames), (await historyOf(gateway.client, name)).at(-1)]).toEqual([message, message]);
  }
});

test("a missing conversation is an error, and the socket works once it exists", async () => {
  using socket = await conversations.connect("later");
  expect(await socket.next()).toMatchObject({ type: "error", error: "Conversation 'later' not found" });
  await conversations.create("later");
  expect((await socket.ask("now")).reply).toBe("now");
});

test("a socket outlives its access token", async () => {
  using socket = await gateway.adminClient.conversations.connect(await gateway.conversation());
  setSystemTime(Date.now() + 60 * 60_000);
  expect((await socket.ask("late")).reply).toBe("late");
});

test.each([
  ["not json", "JSON"],
  ["null", "object"],
  ["{}", "'message'"],
  ['{"message": 5}', "'message'"],
  ['{"type": "dance"}', "'type'"],
  ['{"message": "hi", "maxTokens": -2}', "'maxTokens'"],
  [new Uint8Array([0xc3, 0x28]), "UTF-8"],
  [" ".repeat(LIMITS.frameBytes + 1), "limit"],
])("bad frame %# is named, and the socket stays open", async (frame, named) => {
  const name = await gateway.conversation();
  using open = await rawSocket(name);
  open.raw.send(frame);
  expect(await open.socket.next()).toMatchObject({ type: "error", error: expect.stringContaining(named) });
  await open.socket.ask("fine");
  expect(await historyOf(gateway.client, name)).toEqual(["fine", "fine"]);
});

test("any frame ends in a reply or in the client's own error", async () => {
  using open = await rawSocket(await gateway.conversation({ stateless: true, maxTokens: 8 }));
  const field = <T>(sound: fc.Arbitrary<T>) => fc.oneof({ arbitrary: sound, weight: 4 }, fc.jsonValue());
  const shaped = fc.record(
    {
      type: field(fc.constantFrom("message", "regenerate")),
      message: field(fc.string({ unit: "binary" })),
      thinking: field(fc.boolean()),
      maxTokens: field(fc.integer({ min: -1, max: 20 })),
    },
    { requiredKeys: ["message"] },
  );
  const frames = fc.oneof(
    fc.string({ minLength: 1 }),
    fc.json(),
    ...Array(3).fill(shaped.map((f) => JSON.stringify(f))),
  );
  const outcomes = new Set();
  const check = async (frame: string) => {
    open.raw.send(frame);
    const end = (await framesOfTurn(open.socket)).at(-1);
    outcomes.add(end.code ?? end.type);
  };
  await fc.assert(fc.asyncProperty(frames, check), { seed: 2, numRuns: 200 });
  expect(outcomes).toEqual(new Set(["done", "invalid_request"]));
});

test("a socket gets only the turns that it sent", async () => {
  const name = await gateway.conversation();
  using quiet = await conversations.connect(name, { resume: true });
  await conversations.send(name, "by another");
  quiet.send("mine");
  expect(textOf(await framesOfTurn(quiet))).toBe("mine");
});

test("a cancel frame keeps the text so far", async () => {
  const name = await gateway.conversation();
  using socket = await conversations.connect(name);
  socket.send(ENDLESS);
  const first = await socket.next();
  socket.cancel();
  const frames = [first, ...(await framesOfTurn(socket))];
  expect(frames.at(-1)).toMatchObject({ type: "done", finishReason: "cancelled", reply: textOf(frames) });
  expect(await historyOf(gateway.client, name)).toEqual([ENDLESS.message, textOf(frames)]);
});

test("a cancel right behind its message finds it, even while that is still being measured", async () => {
  const name = await gateway.conversation();
  using _held = await holdEngine(gateway.client);
  using socket = await conversations.connect(name);
  socket.send("x".repeat(10_000));
  socket.cancel();
  expect((await framesOfTurn(socket)).at(-1)).toMatchObject({ type: "done", finishReason: "cancelled", reply: "" });
  expect(await conversations.get(name)).toMatchObject({ messageCount: 0, pending: [] });
});

test("resume gives the text so far, then the rest, then the turns that wait", async () => {
  const name = await gateway.conversation();
  const sender = await conversations.connect(name);
  sender.send(ENDLESS);
  await until(async () => (await sender.next()).type === "token");
  await conversations.update(name, { maxTokens: 50 });
  const waiting = conversations.send(name, "second");
  await until(async () => (await conversations.get(name)).pending.length === 2);
  using socket = await conversations.connect(name, { resume: true, turns: true });
  sender.cancel();
  const frames = [...(await framesOfTurn(socket)), ...(await framesOfTurn(socket))];
  sender.close();
  await waiting;
  const turns = frames.filter(({ type }) => type === "turn");
  const replies = turns.map(({ turn }) => textOf(frames.filter((frame) => frame.turn === turn)));
  expect(await historyOf(gateway.client, name)).toEqual([turns[0].message, replies[0]!, turns[1].message, "second"]);
  expect(replies).toEqual([expect.stringMatching(/^t/), "second"]);
});

test("resume never joins a stateless turn", async () => {
  using held = await holdEngine(gateway.client);
  using socket = await conversations.connect(held.name, { resume: true });
  socket.send("mine");
  expect(await socket.next()).toEqual({ type: "queued", position: 2 });
  held.release();
  expect(textOf(await framesOfTurn(socket))).toBe("mine");
});

test("a plain request to the socket's route is told what it is", async () => {
  expect((await gateway.call("GET", "/ws/conversations/x")).body.error).toContain("WebSocket");
});

test.each([true, false])("a long prefill's progress comes only with events=all (%p)", async (all) => {
  await using own = await createTestGateway();
  using socket = await own.client.conversations.connect(await own.conversation(), all ? { events: "all" } : {});
  const frames = await Array.fromAsync(socket.turn({ message: `${"long ".repeat(600)}/say ok` }));
  const done: any = frames.at(-1);
  const total = done.usage.promptTokens;
  expect(frames.findLast(({ type }) => type === "progress")).toEqual(
    all ? { type: "progress", read: total, total } : undefined!,
  );
});
