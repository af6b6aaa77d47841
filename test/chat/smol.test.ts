import { expect, test } from "bun:test";
import { createTestGateway, SMOL, temporaryFolder } from "../support/gateway.ts";
import { historyOf } from "../support/turns.ts";

const QUESTION = "What is the capital of France?";

test.skipIf(!SMOL)("a real model streams an answer that survives a restart, and says what it cannot do", async () => {
  using folder = temporaryFolder();
  const first = await createTestGateway({ model: SMOL, dataDir: folder.path });
  const name = await first.conversation({ temperature: 0, maxTokens: 32 });
  using socket = await first.client.conversations.connect(name);
  const pieces: string[] = [];
  const { reply } = await socket.ask(QUESTION, (piece) => pieces.push(piece));
  expect(reply).toContain("Paris");
  expect([pieces.length > 1, pieces.join("")]).toEqual([true, reply]);
  await first.stop();

  await using second = await createTestGateway({ model: SMOL, dataDir: folder.path });
  expect(await historyOf(second.client, name)).toEqual([QUESTION, reply]);
  const { warnings } = await second.adminClient.conversations.update(name, { tools: ["calculator"] });
  expect(warnings).toEqual([expect.stringContaining("cannot call tools")]);
  expect(await second.client.conversations.send(name, QUESTION)).toMatchObject({ warnings });
});
