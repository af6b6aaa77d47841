import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { assetPath } from "../../src/program.ts";
import { bodyOf, CITY, PATHS } from "../dialects/support.ts";
import { filler } from "../engine/harness.ts";
import { enginesOf, NATS_SERVER, spawnWorker, startNats, untilReady } from "../support/cluster.ts";
import { createTestGateway, type TestGateway, temporaryFolder } from "../support/gateway.ts";
import { GOLDEN, shapeModel } from "../support/models.ts";
import { createKey, spawnServer } from "../support/server-process.ts";
import { framesOfTurn, historyOf, textOf } from "../support/turns.ts";

const LONG = filler("Zoë's 日本語", 1_200);

describe.skipIf(!NATS_SERVER)("a gateway that only coordinates (needs nats-server)", () => {
  const stack = new AsyncDisposableStack();
  let nats: Awaited<ReturnType<typeof startNats>>;
  let gateway: TestGateway;
  let worker: ReturnType<typeof spawnWorker>;
  beforeAll(async () => {
    // Far below its default, so that ordinary prompts and replies exceed it.
    nats = stack.use(await startNats("max_payload: 4096"));
    const options = { nats: { url: nats.url }, engine: { localEngines: 0 }, waitUntilReady: false };
    gateway = stack.use(await createTestGateway(options));
  });
  afterAll(() => stack.disposeAsync());

  /** Does something once a long reply has begun, and gives how that reply ends. */
  async function during(disturb: () => Promise<unknown>) {
    const name = await gateway.conversation();
    using socket = await gateway.client.conversations.connect(name);
    socket.send(LONG);
    const first = await socket.next();
    await disturb();
    const frames = [first, ...(await framesOfTurn(socket))];
    return { end: frames.at(-1), text: textOf(frames), history: await historyOf(gateway.client, name), name };
  }
  const WHOLE = { end: { type: "done", finishReason: "stop" }, text: LONG, history: [LONG, LONG] };

  test("is not ready until a worker joins", async () => {
    const name = await gateway.conversation();
    await expect(gateway.client.conversations.send(name, "hi")).rejects.toThrow("No worker is ready yet");
    worker = stack.use(spawnWorker(nats.url));
    await untilReady(gateway.client, 1);
    expect((await gateway.client.conversations.send(name, "hello there")).reply).toBe("hello there");
    expect(await gateway.client.status()).toMatchObject({
      status: "ready",
      engine: { pid: null },
      engines: [{ machine: hostname(), model: "puppet", local: false, tokensPerSecond: expect.any(Number) }],
    });
  });

  test("tools, schemas, counts, refusals and cancels cross to the worker", async () => {
    const { conversations } = gateway.client;
    const name = await gateway.conversation({ tools: ["calculator"] });
    expect((await conversations.send(name, "/call calculator{expression:'6*7'}")).reply).toContain("42");
    expect(JSON.parse((await conversations.send(name, { message: "x", responseSchema: CITY })).reply)).toContainKey(
      "people",
    );
    await expect(conversations.update(name, { responseSchema: { type: "banana" } })).rejects.toMatchObject({
      code: "invalid_schema",
    });
    const huge = bodyOf("anthropic", "é".repeat(100_000));
    const { input_tokens } = (await gateway.call("POST", "/v1/messages/count_tokens", { body: huge })).body;
    expect(input_tokens).toBeWithin(200_000, 200_050);
    expect((await gateway.call("POST", PATHS.anthropic, { body: huge })).status).toBe(400);
    const cancelled = await during(async () => conversations.cancel((await gateway.client.queue()).queue[0]!.name));
    expect(cancelled).toMatchObject({ end: { finishReason: "cancelled" }, history: [LONG, cancelled.text] });
  });

  test("a reply goes on through a restart of NATS", async () => {
    expect(await during(() => nats.kill().then(nats.start))).toMatchObject(WHOLE);
  });

  test("the worker has its prefix in memory until it is cleared, and nothing of it on disk", async () => {
    const { conversations } = gateway.client;
    const name = await gateway.conversation();
    const secret = `${filler("confidential", 400)} /say ok`;
    await conversations.send(name, secret);
    expect((await conversations.send(name, "more")).usage.cachedTokens).toBeGreaterThan(400);
    await conversations.clear(name);
    await Bun.sleep(1_000);
    expect((await conversations.send(name, secret)).usage.cachedTokens).toBeLessThan(200);
    const paths = readdirSync(worker.dataDir, { recursive: true }).map((path) => join(worker.dataDir, String(path)));
    expect(paths.filter((path) => /pages|\.db/.test(path))).toEqual([]);
    expect(paths.filter((path) => statSync(path).isFile() && readFileSync(path).includes("confidential"))).toEqual([]);
  });

  test("when the worker dies, its reply goes on at another", async () => {
    const [first] = await enginesOf(gateway.client);
    const second = stack.use(spawnWorker(nats.url));
    await untilReady(gateway.client, 2);
    const ended = await during(async () => {
      const isFirst = (await enginesOf(gateway.client)).find(({ busy }) => busy)!.id === first!.id;
      await (isFirst ? worker : second).stop();
      if (isFirst) worker = second;
    });
    expect(ended).toMatchObject(WHOLE);
  });

  test("one that is told to stop finishes first, and the next turn waits for the next worker", async () => {
    let stopped: Promise<number> | undefined;
    expect(
      await during(async () => {
        stopped = worker.stop("SIGTERM");
      }),
    ).toMatchObject(WHOLE);
    const next = gateway.client.conversations.send(await gateway.conversation(), "next");
    expect(await stopped).toBe(0);
    worker = stack.use(spawnWorker(nats.url));
    expect((await next).reply).toBe("next");
  });

  test("with no other engine, the turn fails and is kept", async () => {
    const { end, name } = await during(() => worker.stop());
    expect(end).toMatchObject({ code: "engine_failed", error: expect.stringContaining("stopped answering") });
    expect((await gateway.client.conversations.get(name)).pending).toMatchObject([{ message: LONG, status: "failed" }]);
  });
});

