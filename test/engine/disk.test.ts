// Pages on disk, and whose they are.
import { describe, expect, test } from "bun:test";
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { createTestGateway, type TestGateway, temporaryFolder, until } from "../support/gateway.ts";
import { GOLDEN, shapeModel, withMetadata } from "../support/models.ts";
import { filler, system, testEngine, user } from "./harness.ts";

function pageFiles(cacheDir: string): string[] {
  const root = join(cacheDir, "pages");
  const names = existsSync(root) ? readdirSync(root, { recursive: true, encoding: "utf8" }) : [];
  return names.filter((name) => /\.(page|partial)$/.test(name)).map((name) => join(root, name));
}

describe.each(["gemma-shape", "ring-shape"] as const)("after a restart on %s", (name) => {
  const golden = GOLDEN[name]!.at(-1)!;
  const WHOLE_PAGES = 2_976;

  async function cachedAfterStart(cacheDir: string, options = {}, request = {}): Promise<number> {
    await using model = testEngine({ path: shapeModel(name), cacheDir, ...options });
    await model.idle();
    const { text, usage } = await model.ask([system(golden.system), user(golden.user)], {
      maxTokens: golden.reply.length,
      conversationId: 1,
      ...request,
    });
    expect(text).toBe(golden.reply);
    return usage.cachedTokens;
  }

  test("a conversation is warm, even with no memory for the cache, but not for another partition", async () => {
    using folder = temporaryFolder();
    expect(await cachedAfterStart(folder.path)).toBe(0);
    expect(await cachedAfterStart(folder.path)).toBe(WHOLE_PAGES);
    expect(await cachedAfterStart(folder.path, { cacheMegabytes: 0 })).toBe(WHOLE_PAGES);
    expect(await cachedAfterStart(folder.path, {}, { partition: "key" })).toBe(0);
  });

  if (name !== "gemma-shape") return;

  test.each<[string, (path: string, other: string) => void]>([
    ["cut short", (path) => truncateSync(path, 1_000)],
    ["empty", (path) => writeFileSync(path, "")],
    [
      "wrong in one bit",
      (path) =>
        writeFileSync(
          path,
          readFileSync(path).map((byte, at) => (at === 99 ? byte ^ 1 : byte)),
        ),
    ],
    ["another page's", (path, other) => writeFileSync(path, readFileSync(other))],
  ])("a file that is %s costs only time, and is written again", async (_name, damage) => {
    using folder = temporaryFolder();
    await cachedAfterStart(folder.path);
    const files = pageFiles(folder.path).sort((a, b) => statSync(b).mtimeMs - statSync(a).mtimeMs);
    damage(files[40]!, files[41]!);
    expect(await cachedAfterStart(folder.path)).toBe(40 * 32);
    expect(await cachedAfterStart(folder.path)).toBe(WHOLE_PAGES);
  });

  test("the pages of a model file that has changed are not used, and are replaced", async () => {
    using folder = temporaryFolder();
    const path = await withMetadata(shapeModel(name), folder.path, {});
    await cachedAfterStart(folder.path, { path });
    const before = pageFiles(folder.path);
    utimesSync(path, 1, 1);
    expect(await cachedAfterStart(folder.path, { path })).toBe(0);
    expect(pageFiles(folder.path).filter((file) => before.includes(file))).toEqual([]);
  });

  test("the setting bounds the disk: the oldest conversation goes, and the newest keeps its beginning", async () => {
    using folder = temporaryFolder();
    const options = { diskCacheMegabytes: 2 };
    for (const conversationId of [1, 2]) await cachedAfterStart(folder.path, options, { conversationId });
    const files = pageFiles(folder.path);
    expect(files.reduce((sum, file) => sum + statSync(file).size, 0)).toBeWithin(2 ** 20, 2 * 2 ** 20);
    expect(await cachedAfterStart(folder.path, options, { conversationId: 2 })).toBeWithin(1_500, WHOLE_PAGES);
  });
});

test("a conversation that was evicted from memory is read from disk", async () => {
  await using puppet = testEngine({ cacheMegabytes: 1 });
  const ask = (salt: number, options = {}) => puppet.ask([system(filler(salt, 8_000)), user("hi")], options);
  await ask(0, { conversationId: 1 });
  await until(() => pageFiles(puppet.cacheDir).length === 250);
  await ask(1);
  for (const salt of [2, 3, 4, 5]) await ask(salt);
  expect((await ask(1)).usage.cachedTokens).toBeLessThan(32);
  expect((await ask(0, { conversationId: 1 })).usage.cachedTokens).toBe(8_000);
});

