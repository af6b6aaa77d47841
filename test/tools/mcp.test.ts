// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the settings name variables in this form.
import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { realpathSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { reduceParameters } from "../../src/engine/child/prompt/tool-schema.ts";
import { callOf } from "../../src/generation/calls.ts";
import { describeTool } from "../../src/tools/describe.ts";
import { serverPrefix, toolSuffix } from "../../src/tools/mcp/names.ts";
import { temporaryFolder, until } from "../support/gateway.ts";
import { overStdio, serveOverHttp } from "./mcp-server.ts";
import { createTestRegistry } from "./support.ts";

const TOKEN = "a-secret-token";
const overHttp = ({ url }, token = TOKEN) => ({ url, headers: { Authorization: `Bearer ${token}` } });
const processOf = async (tools) => JSON.parse(await tools.run("s__process"));

/** A zombie has ended, and only waits to be collected. */
const isRunning = (pid) => /^\s*[^Z\s]/.test(Bun.spawnSync(["ps", "-o", "stat=", "-p", String(pid)]).stdout.toString());

/** As `npx` does, the launcher stays between the gateway and the server. */
function launched(...flags) {
  const { command, args } = overStdio(...flags);
  return { command: "sh", args: ["-c", '"$@"; true', "sh", command, ...args] };
}

describe.each(["stdio", "http"])("over %s", (kind) => {
  let http;
  let tools;
  beforeAll(async () => {
    http = serveOverHttp(TOKEN);
    tools = createTestRegistry({ mcpServers: { s: kind === "http" ? overHttp(http) : overStdio() } });
    await until(() => tools.names().includes("s__add") && (kind === "stdio" || http.listening));
  });
  afterAll(async () => {
    await tools.close();
    await http[Symbol.asyncDispose]();
  });

  test.each([
    ["s__add", { a: "2", b: 3 }, "5"],
    ["s__get_sum_v2", { dry_run: "true" }, "true"],
    ["s__fail", {}, "Error: out of stock"],
    ["s__structured", {}, '{"n":1}'],
    ["s__mixed", {}, "a note"],
    ["s__absent", {}, "Error: unknown tool 's__absent'. Available tools: none."],
    [
      "s__add",
      { a: "two", b: 1 },
      "Error: invalid arguments for 's__add': a must be number. It takes: a (number), b (number).",
    ],
  ])("%s %j", async (name, args, expected) => expect(await tools.run(name, args)).toBe(expected));

  test("a tool that the server adds appears", async () => {
    expect(tools.knows("s__grown")).toBe(false);
    await tools.run("s__grow");
    await until(() => tools.knows("s__grown"));
    expect(await tools.run("s__grown")).toBe("new");
  });

  test("the server hears that a call was cancelled", async () => {
    await until(async () => {
      expect(await tools.run("s__wait", {}, AbortSignal.timeout(100))).toStartWith("Error: ");
      return (await tools.run("s__cancelled")) !== "0";
    });
  });
});

test("every page of a list is read", async () => {
  await using tools = createTestRegistry({ mcpServers: { s: overStdio("--paged") } });
  await until(() => tools.names().includes("s__page0"));
  expect(tools.names()).toEqual(["datetime", "calculator", "s__page0", "s__page1", "s__page2"]);
});

test("names are identifiers, and stay distinct", () => {
  const servers = ["my-files", "my_files", "2fa", "a__b", "文件", "邮件"];
  const prefixes = servers.map((name) => serverPrefix(name, servers));
  expect(prefixes.slice(1, 4)).toEqual(["my_files__", "mcp_2fa__", "a_b__"]);
  const tools = ["get-x", "get_x", "get.x"];
  const names = prefixes.flatMap((prefix) => tools.map((name) => prefix + toolSuffix(name, tools)));
  expect(new Set(names).size).toBe(18);
  for (const name of names) expect(name).toMatch(/^[A-Za-z]\w*$/);
});

test("a child gets the variables named for it, none of the gateway's, and not its working directory", async () => {
  process.env.MCP_TEST_SECRET = "for the gateway";
  process.env.MCP_TEST_SHARED = "shared";
  const env = { A: "plain", B: "${MCP_TEST_SHARED}", C: "${MCP_TEST_UNSET:-fallback}" };
  await using tools = createTestRegistry({ mcpServers: { s: { ...overStdio(), env } } });
  const child = await processOf(tools);
  expect(child.env).toMatchObject({ A: "plain", B: "shared", C: "fallback", PATH: process.env.PATH });
  expect(JSON.stringify(child.env)).not.toContain("MCP_TEST");
  expect(child.cwd).toBe(realpathSync(homedir()));
});

test.each([
  ["a missing program", { command: "/no/such/program" }, "/no/such/program"],
  ["a program that fails", { command: "sh", args: ["-c", "echo no licence >&2; exit 1"] }, "no licence"],
  ["a missing folder", { command: "sh", cwd: "/no/such/folder" }, "/no/such/folder, does not exist"],
  ["an unset variable", { command: "sh", env: { A: "${MCP_TEST_UNSET}" } }, "MCP_TEST_UNSET is not set"],
  ["an empty entry", {}, "needs a command or a url"],
])("%s is logged with its cause, and the other tools work", async (_name, settings, cause) => {
  await using tools = createTestRegistry({ mcpServers: { s: settings } });
  expect(await tools.run("s__add")).toBe("Error: the MCP server 's' is not reachable just now.");
  expect(tools.logs[0]).toContain(cause);
  expect(tools.knows("s__add")).toBe(true);
  expect(await tools.run("datetime", { format: "'ok'" })).toBe("ok");
});

test("a server that never answers holds up nothing, and is ended on close", async () => {
  using folder = temporaryFolder();
  const silent = { command: "sh", args: ["-c", "echo $$ > pid; exec sleep 600"], cwd: folder.path };
  const tools = createTestRegistry({ mcpServers: { s: silent, off: { ...overStdio(), disabled: true } } });
  await tools.ready(["datetime"], new AbortController().signal);
  const pid = await until(() =>
    Bun.file(join(folder.path, "pid"))
      .json()
      .catch(() => 0),
  );
  expect(tools.names()).toEqual(["datetime", "calculator"]);
  expect(tools.knows("off__add")).toBe(false);
  expect(isRunning(pid)).toBe(true);
  await tools.close();
  expect(isRunning(pid)).toBe(false);
});

test("a child that dies fails only the running call, and is started again", async () => {
  await using tools = createTestRegistry({ mcpServers: { s: overStdio() } });
  const first = await processOf(tools);
  expect(await tools.run("s__crash")).toStartWith("Error: ");
  const second = await processOf(tools);
  expect(second.pid).not.toBe(first.pid);

  process.kill(second.pid, "SIGKILL");
  await until(() => tools.logs.filter((line) => line.includes("Connected")).length === 3);
  expect(await tools.run("s__add", { a: 1, b: 1 })).toBe("2");
});

test("closing ends a stubborn server behind a launcher", async () => {
  const tools = createTestRegistry({ mcpServers: { s: launched("--stubborn") } });
  const { pid } = await processOf(tools);
  await tools.close();
  await until(() => !isRunning(pid));
  expect(await tools.run("s__process")).toContain("not reachable");
});

test("a gateway that is killed leaves no server behind", async () => {
  const script = `
    const { createTestRegistry } = await import(${JSON.stringify(join(import.meta.dir, "support.ts"))});
    const tools = createTestRegistry({ mcpServers: { s: ${JSON.stringify(launched("--stubborn"))} } });
    console.log(JSON.parse(await tools.run("s__process")).pid);
    process.kill(process.pid, "SIGKILL");`;
  const pid = Number(await new Response(Bun.spawn([process.execPath, "-e", script]).stdout).text());
  expect(pid).toBeGreaterThan(0);
  await until(() => !isRunning(pid));
});

test("an HTTP server is found when it comes up, survives a restart, and is told goodbye", async () => {
  await using http = serveOverHttp(TOKEN);
  http.down = true;
  const tools = createTestRegistry({ mcpServers: { s: overHttp(http) } });
  await until(() => tools.logs.join().includes("HTTP 503"));
  http.down = false;
  await until(() => tools.names().includes("s__add"));

  http.sessions.clear();
  expect(await tools.run("s__add", { a: 1, b: 2 })).toBe("3");

  http.down = true;
  expect(await tools.run("s__add", { a: 1, b: 2 })).toStartWith("Error: ");
  await until(() => !tools.names().includes("s__add"));
  expect(tools.declarations(["s__add"])).toHaveLength(1);
  http.down = false;
  http.sessions.clear();
  expect(await tools.run("s__add", { a: 1, b: 2 })).toBe("3");

  await tools.close();
  expect(http.sessions.size).toBe(0);
});

test("a refused credential is reported without being shown", async () => {
  await using http = serveOverHttp(TOKEN);
  await using tools = createTestRegistry({ mcpServers: { s: overHttp(http, "the-wrong-token") } });
  const line = await until(() => tools.logs[0]);
  expect(line).toContain("HTTP 401");
  expect(line).not.toContain("the-wrong-token");
});

test("one odd tool does not cost a server its others", async () => {
  await using tools = createTestRegistry({ mcpServers: { s: overStdio("--odd") } });
  await until(() => tools.names().includes("s__add"));
  expect(await tools.run("s__add", { a: 1, b: 2 })).toBe("3");
  const odd = tools.list().filter(({ name }) => name.startsWith("s__odd"));
  expect(odd.map((tool) => [describeTool(tool).parameters.length, reduceParameters(tool.parameters).type])).toEqual(
    [1, 0, 0, 0, 0].map((count) => [count, "object"]),
  );
});

test("a server is sent every digit of a number", async () => {
  const bodies: string[] = [];
  await using http = serveOverHttp(TOKEN, (body) => bodies.push(body));
  await using tools = createTestRegistry({ mcpServers: { s: overHttp(http) } });
  await until(() => tools.names().includes("s__add"));
  await tools.call(callOf("s__add", '{"a":9007199254740993,"b":"1"}')!, ["s__add"], AbortSignal.any([]));
  expect(bodies).toContainEqual(expect.stringContaining('{"a":9007199254740993,"b":1}'));
});
