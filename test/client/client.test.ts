import { afterAll, describe, expect, test } from "bun:test";
import { GatewayClient, GatewayClientError, startGateway } from "../../src/index.ts";
import { assetPath } from "../../src/program.ts";

const gateway = await startGateway();
afterAll(() => gateway.stop());
const { client, adminClient } = gateway;
const { conversations } = client;

async function newConversation(settings = {}) {
  return (await conversations.create({ name: crypto.randomUUID(), ...settings })).name;
}

describe("requests", () => {
  test.each(["plain", "a/b?c#d %41 +&", "日本語 🙂"])(
    "a conversation named %p, from creation to deletion",
    async (name) => {
      expect(await conversations.create({ name, config: "coder" })).toMatchObject({ name, config: "coder" });
      expect(await conversations.send(name, "one")).toMatchObject({ reply: "one", finishReason: "stop" });
      await conversations.send(name, { message: "second", maxTokens: 3 });
      expect((await conversations.regenerate(name)).reply).toBe("second");
      expect(await conversations.messages(name, { before: 2, limit: 1 })).toMatchObject([
        { role: "model", text: "one" },
      ]);
      expect((await conversations.update(name, { topK: 3 })).topK).toBe(3);
      expect((await conversations.list()).find((each) => each.name === name)?.messageCount).toBe(4);
      await conversations.clear(name);
      expect((await conversations.get(name)).messageCount).toBe(0);
      await conversations.delete(name);
      expect(await conversations.names()).not.toContain(name);
    },
  );

  test("logins and keys", async () => {
    const { refreshToken } = await client.auth.refresh((await client.auth.login(gateway.admin)).refreshToken);
    await client.auth.logout(refreshToken);
    await expect(client.auth.refresh(refreshToken)).rejects.toMatchObject({ status: 401 });

    const { key, id } = await adminClient.keys.generate({ name: "script", scope: "own" });
    expect(await adminClient.keys.info(key)).toMatchObject({ id, scope: "own", active: true });
    await adminClient.keys.revoke({ id });
    expect((await adminClient.keys.list()).find((each) => each.id === id)?.active).toBe(false);
  });

  test("documents", async () => {
    const name = "team notes/100% #1.md";
    await adminClient.documents.upload(name, "The wombat leaves at noon.");
    expect((await client.documents.list()).documents).toMatchObject([{ name }]);
    expect((await client.documents.search("wombat")).passages).toMatchObject([{ name }]);
    await adminClient.documents.delete(name);
    expect((await client.documents.list()).documents).toEqual([]);
  });

  test("models", async () => {
    expect((await client.models.list()).models.map(({ name }) => name)).toContain("gemma-4-e2b");
    await expect(client.models.pull("gemma-4-e2b")).rejects.toMatchObject({ status: 401 });
    await expect(client.models.stopPull()).rejects.toMatchObject({ status: 401 });
    await expect(adminClient.models.use("absent")).rejects.toThrow("absent");
  });

  test("the server's state", async () => {
    expect((await client.status()).scripted).toBe(true);
    expect((await client.queue()).queue).toEqual([]);
    expect((await client.tools()).map(({ name }) => name)).toContain("calculator");
    expect((await client.presets()).map(({ name }) => name)).toContain("concise");
    expect((await client.route("Rename a variable")).model_choice).toMatch(/^(flash|pro)$/);
    expect(await client.metrics()).toContain("# HELP");
    expect(await client.openapi()).toHaveProperty(["paths", "/api/conversations"]);
  });

  test("a path prefix is kept, and a credential function is asked each time", async () => {
    const prefixed = new GatewayClient({ url: `${gateway.url}/k/${gateway.apiKey}/` });
    expect((await prefixed.status()).ok).toBe(true);

    const credentials = [gateway.apiKey, "wrong"];
    const changing = new GatewayClient({ url: gateway.url, credential: async () => credentials.shift() });
    expect((await changing.status()).ok).toBe(true);
    await expect(changing.metrics()).rejects.toMatchObject({ code: "unauthorized" });
  });
});

