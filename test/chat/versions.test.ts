import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { failureOf, sharedGateway } from "../dialects/support.ts";
import { png } from "../media/samples.ts";
import { PUPPET_MEDIA } from "../support/models.ts";
import { ENDLESS, framesOfTurn, historyOf, holdEngine } from "../support/turns.ts";

const gateway = sharedGateway({ model: PUPPET_MEDIA });

test("an edit goes on from its message, keeps its picture unless told, and keeps what it replaces", async () => {
  const { conversations } = gateway.client;
  const name = await gateway.conversation();
  await conversations.send(name, "one");
  await conversations.send(name, { message: "two", images: [png("red").toBase64()] });
  await conversations.send(name, "three");
  const { reply } = await conversations.send(name, { message: "/prompt", replaces: 2 });
  expect([reply.includes("one"), /two|three/.test(reply), reply.includes("[image red]/prompt")]).toEqual([
    true,
    false,
    true,
  ]);
  expect((await conversations.send(name, { message: "bare", replaces: 2, images: [] })).reply).toBe("bare");
  expect((await conversations.messages(name, { details: true })).map(({ versions }) => versions)).toEqual([
    undefined,
    undefined,
    { index: 2, count: 3 },
    undefined,
  ]);
  expect(Object.keys((await conversations.messages(name))[2]!)).toEqual(["role", "text", "seq", "createdAt"]);

  await conversations.chooseVersion(name, 2, 0);
  expect(await historyOf(gateway.client, name)).toEqual(["one", "one", "two", "[image red]two", "three", "three"]);
  for (const replaces of [1, 6])
    expect((await failureOf(conversations.send(name, { message: "a", replaces }))).field).toBe("replaces");
  expect((await failureOf(conversations.chooseVersion(name, 2, 3))).status).toBe(404);
  await conversations.clear(name);
  await conversations.send(name, "anew");
  await conversations.send(name, "again");
  expect((await conversations.messages(name, { details: true }))[2]).not.toHaveProperty("versions");
});

test("an edit waits in the open, forbids a step meanwhile, and is kept if it is stopped halfway", async () => {
  const { conversations } = gateway.client;
  const name = await gateway.conversation();
  await conversations.send(name, "one");
  await conversations.regenerate(name);
  const held = await holdEngine(gateway.client);
  using socket = await conversations.connect(name, { turns: true });
  socket.send({ ...ENDLESS, replaces: 0 });
  expect(await socket.next()).toMatchObject({ type: "turn", regenerate: false, replaces: 0 });
  expect((await failureOf(conversations.chooseVersion(name, 0, 0))).status).toBe(409);
  held.release();
  while ((await socket.next()).type !== "token");
  socket.cancel();
  await framesOfTurn(socket);
  expect((await conversations.messages(name, { details: true }))[0]).toMatchObject({
    text: "/forever",
    versions: { index: 2, count: 3 },
  });
});

test("property: the history is always the chosen path through the tree of all that was said", async () => {
  type Node = { text: string; children: Node[]; chosen?: Node };
  const { conversations } = gateway.client;
  const moves = fc.array(fc.tuple(fc.constantFrom("send", "edit", "again", "step"), fc.nat(9), fc.nat(9)), {
    minLength: 14,
    maxLength: 14,
  });
  const property = fc.asyncProperty(moves, async (list) => {
    const name = await gateway.conversation({ historyWindow: 0 });
    const root: Node = { text: "", children: [] };
    const pathFrom = (node: Node): Node[] => [node, ...(node.chosen ? pathFrom(node.chosen) : [])];
    for (const [number, [move, where, which]] of list.entries()) {
      const path = pathFrom(root);
      const turns = path.length - 1;
      const depth = move === "send" || turns === 0 ? turns : move === "again" ? turns - 1 : where % turns;
      const parent = path[depth]!;
      if (move === "step" && turns > 0) {
        parent.chosen = parent.children[which % parent.children.length];
        if (parent.children.length > 1)
          await conversations.chooseVersion(name, 2 * depth, which % parent.children.length);
      } else {
        const asksAgain = move === "again" && turns > 0;
        parent.chosen = { text: asksAgain ? parent.chosen!.text : `m${number}`, children: [] };
        parent.children.push(parent.chosen);
        if (asksAgain) await conversations.regenerate(name);
        else
          await conversations.send(name, {
            message: parent.chosen.text,
            replaces: depth < turns ? 2 * depth : undefined,
          });
      }
      const asked = (await conversations.messages(name, { details: true })).filter(({ role }) => role === "user");
      expect(asked.map(({ text, versions }) => [text, versions?.index ?? 0, versions?.count ?? 1])).toEqual(
        pathFrom(root).flatMap(({ chosen, children }) =>
          chosen ? [[chosen.text, children.indexOf(chosen), children.length]] : [],
        ),
      );
    }
  });
  await fc.assert(property, { seed: 18, numRuns: 8 });
});
