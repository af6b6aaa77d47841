import { describe, expect, test } from "bun:test";
import { machine, USER_FILE } from "./support.ts";

const windows = (text: string) => text.replaceAll("\n", "\r\n");
const SAVED_AS: Record<string, (text: string) => string | Uint8Array> = {
  "UTF-8": (text) => text,
  "UTF-8 with a mark and CRLF": (text) => `\uFEFF${windows(text)}`,
  "UTF-16 LE": (text) => Buffer.from(`\uFEFF${windows(text)}`, "utf16le"),
  "UTF-16 BE": (text) => Buffer.from(`\uFEFF${windows(text)}`, "utf16le").swap16(),
  "UTF-16 without a mark": (text) => Buffer.from(text, "utf16le"),
  "CR only": (text) => text.replaceAll("\n", "\r"),
};

describe.each(Object.entries(SAVED_AS))("files saved as %s", (_name, save) => {
  test("give the same values", async () => {
    using m = await machine({
      [USER_FILE]: save("port: 90\nauth:\n  username: Zoë\n"),
      "program/.env": save("AUTH_PASSWORD=pä🙂\nGATEWAY_HOST=::1\n"),
    });
    expect((await m.load()).settings).toMatchObject({
      port: 90,
      host: "::1",
      auth: { username: "Zoë", password: "pä🙂" },
    });
  });

  test("give the same line numbers", async () => {
    using m = await machine({ [USER_FILE]: save("# mine\n\nprot: 90\n") });
    await expect(m.load()).rejects.toThrow(`${m.at(USER_FILE)}:3: prot is not a known setting. Did you mean port?`);
  });
});

test("a code page is harmless in a comment, and refused in a value", async () => {
  using m = await machine({ "program/.env": Buffer.from("# café\nGATEWAY_PORT=90", "latin1") });
  expect((await m.load()).settings.port).toBe(90);
  await Bun.write(m.at(USER_FILE), Buffer.from("# café\nauth.password: café", "latin1"));
  await expect(m.load()).rejects.toThrow(/yaml:2: auth.password holds a character .* Save the file as UTF-8/);
});

test.each(["", "# nothing yet\n", "---\n", "engine:\n"])("the file %j sets nothing", async (yaml) => {
  using m = await machine({ [USER_FILE]: yaml });
  expect((await m.load()).origins.size).toBe(0);
});

test.each([
  [USER_FILE, "port: 99999", ':1: port must be at most 65535, not "99999".'],
  [USER_FILE, "engine:\n  backend: tpu", ':2: engine.backend must be one of auto, cpu, gpu, npu, not "tpu".'],
  [USER_FILE, "engine:\n  threads: 1.5", ":2: engine.threads must be a whole number"],
  [
    USER_FILE,
    "engine:\n  prefix_cache: no",
    ":2: engine.prefix_cache is not a known setting. Did you mean engine.prefixCache?",
  ],
  [USER_FILE, "backend: cpu", ":1: backend is not a known setting. Did you mean engine.backend?"],
  [USER_FILE, "engine: cpu", ":1: engine must be a group of settings"],
  [USER_FILE, "port: 1\nport: 2", ":2: this is not valid YAML"],
  [USER_FILE, "engine:\n\tthreads: 2", ":2: this is not valid YAML: Tabs"],
  [USER_FILE, "\nhost: *nowhere", ":2: host cannot be read"],
  [USER_FILE, "port=90", ":1: expected lines like 'key: value'."],
  [USER_FILE, "tls:\n  cert: c.pem", ":2: HTTPS needs both tls.cert and tls.key."],
  [USER_FILE, "trustedProxies: [nginx]", ":1: trustedProxies must list IP addresses or CIDR ranges"],
  [USER_FILE, "corsOrigins: [example.com]", ":1: corsOrigins must list origins such as https://example.com"],
  [USER_FILE, "mcpServers:\n  a:\n    comand: x", ":2: mcpServers.a needs a command or a url."],
  [USER_FILE, "mcpServers:\n  a:\n    command: x\n    args: y", ":4: mcpServers.a.args must be a list."],
  [
    "work/gateway.yaml",
    "routing:\n  timeout: 5",
    ":2: routing.timeout is not a known setting. Did you mean routing.timeoutMs?",
  ],
  ["work/gateway.yaml", "routing:\n  enabled: [", ":2: this is not valid YAML"],
  ["program/.env", "\nGATEWAY_PORT=http", ':2: GATEWAY_PORT must be a number, not "http".'],
  ["program/.env", "AUTH_PASWORD=x", ":1: AUTH_PASWORD is not a known variable. Did you mean AUTH_PASSWORD?"],
  ["program/.env", "A=1\nAUTH_PASSWORD='open", ":2: expected NAME=value"],
])("%s holding %j is refused by its line", async (file, content, message) => {
  using m = await machine({ [file]: content });
  await expect(m.load()).rejects.toThrow(m.at(file) + message);
});

test("all faults are told at once, and no secret with them", async () => {
  using m = await machine({ [USER_FILE]: "auth:\n  password: [hunter2]" });
  const { message } = await m.load({ env: { GATEWAY_THREADS: "0" }, flags: { port: "x" } }).catch((error) => error);
  expect(message.split("\n")).toEqual([
    `${m.at(USER_FILE)}:2: auth.password must be text.`,
    'GATEWAY_THREADS must be more than 0, not "0".',
    '--port must be a number, not "x".',
  ]);
});

test.each(["configFile", "envFile"])("a %s that was named must exist", async (source) => {
  using m = await machine();
  await expect(m.load({ [source]: "absent" })).rejects.toThrow(
    `Cannot read ${m.at("work/absent")}: it does not exist.`,
  );
});
