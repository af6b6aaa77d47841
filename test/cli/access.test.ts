import { afterAll, beforeAll, expect, test } from "bun:test";
import { call } from "../support/gateway.ts";
import { logIn, sandbox } from "./support.ts";

const box = sandbox();
let url: string;
beforeAll(async () => {
  ({ url } = await box.json(["start", "--no-wait"]));
});
afterAll(() => box[Symbol.asyncDispose]());

const statusWith = async (as: string) => (await call(`${url}/api/conversations`, "GET", { as })).status;

test("a key works at once, is listed without its secret, and is revoked at once", async () => {
  const key = (await box.run(["key", "create", "twin", "--scope", "own", "--expires", "30d"])).out.trim();
  const twin = await box.json(["key", "create", "twin"]);
  expect(await statusWith(key)).toBe(200);
  const { out } = await box.run(["key", "list"]);
  expect(out).toMatch(/twin +lrtlm_\w\w +own +until \d{4}/);
  expect(out).not.toContain(key);

  expect(await box.run(["key", "revoke", "twin"])).toMatchObject({
    code: 1,
    err: expect.stringContaining("2 keys match"),
  });
  await box.run(["key", "revoke", twin.id.slice(0, 8)]);
  expect([await statusWith(key), await statusWith(twin.key)]).toEqual([200, 401]);
  await box.run(["key", "revoke", key]);
  expect(await statusWith(key)).toBe(401);
});

test("a new password counts at once, and ends the logins", async () => {
  const { password } = await box.json(["password", "--generate"]);
  const { accessToken } = (await logIn(url, password)).body;
  expect(await statusWith(accessToken)).toBe(200);
  expect((await box.run(["password"], { stdin: " piped secret\r\n" })).code).toBe(0);
  expect([(await logIn(url, " piped secret")).status, await statusWith(accessToken)]).toEqual([200, 401]);
});

test("a typed password is asked for twice, and never shown", async () => {
  const terminal = box.onTerminal(["password"]);
  for (const prompt of ["New password", "Once more"]) {
    await terminal.see(prompt);
    terminal.type("typed secret\r");
  }
  await terminal.see("Changed the password");
  expect(terminal.screen()).not.toContain("secret");
  expect((await logIn(url, "typed secret")).status).toBe(200);
});

test("a password that the settings would undo is refused", async () => {
  const { code, err } = await box.run(["password", "--generate"], { env: { AUTH_PASSWORD: "fixed" } });
  expect([code, err]).toEqual([1, expect.stringContaining("set by AUTH_PASSWORD")]);
});

test("a backup made while serving is restored, but not under a running server", async () => {
  const { id } = await box.json(["key", "create", "saved"]);
  expect((await box.run(["backup", "copy.db"])).code).toBe(0);
  expect(await box.run(["restore", "copy.db"])).toMatchObject({
    code: 1,
    err: expect.stringContaining("Stop it first"),
  });
  await using other = sandbox();
  expect((await other.run(["restore", box.at("work/copy.db")])).code).toBe(0);
  expect((await other.json(["key", "list"])).keys.at(-1)).toMatchObject({ id, active: true });
});
