// What a list of chats needs: search, titles, pins, presets, import, and word of what other clients do.

import { Database } from "bun:sqlite";
import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { GatewayClient } from "../../src/client/index.ts";
import { bodyOf, failureOf, PATHS, sharedGateway, untilQueueHolds } from "../dialects/support.ts";
import { png } from "../media/samples.ts";
import { createTestGateway, SMOL, until } from "../support/gateway.ts";
import { ENDLESS, framesOfTurn, holdEngine } from "../support/turns.ts";

const gateway = sharedGateway();

async function colleague() {
  const { key } = await gateway.adminClient.keys.generate({ name: "Colleague", scope: "own" });
  return new GatewayClient({ url: gateway.url, credential: key });
}

test("search finds words in any script, case and accent, only where the caller may look, and forgets what is deleted", async () => {
  const { conversations } = gateway.client;
  const name = await gateway.conversation();
  const texts = [
    "Die GRÖSSE des Käfigs",
    "来週の会議は東京です",
    "Встреча в ЧЕТВЕРГ",
    'say "100%" OR a_b*',
    "cafe\u0301 ǂǁǂǁǂ",
    "abc xbcd",
    "Où est le CAFÉ? Łódź, İstanbul, Việt, ΟΔΌΣ",
    "Tiếng résumés él 한국어 です".normalize("NFD"),
    "كَتَبَ 5€，5€😀 a😀b a，b कुल",
  ];
  for (const text of texts) await conversations.send(name, `${text} /say ok`);
  const found = async (query: string) => (await conversations.search(query)).map(({ seq }) => seq / 2);
  const queries = {
    "käfig grösse": [0],
    東京: [1],
    会議は: [1],
    "в четверг": [2],
    '"100%" OR': [3],
    "a_b*": [3],
    café: [6, 4],
    cafe: [6, 4],
    "kafig grosse": [0],
    "ou lodz istanbul viet οδος": [6],
    "tieng resumes el 한국어 です": [7],
    RÉSUMÉS: [7],
    "كتب كت a😀b": [8],
    कल: [],
    "b*": [3],
    "[a": [],
    "^a": [],
    ЧЕ: [2],
    abcd: [],
    "": [],
  };
  for (const [query, turns] of Object.entries(queries)) expect([query, await found(query)]).toEqual([query, turns]);
  expect(await conversations.search("東京")).toMatchObject([
    { conversation: name, role: "user", snippet: "来週の会議は東京です /say ok" },
  ]);
  expect(await (await colleague()).conversations.search("käfig")).toEqual([]);

  const path = join(gateway.dataDir, "gateway.db");
  const isIndexed = () => {
    using db = new Database(path, { readonly: true });
    return db
      .query<any, []>("SELECT block FROM message_words_data")
      .all()
      .some(({ block }) => Buffer.from(block).includes("ǁǂ"));
  };
  expect(isIndexed()).toBe(true);
  await conversations.delete(name);
  expect([await found("käfig"), isIndexed(), readFileSync(path).includes("ǁǂ")]).toEqual([[], false, false]);
});

test("a title is the first words, then the model's, unless the user gives one; labels leave the order alone", async () => {
  const { conversations } = gateway.client;
  const name = await gateway.conversation({ autoTitle: true });
  const titleOf = async () => (await conversations.get(name)).title;
  expect(await titleOf()).toBeNull();
  await conversations.send(name, 'Plan it\n/say "A trip."');
  const held = await holdEngine(gateway.client);
  expect(await titleOf()).toBe('Plan it /say "A trip."');
  held.release();
  await until(async () => (await titleOf()) === "A trip");
  await conversations.clear(name);
  expect(await titleOf()).toBeNull();

  const { updatedAt } = await conversations.get(name);
  expect(await conversations.update(name, { title: "Mine", pinned: true })).toMatchObject({
    name,
    title: "Mine",
    autoTitle: false,
    pinned: true,
    updatedAt,
  });
});

test.skipIf(!SMOL)("real weights never leave a title about something else (needs GATEWAY_TEST_MODEL)", async () => {
  await using real = await createTestGateway({ model: SMOL });
  const name = await real.conversation({ autoTitle: true, maxTokens: 2 });
  using socket = await real.client.conversations.connect(name, { watch: true });
  await real.client.conversations.send(name, "how do I get a red wine stain out of a white cotton shirt?");
  while ((await socket.next()).type !== "changed");
  expect((await real.client.conversations.get(name)).title).toMatch(/wine|stain|shirt/i);
});

