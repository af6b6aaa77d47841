import { afterAll, afterEach, beforeAll, expect, test } from "bun:test";
import { strayFiles } from "../../src/models/library.ts";
import { resolveModel } from "../../src/models/resolve.ts";
import { createTestGateway, type TestGateway, until } from "../support/gateway.ts";
import { PUPPET, PUPPET_BYTES, startHub } from "./hub.ts";

const hub = await startHub({
  "acme/tiny/tiny.litertlm": { bytes: PUPPET_BYTES },
  "acme/tiny/slow.litertlm": { bytes: PUPPET_BYTES, mishaps: [{ after: 1000, how: "hang" }] },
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
  expect((await gateway.client.models.list()).models).toEqual([
    { name: "puppet", installed: true, active: true, size: PUPPET_BYTES.length },
    { name: "gemma-4-e2b", installed: false, active: false, gated: false },
    { name: "gemma-4-e4b", installed: false, active: false, gated: false },
    { name: "gemma3-1b", installed: false, active: false, gated: true },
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

test.each([
  ["use", PUPPET, 404],
  ["use", "gemma-4-e4b", 404],
  ["pull", "acme/tiny/../../../x", 400],
  ["pull", " ", 400],
])("%s refuses %j", async (path, name, status) => {
  expect((await post(path, name)).status).toBe(status);
});
