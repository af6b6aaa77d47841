// The client's build for Node, run by the `node` on the PATH. test/packaging does so from each kind of install.
import { afterAll, beforeAll, expect, test } from "bun:test";
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { join } from "node:path";
import { buildClientForNode } from "../../scripts/client-for-node.ts";
import { type RunningGateway, startGateway } from "../../src/index.ts";
import { assetPath, PROGRAM_DIR } from "../../src/program.ts";
import { run } from "../packaging/support.ts";
import { freePort } from "../support/server-process.ts";

let gateway: RunningGateway;
let folder: string;

beforeAll(async () => {
  // Inside the checkout, where Node finds its packages.
  mkdirSync(assetPath(".cache"), { recursive: true });
  folder = mkdtempSync(assetPath(".cache/node-client-"));
  await buildClientForNode(folder);
  gateway = await startGateway();
});
afterAll(async () => {
  await gateway.stop();
  rmSync(folder, { recursive: true });
});

/** Gives what `body` returns. Node must then end by itself, and without a warning. */
async function inNode(body: string, before = "") {
  const script = `${before}
    const { GatewayClient, GatewayClientError } = await import("./client.js");
    const client = new GatewayClient(${JSON.stringify({ url: gateway.url, credential: gateway.apiKey })});
    const codeOf = (promise) => promise.catch((error) => error instanceof GatewayClientError ? error.code : error.name);
    console.log(JSON.stringify(await (async () => { ${body} })()));`;
  await Bun.write(join(folder, "script.mjs"), script);
  const { stdout, ...rest } = await run(["node", "script.mjs"], { cwd: folder });
  expect(rest).toEqual({ exitCode: 0, stderr: "" });
  return JSON.parse(stdout);
}

test.each([
  ["first", ""],
  ["after Node's own fetch", "new Headers();"],
])("imported %s, it streams over a socket, leaves a turn early, and closes", async (name, before) => {
  const body = `
    await client.conversations.create("${name.slice(0, 5)}");
    const socket = await client.conversations.connect("${name.slice(0, 5)}");
    for await (const frame of socket.turn("left early")) break;
    let streamed = "";
    const { reply } = await socket.ask("Grüße 🙂", (token) => { streamed += token; });
    socket[Symbol.dispose]();
    return [streamed, reply, (await socket.closed).code, await codeOf(socket.next())];`;
  expect(await inNode(body, before)).toEqual(["Grüße 🙂", "Grüße 🙂", 1000, "socket_closed"]);
});

test("a failure has the same code as under Bun", async () => {
  const body = `
    const away = new GatewayClient({ url: "http://127.0.0.1:${freePort()}" });
    const signal = AbortSignal.abort();
    return Promise.all([
      away.status(), away.conversations.connect("any"), client.conversations.get("absent"),
      client.conversations.get("\\ud800"), client.status({ signal }),
    ].map(codeOf));`;
  const absent = await gateway.client.conversations.get("absent").catch((error) => error.code);
  expect(await inNode(body)).toEqual(["unreachable", "unreachable", absent, "invalid_request", "AbortError"]);
});

test("a request goes through the program's own dispatcher, with no time limit", async () => {
  const before = `
    import { Agent, setGlobalDispatcher } from "undici";
    const limits = [];
    setGlobalDispatcher(new Agent().compose((dispatch) => (options, handler) => {
      limits.push(options.headersTimeout, options.bodyTimeout);
      return dispatch(options, handler);
    }));`;
  expect(await inNode("await client.status(); return limits;", before)).toEqual([0, 0]);
});

test("the source uses nothing of Bun, and no JavaScript newer than Node 20's", async () => {
  const options = "--ignoreConfig --noEmit --strict --target es2023 --module preserve --allowImportingTsExtensions";
  const library = "es2023,es2024.string,esnext.disposable,dom";
  await Bun.write(join(folder, "too-new.ts"), "Promise.withResolvers(); Bun.version;");
  const tsc = [process.execPath, assetPath("node_modules/typescript/bin/tsc"), ...options.split(" "), "--lib", library];
  const { stdout } = await run([...tsc, "src/client/index.ts", join(folder, "too-new.ts")], { cwd: PROGRAM_DIR });
  expect(stdout.match(/too-new\.ts.*error/g)).toHaveLength(2);
  // The server's files, of which the client takes only types, may use anything.
  expect(stdout.split("\n").filter((line) => line.startsWith("src/client/"))).toEqual([]);
});
