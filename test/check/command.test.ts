import { expect, test } from "bun:test";
import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { homedir, hostname, userInfo } from "node:os";
import { join } from "node:path";
import { redact } from "../../src/check/redact.ts";
import { openScratch } from "../../src/check/scratch.ts";
import { sandbox } from "../cli/support.ts";
import { temporaryFolder, until } from "../support/gateway.ts";

const filesIn = (folder: string) => readdirSync(folder, { recursive: true }).sort();

test("it prints a table, and leaves a running server and its data alone", async () => {
  await using box = sandbox({ GATEWAY_THREADS: "1" });
  await box.run(["start"]);
  const [{ pid }, files] = [await box.json(["status"]), filesIn(box.dataDir)];
  const { code, out, err } = await box.run(["check"]);
  expect(out).toMatch(/^cache +ok +It spared \d+ of/m);
  expect(out).toMatch(/^image +skipped +The model cannot see\.$/m);
  expect(out).toEndWith("Nothing failed.\n");
  expect(err).toMatch(/A server is running.*Loading the model/s);
  expect([code, filesIn(box.dataDir)]).toEqual([0, files]);
  expect(await box.json(["status"])).toMatchObject({ pid: pid ?? Number.NaN, status: "ready" });
});

test("a failure ends with 1, and its JSON has no private text", async () => {
  await using box = sandbox({ AUTH_PASSWORD: "a secret of mine", GATEWAY_NATS: "nats://ann:hush@127.0.0.1:1" });
  const name = `${userInfo().username}-on-${hostname()}`;
  mkdirSync(box.at("tax papers"));
  writeFileSync(box.at("tax papers", `${name}.litertlm`), "GGUF");
  const { code, out } = await box.run(["check", `../tax papers/${name}.litertlm`, "--json"]);
  expect([code, JSON.parse(out)]).toMatchObject([
    1,
    {
      ok: false,
      model: { name: "[name]-on-[name]", bytes: 4 },
      rows: [{ name: "backend", status: "failed", detail: expect.stringContaining("[path] is a GGUF file") }],
    },
  ]);
  expect(out).not.toMatch(/\/|papers|secret|hush/);
});

test("Ctrl-C leaves nothing behind", async () => {
  await using box = sandbox();
  mkdirSync(box.dataDir);
  const { child, err, result } = box.spawn(["check"]);
  await until(() => err.text.includes("Loading the model"));
  child.kill("SIGINT");
  expect([(await result).code, filesIn(box.dataDir)]).toEqual([130, []]);
});

test("the folder of a check that was killed is removed, and that of a running one is not", () => {
  using folder = temporaryFolder();
  using running = openScratch(folder.path, 0);
  mkdirSync(join(folder.path, "litertlm-check-killed"));
  using next = openScratch(folder.path, 0);
  const left = readdirSync(folder.path).map((name) => join(folder.path, name));
  expect(left.sort()).toEqual([running.path, next.path].sort());
  using tooLarge = openScratch(folder.path, Number.POSITIVE_INFINITY);
  expect(tooLarge.path).toBe("/dev/null");
});

test.each([
  [`open ${homedir()}/a.txt: denied`, "open [path]: denied"],
  ["Run `/opt/ann/bin/gateway pull` or '~/x/y'.", "Run `[path] pull` or '[path]'."],
  ["See /srv/my models/big one.litertlm.", "See [path]."],
  ["tokens/s and/or </think>", "tokens/s and/or </think>"],
])("%p is reported as %p", (text, expected) => {
  expect(redact(text, ["/srv/my models/big one.litertlm"])).toBe(expected);
});
