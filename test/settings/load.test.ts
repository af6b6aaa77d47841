import { describe, expect, test } from "bun:test";
import { homedir } from "node:os";
import { join } from "node:path";
import { z } from "zod";
import { SETTING_OPTIONS } from "../../src/settings/options.ts";
import { settingsSchema } from "../../src/settings/schema.ts";
import { machine, USER_FILE } from "./support.ts";

test("with nothing set, the defaults are the contract's", async () => {
  using m = await machine();
  const { settings, origins, warnings } = await m.load();
  expect(settings).toMatchObject({
    host: "127.0.0.1",
    port: 8080,
    dataDir: m.at("data/litertlm-gateway"),
    docsDir: m.at("data/litertlm-gateway/rogodocs"),
    auth: { username: "admin" },
    generation: { maxTokens: 2048 },
  });
  expect([origins.size, warnings]).toEqual([0, []]);
});

test("a rogodocs folder beside the program is the default, and one in the working directory is not", async () => {
  using m = await machine({ "program/rogodocs/a.md": "", "work/rogodocs/a.md": "" });
  expect((await m.load()).settings.docsDir).toBe(m.at("program/rogodocs"));
});

test("every setting has a variable and a line in the manual", async () => {
  const leaves = (schema: any, path: string[]): string[] =>
    schema.properties
      ? Object.entries(schema.properties).flatMap(([name, sub]) => leaves(sub, [...path, name]))
      : [path.join(".")];
  const keys = leaves(z.toJSONSchema(settingsSchema), []).filter((key) => key !== "mcpServers");
  expect(SETTING_OPTIONS.map(({ key }) => key).sort()).toEqual(keys.sort());
  const manual = (await Bun.file(join(import.meta.dir, "../../docs/settings.md")).text()).split("\n");
  for (const { key, variable, flag } of SETTING_OPTIONS) {
    const row = manual.find((line) => line.startsWith(`| \`${key}\``));
    expect(row).toContain(`\`${variable}\``);
    if (flag) expect(row).toContain(/--[\w-]+/.exec(flag)![0]);
  }
});

test("each source beats the next, and says so", async () => {
  const files = {
    "work/named.env": "GATEWAY_MAX_TOKENS=3",
    "program/.env": "\nGATEWAY_MAX_TOKENS=4",
    "work/gateway.yaml": "generation:\n  maxTokens: 5",
    [USER_FILE]: "generation:\n  historyWindow: 2\n  maxTokens: 6",
  };
  using m = await machine(files);
  const sources: any = {
    flags: { "generation.maxTokens": "1" },
    env: { GATEWAY_MAX_TOKENS: "2" },
    envFile: "named.env",
  };
  const steps: [string, () => unknown][] = [
    ["--max-tokens", () => delete sources.flags],
    ["GATEWAY_MAX_TOKENS", () => (sources.env.GATEWAY_MAX_TOKENS = "")],
    [m.at("work/named.env:1"), () => delete sources.envFile],
    [m.at("program/.env:2"), () => Bun.file(m.at("program/.env")).delete()],
    [m.at("work/gateway.yaml:2"), () => (sources.ignoreWorkspace = true)],
    [m.at(`${USER_FILE}:3`), () => {}],
  ];
  for (const [index, [place, takeAway]] of steps.entries()) {
    const { settings, origins } = await m.load(sources);
    expect(settings.generation).toEqual({ maxTokens: index + 1, historyWindow: 2 });
    expect(origins.get("generation.maxTokens")?.place).toBe(place);
    await takeAway();
  }
});

describe("a stranger's working directory", () => {
  test("sets routing and generation, and nothing else", async () => {
    const yaml =
      "host: 0.0.0.0\nauth.password: x\nmcpServers:\n  a: {command: x}\nrouting:\n  defaultChoice: pro\nfoo: 1";
    using m = await machine({ "work/gateway.yaml": yaml, "work/.env": "GATEWAY_PORT=1" });
    const { origins, warnings } = await m.load();
    expect([...origins.keys()]).toEqual(["routing.defaultChoice"]);
    expect(warnings.map((line) => /yaml:(\d+: \S+)/.exec(line)?.[1])).toEqual([
      "1: host",
      "2: auth.password",
      "3: mcpServers",
      "7: foo",
    ]);
  });

  test.each(["kind: Gateway\n---\nkind: Service", "{{- if .Values.on }}\n: [", "- a\n- b"])(
    "does not stop us with another program's file: %j",
    async (yaml) => {
      using m = await machine({ "work/gateway.yaml": yaml });
      expect((await m.load()).warnings).toEqual([expect.stringContaining("The file is ignored")]);
    },
  );

  test("is trusted once its file is named with --config", async () => {
    using m = await machine({ "work/gateway.yaml": "port: 9", [USER_FILE]: "host: other" });
    const { settings, warnings } = await m.load({ configFile: "gateway.yaml" });
    expect([settings.port, settings.host, warnings]).toEqual([9, "127.0.0.1", []]);
  });
});

test("a relative path is relative to where it was written", async () => {
  using m = await machine({
    [USER_FILE]:
      "model: m.litertlm\ntls: {cert: ../c.pem, key: ~/k.pem}\nmcpServers:\n  a.b: {command: ./run, args: [1]}",
    "program/.env": "ROGO_DOCS_DIR=docs\nGATEWAY_NATIVE_DIR=native",
  });
  const { settings, variables } = await m.load({ flags: { dataDir: "d" } });
  expect(settings).toMatchObject({
    model: m.at("config/litertlm-gateway/m.litertlm"),
    tls: { cert: m.at("config/c.pem"), key: join(homedir(), "k.pem") },
    mcpServers: { "a.b": { command: "./run", args: ["1"], cwd: m.at("config/litertlm-gateway") } },
    docsDir: m.at("program/docs"),
    dataDir: m.at("work/d"),
  });
  expect(variables.get("GATEWAY_NATIVE_DIR")?.value).toBe(m.at("program/native"));
  expect((await m.load({ flags: { model: "gemma-4-e4b" } })).settings.model).toBe("gemma-4-e4b");
});

test("values are read as the setting's type, however YAML would read them", async () => {
  const yaml =
    'port: "90"\nautoStart: No\nmodel:\nauth: {password: 007}\nengine.backend: CPU\ncorsOrigins: http://a, http://b';
  using m = await machine({ [USER_FILE]: yaml });
  const { settings } = await m.load();
  expect(settings).toMatchObject({ port: 90, autoStart: false, auth: { password: "007" }, engine: { backend: "cpu" } });
  expect([settings.model, settings.corsOrigins]).toEqual([undefined, ["http://a", "http://b"]]);
});

test.each([
  ["a#b$HOME", "a#b$HOME"],
  ["#ab", "#ab"],
  [" a b # why", "a b"],
  [" # not set", undefined],
  ['"a \\" # b" # why', 'a " # b'],
  ["'C:\\new\\'", "C:\\new\\"],
  ["a=b==", "a=b=="],
])("the .env value %j is %j", async (written, password) => {
  using m = await machine({ "program/.env": `export AUTH_PASSWORD=${written}` });
  expect((await m.load()).settings.auth.password).toBe(password!);
});
