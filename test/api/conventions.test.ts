import { afterAll, describe, expect, test } from "bun:test";
import { join } from "node:path";
import { LIMITS } from "../../src/limits.ts";
import { createTestGateway, temporaryFolder } from "../support/gateway.ts";
import { holdEngine } from "../support/turns.ts";

const gateway = await createTestGateway();
afterAll(() => gateway.stop());

describe("a JSON body", () => {
  const utf16 = (text: string) => Buffer.from(text, "utf16le");
  test.each([
    ["as curl -d sends it", (json: string) => json, "application/x-www-form-urlencoded"],
    ["with a byte-order mark", (json: string) => `\ufeff${json}\r\n`, "text/plain"],
    ["in UTF-16", (json: string) => utf16(`\ufeff${json}`), "application/json"],
    ["in big-endian UTF-16 with no mark", (json: string) => utf16(json).swap16(), "application/json"],
  ])("is read %s", async (kind, encode, type) => {
    const name = `café ${kind}`;
    const options = { body: encode(JSON.stringify({ name })), headers: { "content-type": type } };
    expect((await gateway.call("POST", "/api/conversations", options)).body.name).toBe(name);
  });

  test("of undeclared length is refused at the limit, which is small for strangers", async () => {
    const chunks = Array.from({ length: 4 }, () => new Uint8Array(LIMITS.publicBodyBytes).fill(32));
    const body = new ReadableStream({
      pull: (stream) => (chunks.length ? stream.enqueue(chunks.pop()) : stream.close()),
    });
    const response = await fetch(`${gateway.url}/api/auth/login`, { method: "POST", body });
    expect([response.status, (await response.json()).code]).toEqual([413, "too_large"]);
  });
});

test("an unknown route is a 404 in the usual shape, without the key in its path", async () => {
  const { status, body } = await gateway.call("GET", `/k/${gateway.apiKey}/api/nothing`);
  expect([status, body.ok]).toEqual([404, false]);
  expect(body.error).toContain("GET /api/nothing");
  expect(body.error).not.toContain(gateway.apiKey);
});

test("health needs no credential, and status adds the model", async () => {
  expect((await gateway.call("GET", "/health", { as: null })).body).toEqual({
    ok: true,
    status: "ready",
    scripted: true,
  });
  expect(await gateway.client.status()).toMatchObject({
    backend: { requested: "auto", active: "cpu" },
    context: 16_384,
    engine: { pid: expect.any(Number), restarts: 0 },
  });
});

test("a model that fails to load leaves the server up, and only inference answers 503", async () => {
  using folder = temporaryFolder();
  const model = join(folder.path, "wrong.litertlm");
  await Bun.write(model, `GGUF${"\0".repeat(100)}`);
  await using own = await createTestGateway({ model, waitUntilReady: false });
  await expect(own.server.models.default.ready()).rejects.toThrow("GGUF");
  expect(await own.call("GET", "/health")).toMatchObject({ status: 503, body: { status: "failed", scripted: false } });
  const name = await own.conversation();
  const refused = await own.call("POST", `/api/conversations/${name}/messages`, { body: { message: "hi" } });
  expect([refused.status, refused.headers.has("retry-after")]).toEqual([503, true]);
  expect(refused.body.error).toContain("GGUF");
  expect((await own.client.conversations.get(name)).pending).toEqual([]);
});

test("metrics count the queue, tokens, tool calls and restarts", async () => {
  const name = await gateway.conversation({ tools: ["calculator"] });
  await gateway.client.conversations.send(name, "/call calculator{expression:'1+1'}/call secret_words{}/then ok");
  using _held = await holdEngine(gateway.client);
  const text = await gateway.client.metrics();
  for (const line of [
    /^gateway_queue_depth 1$/m,
    /^gateway_queue_wait_seconds_count 2$/m,
    /^gateway_first_token_seconds_count 2$/m,
    /^gateway_tokens_total\{kind="reply"\} [1-9]\d+$/m,
    /^gateway_cache_hits_total \d$/m,
    /^gateway_tool_calls_total\{tool="calculator",outcome="ok"\} 1$/m,
    /^gateway_tool_calls_total\{tool="unknown",outcome="error"\} 1$/m,
    /^gateway_engine_restarts_total 0$/m,
  ]) {
    expect(text).toMatch(line);
  }
});

test("the description lists every route, and its references resolve", async () => {
  const { body, text } = await gateway.call("GET", "/openapi.json", { as: null });
  const listed = Object.values(body.paths).flatMap((methods) => Object.values<any>(methods as object));
  expect(listed.length).toBe(gateway.server.routes.filter(({ unlisted }) => !unlisted).length);
  expect(new Set(listed.map(({ operationId }) => operationId)).size).toBe(listed.length);
  for (const [, pointer] of text.matchAll(/"\$ref":"#\/([^"]*)"/g)) {
    expect(pointer!.split("/").reduce((value, key) => value?.[key], body)).toBeObject();
  }
  expect(body.components.schemas.postConversationsBody.required).toEqual(["name"]);
});

describe("CORS", () => {
  const allowed = async (at: typeof gateway, origin: string) => {
    const headers = { origin, "access-control-request-method": "POST" };
    const replies = [
      await at.call("OPTIONS", "/v1/messages", { headers }),
      await at.call("GET", "/health", { headers }),
    ];
    return replies.map((reply) => reply.headers.get("access-control-allow-origin"));
  };

  test("is off by default", async () => {
    expect(await allowed(gateway, "https://app.example")).toEqual([null, null]);
  });

  test("admits only the origins listed", async () => {
    await using own = await createTestGateway({ corsOrigins: ["https://app.example/"] });
    expect(await allowed(own, "https://app.example")).toEqual(["https://app.example", "https://app.example"]);
    expect(await allowed(own, "https://app.example.net")).toEqual([null, null]);
  });
});

test.each(["%0A", "%0D", "%E2%80%A8"])("a line end (%s) in a path's parameter still finds its route", async (end) => {
  const contents = [{ parts: [{ text: "hi" }] }];
  const generated = await gateway.call("POST", `/v1/models/a${end}b:generateContent`, { body: { contents } });
  const saved = await gateway.call("PUT", `/api/documents/a${end}b.txt`, { as: gateway.accessToken, body: "x" });
  const read = await gateway.call("GET", `/api/conversations/a${end}b`);
  expect([generated.status, saved.body.field, read.body.error]).toEqual([200, "name", expect.stringMatching(/^Conv/)]);
  expect(read.headers.get("x-content-type-options")).toBe("nosniff");
});

test.skipIf(process.platform !== "linux")("the engine has its own process group, in the server's session", async () => {
  const idsOf = async (pid: unknown) => (await Bun.$`ps -o pgid=,sid= -p ${pid}`.text()).trim().split(/ +/).map(Number);
  const { pid } = (await gateway.client.status()).engine;
  expect(await idsOf(pid)).toEqual([pid!, (await idsOf(process.pid))[1]!]);
});
