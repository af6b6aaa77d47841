import { expect, test } from "bun:test";
import { sharedGateway } from "../dialects/support.ts";

const gateway = sharedGateway();
const post = async (path: string, body: object, method = "POST") =>
  (await gateway.call(method, path, { body, as: gateway.accessToken })).body;

test.each([
  [{ scopes: "own" }, "own"],
  [{ scopes: ["own"] }, "own"],
  [{ Scope: "anything" }, "own"],
  [{ scopes: "all" }, "all"],
])("a key made with %j has the scope %s, and a warning", async (fields, scope) => {
  const key = await post("/api/api-key/generate", { name: "k", ...fields });
  expect(key).toMatchObject({ scope, warnings: [expect.stringContaining("Did you mean 'scope'?")] });
});

test("a misspelt value for a scope makes no key", async () => {
  expect(await post("/api/api-key/generate", { name: "k", scope: "onw" })).toMatchObject({ ok: false, field: "scope" });
});

test("a conversation names fields and tools that it nearly knows, and is silent on the rest", async () => {
  const created = await post("/api/conversations", {
    name: "a",
    max_tokens: 5,
    tools: ["calculater", "zzz"],
    colour: 1,
  });
  expect(created).toMatchObject({ tools: [], maxTokens: 2048 });
  expect(created.warnings).toEqual([
    "'max_tokens' is not a known field. Did you mean 'maxTokens'?",
    "There is no tool 'calculater', so it is skipped. Did you mean 'calculator'?",
    "There is no tool 'zzz', so it is skipped.",
  ]);
  const { conversation } = await post("/api/conversations/a", { temprature: 0, tools: ["date_time"] }, "PATCH");
  expect(conversation.warnings).toEqual([
    expect.stringContaining("'temperature'"),
    expect.stringContaining("'datetime'"),
  ]);
});

test("so does a message, a regeneration and a frame", async () => {
  await post("/api/conversations", { name: "b" });
  const expected = { reply: "hi", warnings: [expect.stringContaining("'maxTokens'")] };
  expect(await post("/api/conversations/b/messages", { message: "hi", max_tokens: 1 })).toMatchObject(expected);
  expect(await post("/api/conversations/b/regenerate", { max_tokens: 1 })).toMatchObject(expected);
  using socket = await gateway.client.conversations.connect("b");
  socket.send({ type: "message", message: "hi", max_tokens: 1 } as never);
  let frame = await socket.next();
  while (frame.type === "token") frame = await socket.next();
  expect(frame).toMatchObject(expected);
});

test("a maxTokens of -1 is no limit", async () => {
  await post("/api/conversations", { name: "c", maxTokens: 3 });
  const { reply } = await post("/api/conversations/c/messages", { message: "abcdef", maxTokens: -1 });
  expect(reply).toBe("abcdef");
});
