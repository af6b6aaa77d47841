import { expect, test } from "bun:test";
import { join } from "node:path";
import { pathsAgree } from "../../src/engine/cache/agreement.ts";
import { WeightCache } from "../../src/inference/weight-cache.ts";
import { SMOL, temporaryFolder, until } from "../support/gateway.ts";
import { filler, native, system, testEngine, user } from "./harness.ts";

const CHAT = [system(filler(1, 300)), user("hello")];
const WARNING = expect.stringMatching(/"warn".*does not give the plain path's replies/);

/** The puppet, but with three letters for a start token. The plain path works on it, and the fast one loses count. */
async function awkwardPuppet(folder: string): Promise<string> {
  const bytes = Buffer.from(await Bun.file(native.puppet).bytes());
  const at = bytes.indexOf("\x0a\x05\x0a\x03\x0a\x01\x02");
  expect(at).toBeGreaterThan(0);
  bytes.write("\x0a\x05\x12\x03abc", at);
  await Bun.write(join(folder, "awkward.litertlm"), bytes);
  return join(folder, "awkward.litertlm");
}

const verdictFile = (cacheDir: string, path: string) => Bun.file(new WeightCache(cacheDir, path, "cpu").verdictPath);

test.each([0, 1, 2, 3, 4, 5])("a wrong reply to chat %i of the check is noticed", async (wrong) => {
  let asked = 0;
  const plain = async (messages: unknown[]) => `${messages.length} messages`;
  expect(await pathsAgree(plain, plain)).toBe(true);
  expect(await pathsAgree(async (messages) => (asked++ === wrong ? "" : plain(messages)), plain)).toBe(false);
});

test("a model that fails the check takes the plain path from its first request, with a warning", async () => {
  using folder = temporaryFolder();
  const path = await awkwardPuppet(folder.path);
  for (const _start of ["checked", "remembered"]) {
    await using model = testEngine({ path, cacheDir: folder.path });
    await model.engine.ready();
    expect(model.engine.status().cache).toMatchObject({ enabled: false, reason: expect.stringContaining("fast path") });
    expect(model.logs).toContainEqual(WARNING);
    await model.ask(CHAT);
    expect(await model.ask(CHAT)).toMatchObject({ text: "hello", usage: { cachedTokens: 0 } });
    expect(await verdictFile(folder.path, path).json()).toEqual({ agrees: false });
  }
});

test("a file is checked once, and a fault that shows later still turns the fast path off", async () => {
  using folder = temporaryFolder();
  const path = await awkwardPuppet(folder.path);
  await verdictFile(folder.path, path).write(JSON.stringify({ agrees: true }));
  await using model = testEngine({ path, cacheDir: folder.path });
  await model.engine.ready();
  expect(model.engine.status().cache.enabled).toBe(true);
  expect([(await model.ask(CHAT)).text, (await model.ask(CHAT)).text]).toEqual(["hello", "hello"]);
  expect(model.engine.status().cache.enabled).toBe(false);
  expect(model.logs).toContainEqual(WARNING);
});

test.skipIf(!SMOL)("a real model passes the check, which leaves nothing in the cache", async () => {
  await using smol = testEngine({ path: SMOL });
  await smol.engine.ready();
  expect(await verdictFile(smol.cacheDir, SMOL!).json()).toEqual({ agrees: true });
  expect(smol.engine.status().cache).toMatchObject({ enabled: true, snapshots: 0, hits: 0, contextSizes: [256] });
});

test.skipIf(!SMOL)("a crash during the check costs the cache, and not the model", async () => {
  await using smol = testEngine({ path: SMOL, contextTokens: 256 });
  // The child reports its sizes as the load ends, and the check comes next.
  await until(() => smol.engine.status().cache.contextSizes.length);
  await Bun.sleep(50);
  process.kill(smol.engine.status().pid!, "SIGABRT");
  expect((await smol.ask("What is the capital of France?", { maxTokens: 12 })).text).toContain("Paris");
  expect(smol.engine.status().cache.enabled).toBe(false);
  expect(smol.logs).toContainEqual(WARNING);
});