describe("failures", () => {
  test("a refusal keeps the gateway's sentence, code and field", async () => {
    const error = await conversations.create({ name: "bad", topP: 2 }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(GatewayClientError);
    expect(error).toMatchObject({
      status: 400,
      code: "invalid_request",
      field: "topP",
      message: expect.stringContaining("topP"),
    });
  });

  test.each(["", ".", "..", "\ud800"])("the name %j never reaches another route", async (name) => {
    await expect(conversations.delete(name)).rejects.toThrow("cannot be written in a URL");
  });

  test("a reply from something else, no server at all and a bad URL are each named", async () => {
    const other = Bun.serve({ hostname: "127.0.0.1", port: 0, fetch: () => new Response("<h1>Welcome</h1>") });
    const lost = new GatewayClient({ url: other.url });
    await expect(lost.health()).rejects.toMatchObject({ code: "bad_response", status: 200 });
    await other.stop(true);
    await expect(lost.status()).rejects.toMatchObject({ code: "unreachable" });
    await expect(lost.conversations.connect("any")).rejects.toMatchObject({ code: "unreachable" });
    expect(() => new GatewayClient({ url: "localhost:8080" })).toThrow("must begin with http://");
  });

  test("an abort is thrown as it is", async () => {
    await expect(client.status({ signal: AbortSignal.abort() })).rejects.toMatchObject({ name: "AbortError" });
  });
});

describe("the socket", () => {
  test("streams turn after turn, and survives a refused message", async () => {
    using socket = await conversations.connect(await newConversation());
    const tokens: string[] = [];
    expect((await socket.ask("hello", (token) => tokens.push(token))).reply).toBe("hello");
    expect(tokens.join("")).toBe("hello");
    await expect(socket.ask(" ")).rejects.toMatchObject({ code: "invalid_request", field: "message" });
    expect((await socket.ask({ type: "regenerate" })).reply).toBe("hello");
  });

  test("gives a turn's frames, tool traffic included", async () => {
    using socket = await conversations.connect(await newConversation({ tools: ["calculator"] }), { events: "all" });
    const frames = await Array.fromAsync(socket.turn("/call calculator{expression:'6*7'}"));
    expect(frames.find(({ type }) => type === "tool_result")).toMatchObject({ result: "42" });
    expect(frames.at(-1)?.type).toBe("done");
  });

  test("leaving a turn cancels it, and none of its frames reach the next", async () => {
    using socket = await conversations.connect(await newConversation());
    for await (const frame of socket.turn({ message: "/forever", maxTokens: 10_000 }))
      if (frame.type === "token") break;
    expect((await socket.ask("next")).reply).toBe("next");
  });

  test("sees a cancel from elsewhere", async () => {
    const name = await newConversation();
    using socket = await conversations.connect(name);
    socket.send({ message: "/forever", maxTokens: 10_000 });
    await socket.next();
    await conversations.cancel(name);
    let last;
    for await (last of socket) if (last.type === "done") break;
    expect(last).toMatchObject({ finishReason: "cancelled" });
  });

  test("tells why it was closed", async () => {
    using socket = await new GatewayClient({ url: gateway.url, credential: "wrong" }).conversations.connect("any");
    await expect(socket.ask("hello")).rejects.toMatchObject({ code: "unauthorized" });
    await expect(socket.ask("again")).rejects.toMatchObject({ code: "socket_closed" });
    expect((await socket.closed).code).toBe(1008);
  });
});

test("the client brings no other code into a browser", async () => {
  const { metafile } = await Bun.build({ entrypoints: [assetPath("src/client/index.ts")], metafile: true });
  expect(Object.keys(metafile!.inputs).filter((path) => !path.includes("src/client/"))).toEqual([]);
});