test("presets and the choice of a default are each caller's own", async () => {
  const [mine, theirs] = [gateway.adminClient.ownPresets, (await colleague()).ownPresets];
  await mine.save("Poet/1", { systemInstruction: "Rhyme.", temperature: 1.1 });
  await mine.makeDefault("Poet/1");
  await theirs.makeDefault("coder");
  expect(await mine.list()).toMatchObject({
    default: "Poet/1",
    own: [{ name: "Poet/1", settings: { temperature: 1.1 } }],
  });
  expect(await theirs.list()).toMatchObject({ default: "coder", own: [] });
  expect([(await failureOf(theirs.delete("Poet/1"))).status, (await failureOf(mine.save("Coder", {}))).status]).toEqual(
    [404, 409],
  );
  await mine.delete("Poet/1");
  expect(await mine.list()).toMatchObject({ default: "assistant", own: [] });
});

test("an import is whole or not at all", async () => {
  const { conversations } = gateway.client;
  const attachments = [{ type: "image" as const, data: png("red").toBase64() }];
  const messages = [
    { role: "user" as const, text: "my name is Ada", createdAt: 5, attachments },
    { role: "model" as const, text: "Hello" },
  ];
  const conversation = { name: "imported", temperature: 0.1 };
  expect((await failureOf(conversations.import({ conversation, messages: messages.toReversed() }))).field).toBe(
    "messages.0",
  );
  expect(await conversations.import({ conversation, messages })).toMatchObject({ ...conversation, messageCount: 2 });
  expect((await conversations.messages("imported"))[0]).toMatchObject({
    createdAt: 5,
    attachments: [{ type: "image" }],
  });
  expect((await conversations.send("imported", "/prompt")).reply).toContain("cannot see.]\nmy name is Ada");
});

test("a watching socket follows other clients' turns and changes, and its own only once", async () => {
  const { conversations } = gateway.client;
  const name = await gateway.conversation();
  using socket = await conversations.connect(name, { watch: true, turns: true });
  await conversations.send(name, "a");
  socket.send({ message: "b", maxToken: 5 } as any);
  const frames = [...(await framesOfTurn(socket)), ...(await framesOfTurn(socket))];
  expect(frames.map(({ type }) => type)).toEqual(["turn", "token", "done", "turn", "token", "done"]);
  expect(frames[5].warnings).toHaveLength(1);
  await conversations.clear(name);
  expect(await socket.next()).toEqual({ type: "changed" });
});

test("a socket's cancel stops the turns that it is shown, and no others", async () => {
  const { conversations } = gateway.client;
  const name = await gateway.conversation();
  using plain = await conversations.connect(name);
  using watcher = await conversations.connect(name, { watch: true });
  const running = conversations.send(name, ENDLESS);
  await watcher.next();
  plain.send({ type: "cancel" });
  plain.send("behind it");
  expect(await plain.next()).toEqual({ type: "queued", position: 2 });
  watcher.send({ type: "cancel" });
  expect((await running).finishReason).toBe("cancelled");
  await untilQueueHolds(gateway, 0);
});

test("the administrator cancels what runs and what waits; a key cannot, and knows what it is", async () => {
  const name = await gateway.conversation();
  const running = gateway.client.conversations.send(name, ENDLESS);
  await untilQueueHolds(gateway, 1);
  const waiting = gateway.call("POST", PATHS.chat, { body: bodyOf("chat", "hi") });
  await untilQueueHolds(gateway, 2);
  expect((await gateway.client.queue()).queue[0]).not.toHaveProperty("id");
  const [first, second] = (await gateway.adminClient.queue()).queue;
  expect((await failureOf(gateway.client.cancelQueued(first!.id!))).status).toBe(401);
  await gateway.adminClient.cancelQueued(second!.id!);
  expect(await waiting).toMatchObject({ status: 400, text: expect.stringContaining("administrator cancelled") });
  await gateway.adminClient.cancelQueued(first!.id!);
  expect((await running).finishReason).toBe("cancelled");
  expect(await (await colleague()).identity()).toMatchObject({
    admin: false,
    key: { name: "Colleague", scope: "own" },
  });
});
