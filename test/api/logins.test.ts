import { afterAll, afterEach, describe, expect, setSystemTime, test } from "bun:test";
import { statSync } from "node:fs";
import { join } from "node:path";
import { decodeJwt } from "jose";
import { Administrator } from "../../src/auth/administrator.ts";
import { issueLocalToken } from "../../src/auth/local-tokens.ts";
import { addressFinder, networkOf } from "../../src/http/client-address.ts";
import { LIMITS } from "../../src/limits.ts";
import { launchGateway } from "../../src/scripting/start-gateway.ts";
import { openStore } from "../../src/store/index.ts";
import { createTestGateway, PASSWORD, type TestGateway, temporaryFolder } from "../support/gateway.ts";

const MINUTE = 60_000;
const gateway = await createTestGateway();
afterAll(() => gateway.stop());
afterEach(() => setSystemTime());

const logIn = (at = gateway) => at.client.auth.login(at.admin);
const refresh = (refreshToken: string, at = gateway) =>
  at.call("POST", "/api/auth/refresh", { body: { refreshToken } });
const statusAs = async (as: string, at = gateway) => (await at.call("GET", "/api/api-key/list", { as })).status;
const attempt = (at: TestGateway, password: string, headers = {}) =>
  at.call("POST", "/api/auth/login", { as: null, body: { username: "admin", password }, headers });

describe("tokens", () => {
  test("an access token lasts 15 minutes, and a refresh token 7 days", async () => {
    const { accessToken, refreshToken } = await logIn();
    expect(decodeJwt(accessToken).exp! - decodeJwt(accessToken).iat!).toBe(900);
    const now = Date.now();
    setSystemTime(now + 14 * MINUTE);
    expect(await statusAs(accessToken)).toBe(200);
    setSystemTime(now + 16 * MINUTE);
    expect(await statusAs(accessToken)).toBe(401);
    setSystemTime(now + 7.01 * 24 * 60 * MINUTE);
    expect((await refresh(refreshToken)).status).toBe(401);
    setSystemTime(now + 6.99 * 24 * 60 * MINUTE);
    expect((await refresh(refreshToken)).status).toBe(200);
  });

  test("reusing a spent refresh token ends its login, and no other", async () => {
    const [first, other] = [await logIn(), await logIn()];
    const renewed = (await refresh(first.refreshToken)).body;
    expect(await statusAs(renewed.accessToken)).toBe(200);
    expect((await refresh(first.refreshToken)).status).toBe(401);
    expect((await refresh(renewed.refreshToken)).status).toBe(401);
    expect((await refresh(other.refreshToken)).status).toBe(200);
  });

  test("of two refreshes at once, one succeeds", async () => {
    const { refreshToken } = await logIn();
    const replies = await Promise.all([refresh(refreshToken), refresh(refreshToken)]);
    expect(replies.map(({ status }) => status).sort()).toEqual([200, 401]);
  });

  test("logging out ends the refresh token, and lets the access token run out", async () => {
    const { accessToken, refreshToken } = await logIn();
    expect((await gateway.call("POST", "/api/auth/logout", { body: { refreshToken } })).body).toEqual({ ok: true });
    expect((await refresh(refreshToken)).status).toBe(401);
    expect(await statusAs(accessToken)).toBe(200);
  });

  test("an access token is no refresh token", async () => {
    expect((await refresh(gateway.accessToken)).status).toBe(401);
  });

  test("a command's token works for 15 minutes", async () => {
    using store = openStore(gateway.dataDir);
    const token = issueLocalToken(store);
    expect(await statusAs(token)).toBe(200);
    expect(await statusAs(`${token}0`)).toBe(401);
    setSystemTime(Date.now() + 16 * MINUTE);
    expect(await statusAs(token)).toBe(401);
  });
});

