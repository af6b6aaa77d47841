import { expect, test } from "bun:test";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { findServer } from "../../src/cli/server/record.ts";
import { commandFor, shellWord } from "../../src/command.ts";
import { assetPath } from "../../src/program.ts";
import { temporaryFolder } from "../support/gateway.ts";
import { sandbox } from "./support.ts";

test("the command is a bare name only where the person's shell finds this very install by it", () => {
  using folder = temporaryFolder();
  const at = (path: string) => join(folder.path, path);
  const make = (path: string, target?: string) => {
    mkdirSync(dirname(at(path)), { recursive: true });
    if (target) symlinkSync(target, at(path));
    else writeFileSync(at(path), "", { mode: 0o755 });
    return at(path);
  };
  const [binary, other] = [make("dist/gateway"), make("my checkout/bin/gateway")];
  const packaged = make("app/node_modules/gateway/bin/gateway");
  const link = make("app/node_modules/.bin/gateway", packaged);
  make("global/gateway", packaged);

  expect(commandFor(binary, [], at("dist"))).toBe("gateway");
  expect(commandFor(binary, [], at("global"))).toBe(binary);
  expect(commandFor(other, [], "")).toBe(`'${other}'`);
  expect(commandFor(packaged, [], dirname(link))).toBe(link);
  expect(commandFor(packaged, [], `${dirname(link)}:${at("global")}`)).toBe("gateway");
});

test.each(["plain", "two words", "it's", "$HOME `id` *", "~", "é", ""])("a shell reads %j back as it was", (word) => {
  expect(Bun.spawnSync(["sh", "-c", `printf '[%s]' ${shellWord(word)}`]).stdout.toString()).toBe(`[${word}]`);
});

test("a hint works as it is printed, from another directory, on the same data folder", async () => {
  await using box = sandbox();
  const { out } = await box.run(["start", "--no-wait", "--data-dir", "../data"]);
  const hint = /to stop it: (.+)\)/.exec(out)![1]!;
  const env = { PATH: process.env.PATH, HOME: box.at("home") };
  expect(await Bun.spawn(["sh", "-c", hint], { cwd: box.at(), env, stdout: "ignore" }).exited).toBe(0);
  expect(findServer(box.dataDir)).toBeUndefined();
});

test("no hint in the source spells the command out", async () => {
  const spelt = [];
  for (const file of new Bun.Glob("src/**/*.ts").scanSync(assetPath("."))) {
    if (/litertlm-gateway [a-z]/.test(await Bun.file(assetPath(file)).text())) spelt.push(file);
  }
  expect(spelt).toEqual([]);
});
