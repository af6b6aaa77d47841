import { afterAll, afterEach, beforeAll, expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { strayFiles } from "../../src/models/library.ts";
import { resolveModel } from "../../src/models/resolve.ts";
import { createTestGateway, type TestGateway, until } from "../support/gateway.ts";
import { PUPPET, PUPPET_BYTES, startHub } from "./hub.ts";

const hub = await startHub({
  "acme/tiny/tiny.litertlm": { bytes: PUPPET_BYTES },
  "acme/tiny/slow.litertlm": { bytes: PUPPET_BYTES, mishaps: [{ after: 1000, how: "hang" }] },
  "acme/tiny/left.litertlm": { bytes: PUPPET_BYTES, mishaps: [{ after: 1000, how: "hang" }] },
  "acme/solo/solo.litertlm": { bytes: PUPPET_BYTES },
  "acme/tiny/gated.litertlm": { bytes: PUPPET_BYTES, gated: true },
  "acme/tiny/broken.litertlm": { bytes: PUPPET_BYTES.subarray(0, 50_000) },
});
const environment = { HF_ENDPOINT: process.env.HF_ENDPOINT ?? "", HF_TOKEN: process.env.HF_TOKEN ?? "" };
let gateway: TestGateway;

beforeAll(async () => {
  Object.assign(process.env, { HF_ENDPOINT: hub.endpoint, HF_TOKEN: "" });
  gateway = await createTestGateway();
});
afterEach(() => gateway.adminClient.models.stopPull());
afterAll(async () => {
  await gateway.stop();
  hub[Symbol.dispose]();
  Object.assign(process.env, environment);
});

async function pull(name: string) {
  await gateway.adminClient.models.pull(`acme/tiny/${name}.litertlm`);
  return until(async () => {
    const { pull } = await gateway.client.models.list();
    return pull?.state !== "running" && pull;
  });
}

const post = (path: string, name: string) =>
  gateway.call("POST", `/api/models/${path}`, { body: { name }, as: gateway.accessToken });

test("at first, the scripted model runs and the catalog is on offer", async () => {
  const offered = { installed: false, active: false, gated: false };
  expect((await gateway.client.models.list()).models).toEqual([
    { name: "puppet", installed: true, active: true, size: PUPPET_BYTES.length },
    { name: "gemma-4-e2b", ...offered, downloadSize: 2_588_147_712, memory: 3.7e9 },
    { name: "gemma-4-e4b", ...offered, downloadSize: 3_659_530_240, memory: 5.1e9 },
    { name: "gemma3-1b", ...offered, downloadSize: 584_417_280, memory: 1.2e9, gated: true },
    { name: "embeddinggemma-2-text-270m", ...offered, downloadSize: 164_626_432, memory: 0.7e9, embeds: true },
  ]);
});

test("a pulled model is switched to, and stays the choice when another fails to load", async () => {
  expect(await pull("tiny")).toMatchObject({ name: "tiny", state: "done", receivedBytes: PUPPET_BYTES.length });
  await gateway.adminClient.models.use("tiny");
  await pull("broken");
  expect(await post("use", "broken")).toMatchObject({ status: 503, text: expect.stringContaining("truncated") });

  expect(await gateway.client.status()).toMatchObject({ model: "tiny", scripted: false });
  expect((await gateway.client.conversations.send(await gateway.conversation(), "hi")).reply).toBe("hi");
  expect((await gateway.client.models.list()).models.filter(({ active }) => active)).toMatchObject([{ name: "tiny" }]);
  expect(resolveModel(undefined, gateway.dataDir, PUPPET).name).toBe("tiny");
});

test("one pull runs at a time, and can be stopped and resumed", async () => {
  expect((await post("pull", "acme/tiny/slow.litertlm")).status).toBe(202);
  await until(() => strayFiles(gateway.dataDir)[0]?.size === 1000);
  expect((await post("pull", "acme/tiny/slow.litertlm")).status).toBe(202);
  expect((await post("pull", "acme/tiny/tiny.litertlm")).status).toBe(409);
  await gateway.adminClient.models.stopPull();
  expect((await gateway.client.models.list()).pull).toBeNull();
  expect(await pull("slow")).toMatchObject({ state: "done" });
  expect(hub.ranges().at(-1)).toBe("bytes=1000-");
});

test("a failed pull says why", async () => {
  expect(await pull("gated")).toMatchObject({ state: "failed", error: expect.stringContaining("Accept its licence") });
});

const entryOf = async (name: string) => (await gateway.client.models.list()).models.find((each) => each.name === name);

test("a repository's only model is pulled; deleting it unloads it, and frees its weight cache", async () => {
  const { models } = gateway.adminClient;
  expect(await models.pull("acme/solo")).toMatchObject({ name: "solo" });
  await until(async () => (await entryOf("solo"))?.installed);
  await gateway.client.conversations.create({ name: "beside", model: "solo" });
  await gateway.client.conversations.send("beside", "hi");
  const caches = () =>
    [...new Bun.Glob("cache/engine/*/model.txt").scanSync({ cwd: gateway.dataDir, absolute: true })].filter((path) =>
      readFileSync(path, "utf8").endsWith("solo.litertlm"),
    );
  const engines = async () => (await gateway.client.status()).engines.filter(({ model }) => model === "solo");
  expect([caches().length, (await engines()).length, (await entryOf("solo"))?.deletable]).toEqual([1, 1, true]);

  await expect(gateway.client.models.delete("solo")).rejects.toMatchObject({ code: "unauthorized" });
  await models.delete("acme/solo/solo.litertlm");
  expect([caches(), await engines(), await entryOf("solo")]).toEqual([[], [], undefined]);
});

test("an unfinished download is listed, and can be deleted once it has stopped", async () => {
  const { models } = gateway.adminClient;
  await models.pull("acme/tiny/left.litertlm");
  await until(async () => (await entryOf("left"))?.partialSize === 1000);
  await expect(models.delete("left")).rejects.toThrow("is being downloaded");
  await models.stopPull();
  expect(await entryOf("left")).toMatchObject({ installed: false, source: "acme/tiny/left.litertlm" });
  await models.delete("left");
  expect(strayFiles(gateway.dataDir)).toEqual([]);
});

test("neither the default model nor a path can be deleted", async () => {
  const { models } = gateway.adminClient;
  await pull("tiny");
  await models.use("tiny");
  expect((await entryOf("tiny"))?.deletable).toBeUndefined();
  await expect(models.delete("tiny")).rejects.toMatchObject({ code: "conflict" });
  await Bun.write(join(gateway.dataDir, "outside.litertlm"), "kept");
  for (const name of ["../outside.litertlm", join(gateway.dataDir, "outside.litertlm"), "gemma-4-e4b", "pull"]) {
    await expect(models.delete(name)).rejects.toMatchObject({ code: "not_found" });
  }
});

test.each([
  ["pull", "acme/tiny", 400],
  ["pull", "acme/absent", 404],
  ["use", PUPPET, 404],
  ["use", "gemma-4-e4b", 404],
  ["pull", "acme/tiny/../../../x", 400],
  ["pull", " ", 400],
])("%s refuses %j", async (path, name, status) => {
  expect((await post(path, name)).status).toBe(status);
});
