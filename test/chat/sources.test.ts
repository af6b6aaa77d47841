import { beforeAll, expect, test } from "bun:test";
import { readdirSync } from "node:fs";
import { failureOf, sharedGateway } from "../dialects/support.ts";
import { filler } from "../engine/harness.ts";
import { framesOfTurn } from "../support/turns.ts";

const gateway = sharedGateway();
const PARKING = "Visitors park behind the warehouse, in the bays that are painted green.";

beforeAll(async () => {
  const texts = {
    "parking.md": PARKING,
    "lunch.md": "The canteen serves soup from noon.",
    "keys.md": "Lost badges cost ten euros.",
  };
  for (const [name, text] of Object.entries(texts)) await gateway.adminClient.documents.upload(name, text);
});

test("searchDocuments puts passages before the message, names them everywhere, and keeps the prompt cacheable", async () => {
  const { conversations } = gateway.client;
  const name = await gateway.conversation({ searchDocuments: true });
  using socket = await conversations.connect(name);
  socket.send("Where do visitors park?");
  const done = (await framesOfTurn(socket)).at(-1);
  const sources = [{ name: "parking.md", text: PARKING }];
  expect(done).toMatchObject({ sources, reply: expect.stringMatching(/^From parking.md:\nVisitors.*park\?$/s) });
  expect(await conversations.messages(name)).toMatchObject([{ text: "Where do visitors park?" }, { sources }]);

  const thanks = await conversations.send(name, "thanks");
  expect(thanks).not.toHaveProperty("sources");
  expect([thanks.reply, thanks.usage.cachedTokens >= done.usage.promptTokens]).toEqual(["thanks", true]);
  expect(await conversations.send(await gateway.conversation(), "Where do visitors park?")).not.toHaveProperty(
    "sources",
  );
});

test("what a tool finds is a source too, and keepSteps stores the calls and thoughts", async () => {
  const { conversations } = gateway.client;
  const stored = [];
  for (const keepSteps of [true, false]) {
    const name = await gateway.conversation({ tools: ["rogo_search_docs"], thinking: true, keepSteps });
    expect(
      (await conversations.send(name, "/call rogo_search_docs{query:'canteen soup'}/then done")).sources,
    ).toMatchObject([{ name: "lunch.md" }]);
    stored.push((await conversations.messages(name, { details: true }))[1]!.steps);
  }
  expect(stored[0]!.slice(0, 3)).toMatchObject([
    { text: "Let me think." },
    { arguments: { query: "canteen soup" } },
    { type: "tool_result" },
  ]);
  expect([stored[0]!.at(-1), stored[1]]).toEqual([{ type: "token", token: "done" }, undefined]);
});

test("a dropped document is read whole once, or else searched at each turn, and stays out of the folder", async () => {
  const { conversations } = gateway.client;
  const name = await gateway.conversation({ historyWindow: 2 });
  const file = (name: string, text: string) => [{ name, data: Buffer.from(text).toBase64() }];
  const first = await conversations.send(name, {
    message: "/say read",
    documents: file("note.txt", "The code is 4711."),
  });
  expect(first.sources).toMatchObject([{ name: "note.txt", text: "The code is 4711." }]);
  expect(await (await conversations.attachment(name, first.sources![0]!.filename!)).text()).toBe("The code is 4711.");
  expect(await conversations.send(name, "/say still in the window")).not.toHaveProperty("sources");
  expect((await conversations.send(name, "/say out of it")).sources).toEqual(first.sources!);

  const long = `${filler(1, 20_000)}\n\nThe zebra sleeps in the loft.\n\n${filler(2, 20_000)}`;
  await conversations.send(name, { message: "/say read", documents: file("long.txt", long) });
  const { sources } = await conversations.send(name, "zebra /say found");
  const given = sources!.map(({ text }) => text).join("");
  expect([given.includes("zebra"), given.length < 6000]).toEqual([true, true]);
  expect(readdirSync(gateway.docsDir)).toHaveLength(3);
  expect((await failureOf(conversations.send(name, { documents: file("a.pdf", "%PDF-1.4 cut") }))).status).toBe(400);
});
