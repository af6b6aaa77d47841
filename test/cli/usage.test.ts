import { expect, test } from "bun:test";
import { existsSync } from "node:fs";
import { FIXES } from "../../src/check/outcome.ts";
import { VERSION } from "../../src/program.ts";
import { sandbox } from "./support.ts";

test("help lists every command, and neither it nor the version touches the disk", async () => {
  await using box = sandbox();
  const { code, out } = await box.run(["--help"]);
  const commands =
    "setup chat run chats route serve start stop restart status logs config pull show ps models key password backup restore";
  for (const name of commands.split(" ")) expect(out).toMatch(new RegExp(`^  ${name} `, "m"));
  expect(code).toBe(0);
  expect(await box.run(["--version"])).toEqual({ code: 0, out: `${VERSION}\n`, err: "" });
  expect(existsSync(box.dataDir)).toBe(false);
});

test.each([
  ["serv", "Did you mean serve?"],
  ["serve --prot 1", "Did you mean --port?"],
  ["key lsit", "Did you mean list?"],
  ["models rn a", "Did you mean rm?"],
  ["pull gemma-4-e2", "Did you mean gemma-4-e2b?"],
  ["serve --port http", '--port must be a number, not "http".'],
  ["backup", "missing required argument 'file'"],
  ["chat", "Give a message"],
  ["chat --top-p 2 hi", "above 0, and at most 1"],
  ["chat --attach absent.png hi", "Cannot attach absent.png: it does not exist."],
  ["run gemma4:e4b hi", "Did you mean gemma-4-e4b? To download that"],
  ["key create a --expires 2001-01-01", "a date to come"],
])("'%s' is a mistake of usage", async (line, message) => {
  await using box = sandbox();
  expect(await box.run(line.split(" "))).toEqual({ code: 2, out: "", err: expect.stringContaining(message) });
});

test("config shows each value's origin, and no secret", async () => {
  await using box = sandbox({ AUTH_PASSWORD: "secret-1" });
  const servers =
    "a: {command: x, args: [secret-2], env: {K: secret-3}}\n  b: {url: 'http://u:secret-4@h/secret-5?secret-6'}";
  await Bun.write(box.at("work/mine.yaml"), `host: ::1\nengine.prefixCache: false\nmcpServers:\n  ${servers}`);
  await Bun.write(box.at("work/mine.env"), "HF_TOKEN=secret-7");
  const args = ["--config", "mine.yaml", "config", "--env-file", "mine.env", "--prefix-cache"];
  const { settings } = await box.json(args);
  expect(settings).toMatchObject({
    host: { value: "::1", source: "user", from: box.at("work/mine.yaml:1") },
    port: { value: 0, source: "variable", from: "GATEWAY_PORT" },
    "engine.prefixCache": { value: true, source: "flag", from: "--prefix-cache" },
    "queue.size": { source: "default", from: null },
    HF_TOKEN: { value: "********", source: "env-file" },
  });
  const { out } = await box.run(args);
  expect(out).toMatch(/^auth.password +variable AUTH_PASSWORD +\*+$/m);
  expect(out + JSON.stringify(settings)).not.toContain("secret-");
});

test.each([".env", ".env.local", ".env.development"])("the working directory's %s is not honoured", async (file) => {
  await using box = sandbox({ GATEWAY_THREADS: "3" });
  await Bun.write(box.at("work", file), "GATEWAY_HOST=0.0.0.0\nHF_TOKEN=theirs\nGATEWAY_THREADS=3");
  const { settings } = await box.json(["config"]);
  expect([settings.host.source, settings.HF_TOKEN.value, settings["engine.threads"].value]).toEqual([
    "default",
    null,
    3,
  ]);
});

test("a failure under --json is JSON too", async () => {
  await using box = sandbox();
  expect(await box.json(["restore", "absent"])).toEqual({
    ok: false,
    error: `${box.at("work/absent")} does not exist.`,
  });
});

test("check's help lists every flag that one of its failures can name", async () => {
  await using box = sandbox();
  const { out } = await box.run(["check", "--help"]);
  const flags = Object.values(FIXES).flatMap((fix) => fix.match(/--[a-z-]+/g) ?? []);
  expect(flags).toContain("--no-kernels");
  for (const flag of flags) expect(out).toContain(`${flag} `);
});
