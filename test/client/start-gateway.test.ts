import { expect, test } from "bun:test";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { GatewayClient, startGateway } from "../../src/index.ts";
import { assetPath } from "../../src/program.ts";
import { run } from "../packaging/support.ts";
import { temporaryFolder } from "../support/gateway.ts";

test("each gateway is ready, on its own port, with its own data", async () => {
  const [first, second] = await Promise.all([startGateway(), startGateway()]);
  await using _first = first;
  await using _second = second;
  expect(await first.client.health()).toMatchObject({ status: "ready", scripted: true });
  await first.client.conversations.create("mine");
  expect(await second.client.conversations.names()).toEqual([]);
  const wrongKey = new GatewayClient({ url: second.url, credential: first.apiKey });
  await expect(wrongKey.status()).rejects.toMatchObject({ status: 401 });
});

test("stopping leaves no server, engine or folder, and can be repeated", async () => {
  const gateway = await startGateway();
  const { pid } = (await gateway.client.status()).engine;
  await Promise.all([gateway.stop(), gateway.stop()]);
  await expect(gateway.client.health()).rejects.toMatchObject({ code: "unreachable" });
  expect(() => process.kill(pid!, 0)).toThrow();
  expect([gateway.dataDir, gateway.docsDir].filter(existsSync)).toEqual([]);
});

test("a given data folder keeps its conversations and its password", async () => {
  using folder = temporaryFolder();
  await using first = await startGateway({ dataDir: folder.path });
  await first.client.conversations.create("kept");
  await first.stop();

  await using second = await startGateway({ dataDir: folder.path });
  expect(await second.client.conversations.names()).toEqual(["kept"]);
  expect(await second.client.auth.login(first.admin)).toHaveProperty("accessToken");
  expect(() => second.admin).toThrow("Pass it as auth.password");
});

test("settings can be overridden, and a bad one is named", async () => {
  await using gateway = await startGateway({
    generation: { maxTokens: 3 },
    auth: { username: "root", password: "secret word" },
  });
  expect(gateway.admin).toEqual({ username: "root", password: "secret word" });
  await gateway.adminClient.conversations.create("short");
  expect(await gateway.client.conversations.send("short", "abcdef")).toMatchObject({
    reply: "abc",
    finishReason: "length",
  });
  await expect(startGateway({ queue: { size: -1 } })).rejects.toThrow("queue.size");
});

test("a model that does not load is an error that frees the data folder, unless the caller does not wait", async () => {
  using folder = temporaryFolder();
  const options = { model: "/absent/model.litertlm", dataDir: folder.path, log: { level: "silent" } } as const;
  await expect(startGateway(options)).rejects.toThrow("/absent/model.litertlm");
  await using gateway = await startGateway({ ...options, waitUntilReady: false });
  expect(await gateway.client.health()).toMatchObject({ ok: false, scripted: false });
});

test("the user's own settings and variables have no effect, and the script ends by itself", async () => {
  using folder = temporaryFolder();
  await Bun.write(join(folder.path, "gateway.yaml"), "generation:\n  maxTokens: 1\n");
  await Bun.write(
    join(folder.path, "script.ts"),
    `import { startGateway } from ${JSON.stringify(assetPath("src/index.ts"))};
     await using gateway = await startGateway();
     await gateway.client.conversations.create("chat");
     console.log(gateway.admin.username, (await gateway.client.conversations.send("chat", "hello")).reply);`,
  );
  using proxy = Bun.serve({ hostname: "127.0.0.1", port: 0, fetch: () => new Response("", { status: 502 }) });
  const env = {
    ...process.env,
    GATEWAY_MODEL: "/absent/model.litertlm",
    GATEWAY_PORT: String(proxy.port),
    GATEWAY_DATA_DIR: join(folder.path, "data"),
    AUTH_USERNAME: "someone",
    http_proxy: proxy.url.href,
    no_proxy: "",
    NO_PROXY: "",
  };
  expect(await run([process.execPath, "script.ts"], { cwd: folder.path, env })).toMatchObject({
    exitCode: 0,
    stdout: "admin hello\n",
  });
  expect(existsSync(env.GATEWAY_DATA_DIR)).toBe(false);
});