describe("the password", () => {
  test.each([
    ["admin", "wrong"],
    ["root", PASSWORD],
  ])("%s with %s is refused in the same words", async (username, password) => {
    const { status, body } = await gateway.call("POST", "/api/auth/login", { body: { username, password } });
    expect([status, body.error]).toEqual([401, "The username or password is wrong."]);
  });

  test("is generated once, and logins survive a restart", async () => {
    using folder = temporaryFolder();
    const first = await launchGateway({ dataDir: folder.path });
    const { password } = first.admin;
    const { refreshToken } = await first.client.auth.login(first.admin);
    await first.stop();
    expect(statSync(join(folder.path, "jwt-secret")).mode & 0o777).toBe(0o600);
    expect(await Bun.file(join(folder.path, "gateway.db")).text()).not.toContain(password);

    await using second = await launchGateway({ dataDir: folder.path });
    expect(second.server.generatedPassword).toBeUndefined();
    expect((await second.client.auth.refresh(refreshToken)).accessToken).toBeString();
    expect((await second.client.auth.login({ username: "admin", password })).accessToken).toBeString();
  });

  test("is not made by a start that cannot listen", async () => {
    using folder = temporaryFolder();
    await expect(launchGateway({ dataDir: folder.path, port: gateway.port })).rejects.toThrow(`Port ${gateway.port}`);
    await using started = await launchGateway({ dataDir: folder.path });
    expect(started.server.generatedPassword).toBeString();
  });

  test("a change from another process ends the logins and their sockets, but not the keys", async () => {
    await using own = await createTestGateway();
    const { accessToken, refreshToken } = await logIn(own);
    using socket = await own.adminClient.conversations.connect(await own.conversation());
    using store = openStore(own.dataDir);
    await new Administrator(store).setPassword("another");
    expect(await statusAs(accessToken, own)).toBe(401);
    expect((await refresh(refreshToken, own)).status).toBe(401);
    expect((await socket.closed).code).toBe(1008);
    expect((await attempt(own, "another")).status).toBe(200);
    expect((await own.call("GET", "/api/conversations")).status).toBe(200);
  });

  test("a change in the settings ends the logins, and the same password keeps them", async () => {
    using folder = temporaryFolder();
    const validAfterRestart = async (password: string, token: string) => {
      await using next = await createTestGateway({ dataDir: folder.path, auth: { password } });
      return { status: await statusAs(token, next), token: next.accessToken };
    };
    const { token } = await validAfterRestart("one", "none");
    expect((await validAfterRestart("one", token)).status).toBe(200);
    expect((await validAfterRestart("two", token)).status).toBe(401);
  });
});

describe("failed logins", () => {
  const burst = async (at: TestGateway, headersOf: (index: number) => object) => {
    const replies = await Promise.all(Array.from({ length: 15 }, (_, index) => attempt(at, "guess", headersOf(index))));
    return replies.filter(({ status }) => status === 401).length;
  };

  test("get 429 for a while, whatever address the client claims", async () => {
    await using own = await createTestGateway();
    expect(await burst(own, (index) => ({ "x-forwarded-for": `192.0.2.${index}` }))).toBe(LIMITS.failedLogins);
    const refused = await attempt(own, PASSWORD);
    expect(refused.status).toBe(429);
    setSystemTime(Date.now() + Number(refused.headers.get("retry-after")) * 1000);
    expect((await attempt(own, PASSWORD)).status).toBe(200);
  });

  test("of a stranger behind a trusted proxy, or of a foreign page, do not lock the administrator out", async () => {
    await using own = await createTestGateway({ trustedProxies: ["127.0.0.0/8"] });
    expect(await burst(own, (index) => ({ "x-forwarded-for": `10.0.0.${index}, 192.0.2.1` }))).toBe(10);
    expect(await burst(own, () => ({ origin: "https://elsewhere.example" }))).toBe(10);
    expect((await attempt(own, PASSWORD, { "x-forwarded-for": "192.0.2.2" })).status).toBe(200);
    expect((await attempt(own, PASSWORD, { origin: own.url })).status).toBe(200);
  });

  test.each([
    ["::ffff:10.0.0.1", "192.0.2.1:4000", "192.0.2.1"],
    ["10.0.0.1", "198.51.100.1, 192.0.2.1, 10.0.0.2", "192.0.2.1"],
    ["10.0.0.1", "nonsense", "10.0.0.1"],
    ["192.0.2.9", "192.0.2.1", "192.0.2.9"],
    ["::1", "[2001:db8::5:6:7:8:9]:80", "2001:db8:0:5::/64"],
  ])("from %s, forwarded for %s, count against %s", (peer, forwarded, client) => {
    expect(networkOf(addressFinder(["10.0.0.0/8", "::1"])(peer, forwarded))).toBe(client);
  });
});
