import { afterAll, describe, expect, test } from "bun:test";
import { GatewayClient } from "../../src/client/index.ts";
import { bodyOf, PATHS } from "../dialects/support.ts";
import { filler } from "../engine/harness.ts";
import { createTestGateway, type TestGateway, until } from "../support/gateway.ts";
import { ENDLESS, framesOfTurn, historyOf, holdEngine, textOf } from "../support/turns.ts";

function otherKey(gateway: TestGateway) {
  const { key, id } = gateway.server.keys.create({ name: "other" });
  return { id, key, client: new GatewayClient({ url: gateway.url, credential: key }) };
}

const queueReaches = ({ adminClient }: TestGateway, size: number) =>
  until(async () => (await adminClient.queue()).size === size);

describe("in fair order", async () => {
  const called = Promise.withResolvers<void>();
  const released = Promise.withResolvers<void>();
  const tools = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    async fetch(request) {
      if (request.method !== "POST") return new Response(null, { status: 405 });
      const { id, method, params } = await request.json();
      if (id === undefined) return new Response(null, { status: 202 });
      if (method === "tools/call") await Promise.all([called.resolve(), released.promise]);
      const result = {
        initialize: { ...params, capabilities: { tools: {} }, serverInfo: { name: "slow", version: "1" } },
        "tools/list": { tools: [{ name: "wait", inputSchema: { type: "object" } }] },
        "tools/call": { content: [{ type: "text", text: "waited" }] },
      }[method as string];
      return Response.json({ jsonrpc: "2.0", id, result: result ?? {} });
    },
  });
  const gateway = await createTestGateway({ queue: { order: "fair" }, mcpServers: { slow: { url: tools.url.href } } });
  afterAll(() => Promise.all([gateway.stop(), tools.stop(true)]));
  const { client } = gateway;
  const other = otherKey(gateway).client;

  test.each([false, true])(
    "a long reply is paused for another key, and goes on unchanged (stateless: %p)",
    async (stateless) => {
      using long = await client.conversations.connect(await gateway.conversation({ stateless }));
      const short = await gateway.conversation();
      long.send(ENDLESS);
      const frames = [await long.next()];
      for (const message of ["one", "two"])
        expect((await other.conversations.send(short, message)).reply).toBe(message);
      const { queue } = await client.queue();
      expect(queue).toMatchObject([{ status: "processing" }]);
      // Far more than can have been on its way.
      while (frames.length < 1_500) frames.push(await long.next());
      long.cancel();
      frames.push(...(await framesOfTurn(long)));
      expect(new Set(frames.map(({ type }) => type))).toEqual(new Set(["token", "done"]));
      expect(textOf(frames)).toBe("tick ".repeat(4_000).slice(0, textOf(frames).length));
    },
  );

  test("a long prompt is paused too", async () => {
    const [long, short] = [await gateway.conversation(), await gateway.conversation()];
    using socket = await client.conversations.connect(long, { events: "all" });
    socket.send({ message: `${filler("prompt", 15_000)} /say /forever`, maxTokens: 300 });
    const whole = framesOfTurn(socket);
    await queueReaches(gateway, 1);
    expect((await other.conversations.send(short, "hi")).reply).toBe("hi");
    const reads = (await whole).flatMap((frame) => frame.read ?? []);
    expect([reads, (await whole).at(-1).type]).toEqual([[...new Set(reads)].sort((a, b) => a - b), "done"]);
  });

  test("a key does not pause itself, and one that is paused can be cancelled", async () => {
    const [name, next] = [await gateway.conversation(), await gateway.conversation()];
    using socket = await client.conversations.connect(name);
    socket.send(ENDLESS);
    const first = await socket.next();
    const own = client.conversations.send(next, "later");
    await queueReaches(gateway, 2);
    using held = await holdEngine(other);
    expect(await historyOf(client, next)).toEqual([]);
    socket.cancel();
    const frames = [first, ...(await framesOfTurn(socket))];
    expect(frames.at(-1)).toMatchObject({ finishReason: "cancelled", reply: textOf(frames) });
    expect(frames.at(-1).usage.replyTokens).toBeGreaterThan(0);
    held.release();
    expect((await own).reply).toBe("later");
  });

  test("a turn that waits for a tool gives up its engine", async () => {
    await until(async () => (await client.tools()).some(({ name }) => name === "slow__wait"));
    const waiting = client.conversations.send(
      await gateway.conversation({ tools: ["slow__wait"] }),
      "/call slow__wait{}",
    );
    await called.promise;
    expect((await client.conversations.send(await gateway.conversation(), "meanwhile")).reply).toBe("meanwhile");
    released.resolve();
    expect((await waiting).reply).toContain("waited");
  });
});

test.each([
  ["arrival", true, "a1 a2 a3 b1 b2"],
  ["fair", false, "b1 a1 b2 a2 a3"],
] as const)(
  "in %s order (cache: %p) no reply is paused, and the next come as %s",
  async (order, prefixCache, expected) => {
    await using gateway = await createTestGateway({ queue: { order }, engine: { prefixCache } });
    const clients = { a: gateway.client, b: otherKey(gateway).client };
    using held = await holdEngine(gateway.client);
    const answered: string[] = [];
    const replies = [];
    for (const message of ["a1", "a2", "a3", "b1", "b2"]) {
      const sent = clients[message[0] as "a"].conversations.send(await gateway.conversation(), message);
      replies.push(sent.then(({ reply }) => answered.push(reply)));
      await queueReaches(gateway, replies.length + 1);
    }
    await Bun.sleep(500);
    expect(answered).toEqual([]);
    held.release();
    await Promise.all(replies);
    expect(answered.join(" ")).toBe(expected);
  },
);

test.each(["arrival", "fair"] as const)(
  "in %s order, keys cannot keep the administrator out, and revoking one cancels its work",
  async (order) => {
    await using gateway = await createTestGateway({ queue: { order, size: 3 } });
    for (const byRoute of [true, false]) {
      const { id, key, client } = otherKey(gateway);
      const [running, waiting] = [await gateway.conversation(), await gateway.conversation()];
      const turns = [client.conversations.send(running, ENDLESS)];
      await until(async () => (await client.conversations.get(running)).pending[0]?.status === "running");
      turns.push(client.conversations.send(waiting, "never"));
      const request = gateway.call("POST", PATHS.chat, { as: key, body: bodyOf("chat", "never") });
      await queueReaches(gateway, 3);
      await expect(gateway.client.conversations.send(waiting, "no room")).rejects.toMatchObject({ status: 429 });
      const admin = gateway.adminClient.conversations.send(await gateway.conversation(), "admin");
      await (order === "fair" ? admin : queueReaches(gateway, 4));

      // A command revokes it in the database alone.
      await (byRoute ? gateway.adminClient.keys.revoke({ id }) : gateway.server.keys.revoke(id));
      expect(await Promise.all(turns)).toMatchObject(Array(2).fill({ finishReason: "cancelled" }));
      expect(await request).toMatchObject({ status: 401, text: expect.stringContaining("revoked") });
      expect((await admin).reply).toBe("admin");
      expect(await gateway.client.conversations.get(waiting)).toMatchObject({ messageCount: 0, pending: [] });
    }
  },
);
