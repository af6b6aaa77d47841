import { afterAll, expect, setSystemTime, test } from "bun:test";
import { decodeJwt, SignJWT, UnsecuredJWT } from "jose";
import { GatewayClient } from "../../src/client/index.ts";
import { createTestGateway } from "../support/gateway.ts";
import { historyOf } from "../support/turns.ts";

// Written out here, so that opening a route to anyone, or to keys, takes a second decision.
const OPEN = /^(GET \/(health|openapi\.json|api\/(queue|tools)|assets\/.*)?|POST \/api\/auth\/(login|refresh|logout))$/;
const ADMIN_ONLY = /^(\w+ \/api\/api-key\/|(POST|PUT|PATCH|DELETE) \/api\/(documents|models|queue))/;

const gateway = await createTestGateway();
afterAll(() => gateway.stop());
const { keys } = gateway.server;
const victim = await gateway.conversation();
await gateway.client.conversations.send(victim, "private words");

setSystemTime(Date.now() - 20 * 60_000);
const expiredToken = (await gateway.client.auth.login(gateway.admin)).accessToken;
const expiredKey = keys.create({ name: "expired", expiresAt: Date.now() + 1000 }).key;
setSystemTime();
const revoked = keys.create({ name: "revoked" });
keys.revoke(revoked.id);
const claims = decodeJwt(gateway.accessToken);
const ownKey = keys.create({ name: "own", scope: "own" }).key;

const BAD: Record<string, string | null> = {
  none: null,
  "an expired token": expiredToken,
  "an expired key": expiredKey,
  "a token signed by another": await new SignJWT(claims).setProtectedHeader({ alg: "HS256" }).sign(new Uint8Array(32)),
  "an unsigned token": new UnsecuredJWT(claims).encode(),
  "a made-up key": `lrtlm_${"0".repeat(64)}`,
  "a made-up command token": `local_${"0".repeat(64)}`,
  "a refresh token": (await gateway.client.auth.login(gateway.admin)).refreshToken,
  "a revoked key": revoked.key,
  "gemini-cli's public text": "no-api-key-needed",
};

const routes = gateway.server.routes.map(({ method, path }) => ({
  label: `${method} ${path}`,
  method,
  path: path.replace(/\{\w+\*?\}/g, encodeURIComponent(victim)),
}));
const http = routes.filter(({ path }) => !path.startsWith("/ws/"));

const BODIES: Record<string, object> = { messages: { message: "intrusion" }, version: { seq: 0, index: 0 } };

/** Sends the credential in every place where any route looks for one. */
async function statusOf({ method, path }: (typeof routes)[number], as: string | null) {
  const headers: Record<string, string> = as ? { "x-api-key": as, "x-goog-api-key": as } : {};
  const body = method === "GET" ? undefined : (BODIES[path.split("/").at(-1)!] ?? {});
  return (await gateway.call(method, as ? `/k/${as}${path}?key=${as}&token=${as}` : path, { as, headers, body }))
    .status;
}

test.each(http.map((route) => [route.label, route] as const))("%s", async (label, route) => {
  const seen: Record<string, boolean> = {};
  for (const [kind, credential] of Object.entries(BAD)) seen[kind] = (await statusOf(route, credential)) === 401;
  expect(seen).toEqual(Object.fromEntries(Object.keys(BAD).map((kind) => [kind, !OPEN.test(label)])));

  const own = await statusOf(route, ownKey);
  expect(own === 401).toBe(ADMIN_ONLY.test(label));
  if (ADMIN_ONLY.test(label)) expect(await statusOf(route, gateway.apiKey)).toBe(401);
  if (label.includes("/api/conversations/{name}")) expect(own).toBe(404);
  expect(await historyOf(gateway.client, victim)).toEqual(["private words", "private words"]);
});

test.each(Object.entries(BAD))("the socket refuses %s", async (_kind, credential) => {
  expect(routes.filter((route) => !http.includes(route)).map(({ label }) => label)).toEqual([
    "GET /ws/conversations/{name}",
  ]);
  const client = new GatewayClient({ url: gateway.url, credential: credential ?? undefined });
  using socket = await client.conversations.connect(victim, { resume: true });
  socket.send("intrusion");
  expect(await socket.next()).toMatchObject({ type: "error", code: "unauthorized" });
  expect((await socket.closed).code).toBe(1008);
});

test("the socket hides another's conversation from a key scoped to its own", async () => {
  using socket = await new GatewayClient({ url: gateway.url, credential: ownKey }).conversations.connect(victim);
  socket.send("intrusion");
  for (const _ of ["on opening", "on the message"]) expect(await socket.next()).toMatchObject({ code: "not_found" });
});

test("no credential, name or text reaches the log", () => {
  const log = gateway.logs.join("\n");
  expect(log).toContain('"route":"/api/conversations/{name}/messages"');
  const secrets = [...Object.values(BAD), ownKey, gateway.apiKey, gateway.accessToken, gateway.admin.password];
  for (const secret of [...secrets, victim, "private words"]) if (secret) expect(log).not.toContain(secret);
});
