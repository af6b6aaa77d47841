import { afterAll, beforeAll, expect, test } from "bun:test";
import { createTestGateway, type TestGateway, until } from "../support/gateway.ts";
import { overStdio, serveOverHttp } from "./mcp-server.ts";

let gateway: TestGateway;
let http;

const listed = async () => (await gateway.call("GET", "/api/tools", { as: null })).body.tools;

beforeAll(async () => {
  http = serveOverHttp("token");
  gateway = await createTestGateway({
    mcpServers: {
      "my-local.server": overStdio(),
      "2nd": { url: http.url, headers: { Authorization: "Bearer token" } },
      down: { command: "/no/such/program" },
    },
  });
  await until(async () => (await listed()).filter(({ name }) => name.endsWith("__add")).length === 2);
});

afterAll(async () => {
  await gateway.stop();
  await http[Symbol.asyncDispose]();
});

test("GET /api/tools lists built-in and MCP tools alike", async () => {
  const tools = await listed();
  const parametersOf = (tool) =>
    tools.find(({ name }) => name === tool).parameters.map(({ name, type, required }) => `${name} ${type} ${required}`);
  expect(parametersOf("calculator")).toEqual(["expression STRING true"]);
  expect(parametersOf("datetime")).toEqual(["format STRING false", "timezone STRING false"]);
  expect(parametersOf("mcp_2nd__add")).toEqual(["a NUMBER true", "b NUMBER true"]);
});

test.each([
  ["calculator", "{expression:'(3 + 5) * 2'}", "16"],
  ["calculator", "{expression:'6 × 7'}", "42"],
  ["calculator", "{expression:12}", "12"],
  ["calculator", "{expression:'1/0'}", "Error: could not evaluate expression '1/0': Division by zero"],
  ["datetime", "{format:'XXX',timezone:'Asia/Tokyo'}", "+09:00"],
  ["my_local_server__add", "{a:2,b:'3'}", "5"],
  ["my_local_server__get_sum_v2", "{dry_run:true}", "true"],
  ["mcp_2nd__add", "{a:1.5,b:2}", "3.5"],
  ["mcp_2nd__fail", "{}", "Error: out of stock"],
  ["down__add", "{}", "Error: the MCP server 'down' is not reachable just now."],
])("the model calls %s%s", async (tool, args, result) => {
  const name = await gateway.conversation({ tools: ["datetime", tool] });
  const { body } = await gateway.call("POST", `/api/conversations/${name}/messages`, {
    body: { message: `/call ${tool}${args}` },
  });
  expect(body.reply).toBe(`[result]response:${tool}{value:'${result}'}[/result]`);
});