test.skipIf(!NATS_SERVER)(
  "a model that only a worker has is served by name, and becomes the default of a bare gateway",
  async () => {
    await using nats = await startNats();
    await using _worker = spawnWorker(nats.url, ["--model", shapeModel("gemma-shape"), "--context-tokens", "2048"]);
    const { system, user, reply } = GOLDEN["gemma-shape"]![1]!;
    const messages = [
      { role: "system", content: system },
      { role: "user", content: user },
    ];
    const body = { model: "gemma-shape", messages, temperature: 0, max_tokens: reply.length };
    {
      await using gateway = await createTestGateway({ nats: { url: nats.url } });
      await untilReady(gateway.client, 2);
      expect((await gateway.call("POST", PATHS.chat, { body })).body.choices[0].message.content).toBe(reply);
      expect((await gateway.call("GET", "/v1/models")).body.data).toMatchObject([
        { id: "puppet" },
        { id: "gemma-shape" },
      ]);
    }
    using folder = temporaryFolder();
    const key = createKey(folder.path);
    await using server = await spawnServer({ folder: folder.path, args: ["--nats", nats.url, "--local-engines", "0"] });
    await server.ready();
    expect(await server.client(key).status()).toMatchObject({ model: "gemma-shape", scripted: false, context: 2_048 });
  },
);

test("without --nats, no NATS code loads, and a gateway needs an engine of its own", async () => {
  const script = `
    import { startGateway } from ${JSON.stringify(assetPath("src/index.ts"))};
    const loaded = () => Object.keys(require.cache).some((path) => path.includes("@nats-io"));
    await (await startGateway()).stop();
    const before = loaded();
    await import(${JSON.stringify(assetPath("src/cluster/roster.ts"))});
    console.log(before, loaded());`;
  expect(await new Response(Bun.spawn([process.execPath, "-e", script]).stdout).text()).toBe("false true\n");
  await expect(createTestGateway({ engine: { localEngines: 0 } })).rejects.toThrow("Add --nats URL");
});
