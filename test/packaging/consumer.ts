// A project that depends on the package: what it runs with Bun and with Node, and the types that it checks.
import { expect } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { assetPath } from "../../src/program.ts";
import { type Environment, succeed } from "./support.ts";
import { NAME, type Served } from "./use-program.ts";

const BUN_TEST = `
import { expect, test } from "bun:test";
import { startGateway } from "${NAME}";
import { GatewayClient } from "${NAME}/client";

test("chats", async () => {
  await using gateway = await startGateway();
  expect(gateway.client).toBeInstanceOf(GatewayClient);
  const { conversations } = new GatewayClient({ url: gateway.url, credential: gateway.apiKey });
  await conversations.create("script");
  expect((await conversations.send("script", "hello")).reply).toBe("hello");
});`;

/** The real shim's sources are known to be whole by their hash, so a small one shows that the package can compile. */
const COMPILE = `
import { platformOf } from "./node_modules/${NAME}/src/setup/platform.ts";
import { shim } from "./node_modules/${NAME}/src/setup/shim.ts";

await Bun.write("cpp/one.cpp", "int one() { return 1; }");
await Bun.write("cpp/CMakeLists.txt", "project(one CXX)\\nadd_library(gateway-shim SHARED one.cpp)");
console.log(await Bun.file(await shim(platformOf(), "cpp").make(process.cwd() + "/scratch", new Map())).exists());`;

/** TypeScript, which the project's own tsc checks and compiles. */
const NODE_PROGRAM = `
import { GatewayClient, GatewayClientError, type Reply } from "${NAME}/client";

const client = new GatewayClient({ url: process.argv[2]!, credential: process.argv[3]! });
await client.conversations.create("node");
const { reply }: Reply = await client.conversations.send("node", "over HTTP");
using socket = await client.conversations.connect("node");
console.log(reply, (await socket.ask("over a socket")).reply);

export function mistakes(error: GatewayClientError) {
  // @ts-expect-error
  client.conversations.create({ name: 1 });
  // @ts-expect-error
  client.status().then((status) => status.absent);
  // @ts-expect-error
  error.code.toFixed();
}`;

const BUNDLED_PROGRAM = `
import { startGateway } from "${NAME}";
import type { GatewayClient } from "${NAME}/client";

export const client: GatewayClient = (await startGateway({ engine: { threads: 1 } })).client;
// @ts-expect-error
await startGateway({ port: "any" });`;

export async function useWithBun(project: string, env: Environment) {
  writeFileSync(join(project, "script.test.ts"), BUN_TEST);
  expect(await succeed([process.execPath, "test"], project, env)).toContain("1 pass");
  writeFileSync(join(project, "compile.ts"), COMPILE);
  expect(await succeed([process.execPath, "--no-install", "compile.ts"], project, env)).toMatch(/^true/);
}

export async function useWithNode(project: string, env: Environment, { url, accessToken }: Served) {
  const tsc = (options: string) =>
    succeed(["node", assetPath("node_modules/typescript/bin/tsc"), "--strict", ...options.split(" ")], project, env);
  writeFileSync(join(project, "main.mts"), NODE_PROGRAM);
  await tsc("--module nodenext --target es2022 --lib es2022 --types node main.mts");
  expect(await succeed(["node", "main.mjs", url, accessToken], project, env)).toBe("over HTTP over a socket\n");
  const required = ["node", "--print", `require("${NAME}/client").GatewayClient.name`];
  expect(await succeed(required, project, env)).toContain("GatewayClient");

  writeFileSync(join(project, "bundled.mts"), BUNDLED_PROGRAM);
  await tsc("--module preserve --target esnext --noEmit bundled.mts");
}
