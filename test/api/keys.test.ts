import { afterAll, afterEach, expect, setSystemTime, test } from "bun:test";
import { ApiKeys } from "../../src/auth/api-keys.ts";
import { GatewayClient } from "../../src/client/index.ts";
import { openStore } from "../../src/store/index.ts";
import { createTestGateway } from "../support/gateway.ts";
import { holdEngine } from "../support/turns.ts";

const gateway = await createTestGateway();
afterAll(() => gateway.stop());
afterEach(() => setSystemTime());

const admin = (method: string, path: string, body?: unknown) =>
  gateway.call(method, `/api/api-key/${path}`, { as: gateway.accessToken, body });
const works = async (as: string) => (await gateway.call("GET", "/api/conversations", { as })).status === 200;
const clientOf = (credential: string) => new GatewayClient({ url: gateway.url, credential });

test("a key is shown once, listed without its secret, and noted when used", async () => {
  const { status, body } = await admin("POST", "generate", { name: "robot" });
  expect(status).toBe(201);
  expect(body).toMatchObject({ ok: true, name: "robot", prefix: body.key.slice(0, 8) });
  expect(body.key).toStartWith("lrtlm_");
  expect(body.id).toMatch(/^[0-9a-f-]{36}$/);
  const list = await admin("GET", "list");
  expect(list.text).not.toContain(body.key);
  expect(list.body.keys.at(-1)).toMatchObject({ id: body.id, active: true, scope: "all", lastUsedAt: null });
  expect(await works(body.key)).toBe(true);
  expect((await admin("GET", `info?key=${body.key}`)).body.key.lastUsedAt).toBeGreaterThanOrEqual(body.createdAt);
});

test.each(["key", "id"])("revoking by %s keeps the record and closes the key's sockets", async (field) => {
  const { body } = await admin("POST", "generate", { name: "brief" });
  const name = await gateway.conversation();
  using socket = await clientOf(body.key).conversations.connect(name);
  using bystander = await gateway.client.conversations.connect(name);
  expect((await admin("DELETE", "revoke", { [field]: body[field] })).status).toBe(200);
  expect(await socket.next()).toMatchObject({ type: "error", code: "unauthorized" });
  expect((await socket.closed).code).toBe(1008);
  expect(await works(body.key)).toBe(false);
  expect((await admin("GET", `info?key=${body.key}`)).body.key.active).toBe(false);
  expect((await bystander.ask("still here")).reply).toBe("still here");
});

test("a key revoked by another process loses its sockets too", async () => {
  using store = openStore(gateway.dataDir);
  const keys = new ApiKeys(store);
  const { key, id } = keys.create({ name: "outside" });
  using socket = await clientOf(key).conversations.connect(await gateway.conversation());
  keys.revoke(id);
  expect((await socket.closed).code).toBe(1008);
});

test("a key expires", async () => {
  const { body } = await admin("POST", "generate", { name: "dated", expiresAt: Date.now() + 300_000 });
  expect(await works(body.key)).toBe(true);
  setSystemTime(body.expiresAt);
  expect(await works(body.key)).toBe(false);
});

test.each([
  ["POST", "generate", {}, 400, "name"],
  ["POST", "generate", { name: "x", scope: "some" }, 400, "scope"],
  ["POST", "generate", { name: "x", expiresAt: 1_700_000_000 }, 400, "expiresAt"],
  ["GET", "info", undefined, 400, "key"],
  ["GET", "info?key=lrtlm_none", undefined, 404, "key"],
  ["DELETE", "revoke", {}, 400, "key"],
  ["DELETE", "revoke", { id: "none" }, 404, "key"],
])("%s %s with %j is a %d", async (method, path, body, status, named) => {
  const reply = await admin(method, path, body);
  expect(reply.status).toBe(status);
  expect(reply.body.error).toContain(named);
});

test("the queue shows a name only to those who may see it", async () => {
  const [owner, other] = await Promise.all(
    ["a", "b"].map(async (name) => (await admin("POST", "generate", { name, scope: "own" })).body.key),
  );
  using held = await holdEngine(clientOf(owner), "private");
  const shown = async (as: string | null) => (await gateway.call("GET", "/api/queue", { as })).body.queue[0].name;
  expect(await Promise.all([owner, gateway.apiKey, other, null, "junk"].map(shown))).toEqual([
    held.name,
    held.name,
    "",
    "",
    "",
  ]);
  expect(await clientOf(owner).conversations.names()).toEqual(["private"]);
  expect(await clientOf(other).conversations.list()).toEqual([]);
});