describe("through the gateway", () => {
  const SECRET = `${filler("secret", 600)} /say ok`;
  const filesOf = (gateway: TestGateway) => pageFiles(join(gateway.dataDir, "cache"));
  const complete = async (gateway: TestGateway, as = gateway.apiKey): Promise<number> => {
    const body = { messages: [{ role: "user", content: SECRET }] };
    return (await gateway.call("POST", "/v1/chat/completions", { body, as })).body.usage.prompt_tokens_details
      .cached_tokens;
  };
  const talk = async (gateway: TestGateway, settings = {}) => {
    const name = await gateway.conversation(settings);
    return { name, ...(await gateway.client.conversations.send(name, SECRET)).usage };
  };

  test.each(["", "/messages"])("pages are private, and DELETE /api/conversations/NAME%s removes them", async (tail) => {
    await using gateway = await createTestGateway();
    const { name } = await talk(gateway);
    await until(() => filesOf(gateway).filter((file) => file.endsWith(".page")).length > 18);
    const page = filesOf(gateway).find((file) => file.endsWith(".page"))!;
    expect([statSync(page).mode & 0o777, statSync(join(page, "..")).mode & 0o777]).toEqual([0o600, 0o700]);
    await gateway.call("DELETE", `/api/conversations/${encodeURIComponent(name)}${tail}`);
    expect(filesOf(gateway)).toEqual([]);
    // Nor is its text in memory any more: only the instruction may be.
    expect((await talk(gateway, { stateless: true })).cachedTokens).toBeLessThan(100);
    await gateway.server.models.engines[0]!.close();
    expect(filesOf(gateway)).toEqual([]);
  });

  test("a history that is cleared during a turn is not left behind by that turn", async () => {
    await using gateway = await createTestGateway();
    const { name } = await talk(gateway);
    using socket = await gateway.client.conversations.connect(name);
    socket.send({ message: "/forever", maxTokens: 15_000 });
    await socket.next();
    await gateway.call("DELETE", `/api/conversations/${encodeURIComponent(name)}/messages`);
    await gateway.client.conversations.cancel(name);
    expect((await talk(gateway, { stateless: true })).cachedTokens).toBeLessThan(100);
  });

  test.each([false, true])(
    "stateless turns never reach the disk, and other requests only if asked (%p)",
    async (diskCacheRequests) => {
      using folder = temporaryFolder();
      const start = () => createTestGateway({ dataDir: folder.path, engine: { diskCacheRequests } });
      const first = await start();
      await talk(first, { stateless: true, systemInstruction: filler("rules", 300) });
      await complete(first);
      await first.stop();
      expect(pageFiles(join(folder.path, "cache")).map((file) => file.split("/").at(-2))).toEqual(
        diskCacheRequests ? Array(19).fill("requests") : [],
      );
      await using second = await start();
      expect(await complete(second)).toBe(diskCacheRequests ? 608 : 0);
    },
  );

  test("a start removes the pages of conversations that are gone", async () => {
    using folder = temporaryFolder();
    const orphan = join(folder.path, "cache", "pages", "7");
    mkdirSync(orphan, { recursive: true });
    writeFileSync(join(orphan, "a.page"), "");
    await using _gateway = await createTestGateway({ dataDir: folder.path });
    expect(existsSync(orphan)).toBe(false);
  });

  test("a key with scope own shares nothing, in any route", async () => {
    await using gateway = await createTestGateway();
    const [own, other] = ["a", "b"].map((name) => gateway.server.keys.create({ name, scope: "own" }).key) as [
      string,
      string,
    ];
    const converse = async (as: string, name: string) => {
      await gateway.call("POST", "/api/conversations", { as, body: { name } });
      return (await gateway.call("POST", `/api/conversations/${name}/messages`, { as, body: { message: SECRET } })).body
        .usage;
    };
    const route = async (as: string) => {
      await gateway.call("POST", "/api/route", { as, body: { message: "hi" } });
      return (await gateway.client.status()).recent.at(-1)!.cachedTokens;
    };
    await complete(gateway);
    await converse(gateway.apiKey, "shared");
    await route(gateway.apiKey);
    expect([await complete(gateway, own), await complete(gateway, other)]).toEqual([0, 0]);
    expect(await complete(gateway, own)).toBeGreaterThan(600);
    // At most the instruction, which its own conversation has had warmed.
    expect((await converse(own, "mine")).cachedTokens).toBeLessThan(100);
    expect(await route(own)).toBeLessThan(32);
    expect(await route(gateway.apiKey)).toBeGreaterThan(500);
  });
});
