import { LIMITS } from "../../src/limits.ts";
import { call, PASSWORD, temporaryFolder } from "../../test/support/gateway.ts";
import { createKey, spawnServer } from "../../test/support/server-process.ts";
import { Findings, peakMegabytes } from "./findings.ts";

const MEGABYTE = new Uint8Array(2 ** 20).fill(32);

function spaces(megabytes: number): ReadableStream<Uint8Array> {
  let left = megabytes;
  return new ReadableStream({ pull: (stream) => (left-- > 0 ? stream.enqueue(MEGABYTE) : stream.close()) });
}

/** Sends input far past each limit of the HTTP layer, and watches the time and the server's memory. */
export async function pastLimits(streamedMegabytes: number): Promise<Findings> {
  const findings = new Findings();
  using folder = temporaryFolder();
  const key = createKey(folder.path);
  await using server = await spawnServer({ folder: folder.path });
  await server.ready();
  const client = server.client(key);
  const { accessToken } = await client.auth.login({ username: "admin", password: PASSWORD });
  await client.conversations.create("c");
  const before = peakMegabytes(server.pid);

  const post = async (path: string, body: unknown) => (await call(server.url + path, "POST", { as: key, body })).status;
  const stream = async (method: string, path: string, as: string) => {
    const init = { method, headers: { authorization: `Bearer ${as}` }, body: spaces(streamedMegabytes) };
    return (await fetch(server.url + path, init)).status;
  };
  const frame = async (text: string) => {
    using socket = await client.conversations.connect("c");
    socket.send(text);
    return await socket.next().then(
      (reply) => (reply.type === "error" ? reply.code : reply.type),
      async () => (await socket.closed).code,
    );
  };
  const chat = (extra: object) =>
    post("/v1/chat/completions", { messages: [{ role: "user", content: "x" }], ...extra });
  const tools = Array.from({ length: 20_000 }, (_, index) => ({ type: "function", function: { name: `t${index}` } }));
  const messages = "/api/conversations/c/messages";

  const cases: [name: string, attempt: () => Promise<number | string>, refusal: number | string][] = [
    ["a body of undeclared length", () => stream("POST", messages, key), 413],
    ["the same with no credential", () => stream("POST", "/api/auth/login", "none"), 413],
    ["a document", () => stream("PUT", "/api/documents/big.txt", accessToken), 413],
    ["a body of declared length", () => post(messages, " ".repeat(2 * LIMITS.mediaBodyBytes)), 413],
    ["nesting", () => post(messages, "[".repeat(LIMITS.bodyBytes)), 400],
    ["a million values", () => chat({ messages: Array(1_000_000).fill(0) }), 413],
    ["as many wrong items as a body may hold", () => chat({ messages: Array(LIMITS.jsonValues).fill({}) }), 400],
    ["a message", () => post(messages, { message: "x".repeat(3_000_000) }), 413],
    ["a prompt", () => chat({ messages: [{ role: "user", content: "x ".repeat(2_000_000) }] }), 400],
    ["a schema", () => post(messages, { message: "x", responseSchema: { enum: Array(90_000).fill(1) } }), 413],
    ["tools", () => chat({ tools }), 400],
    ["a frame", () => frame("x".repeat(LIMITS.frameBytes)), "too_large"],
    ["a far larger frame", () => frame("x".repeat(4 * LIMITS.frameBytes)), 1009],
  ];
  for (const [name, attempt, refusal] of cases) {
    const started = performance.now();
    const outcome = await attempt().catch(String);
    findings.require(outcome === refusal, `${name} got ${outcome}`);
    findings.measure(`ms to refuse ${name}`, performance.now() - started, 1000);
  }

  const sockets = [];
  const full = LIMITS.socketsPerKey;
  while (sockets.length < full) sockets.push(await client.conversations.connect("c"));
  const oneMore = await call(`${server.url}/ws/conversations/c`, "GET", { as: key });
  findings.require(oneMore.status === 429, `one socket too many got ${oneMore.status}`);
  for (const socket of sockets) socket.close();

  findings.measure("MB added to the server's peak memory", peakMegabytes(server.pid) - before, 200);
  findings.require((await client.conversations.send("c", "fine")).reply === "fine", "the server no longer answers");
  return findings;
}
