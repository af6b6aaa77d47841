import { afterAll, describe, expect, test } from "bun:test";
import { mkdirSync, renameSync } from "node:fs";
import { join } from "node:path";
import { readMetadata } from "../../src/models/file/metadata.ts";
import type { GatewayOptions } from "../../src/scripting/start-gateway.ts";
import { bodyOf, PATHS } from "../dialects/support.ts";
import { enginesOf } from "../support/cluster.ts";
import { createTestGateway, temporaryFolder, until } from "../support/gateway.ts";
import { PUPPET, withMetadata } from "../support/models.ts";
import { historyOf, holdEngine } from "../support/turns.ts";

/** Each of its models puts its own name before the prompt, and needs about 151 MB. */
async function gatewayWith(names: string[], engine: GatewayOptions["engine"] = {}) {
  const folder = temporaryFolder();
  const library = join(folder.path, "models");
  mkdirSync(library);
  const { template } = await readMetadata(PUPPET);
  for (const name of names) {
    const path = await withMetadata(PUPPET, folder.path, { template: [`(${name})${template}`] });
    renameSync(path, join(library, `${name}.litertlm`));
  }
  const settings = { prefixCache: false, kernels: false, contextTokens: 1_024, ...engine };
  const gateway = await createTestGateway({ dataDir: folder.path, engine: settings });
  const ask = (model: string) => gateway.call("POST", PATHS.chat, { body: bodyOf("chat", "/prompt", { model }) });
  const stop = () => gateway.stop().then(folder[Symbol.dispose]);
  return {
    ...gateway,
    library,
    ask,
    stop,
    who: async (model: string) => nameIn((await ask(model)).text),
    loaded: async () => (await enginesOf(gateway.client)).map(({ model }) => model).sort(),
    [Symbol.asyncDispose]: stop,
  };
}

const nameIn = (text: string) => /\((\w+)\)/.exec(text)?.[1] ?? (text.includes("[turn]") ? "puppet" : text);

describe("with two more models installed", async () => {
  const gateway = await gatewayWith(["alpha", "beta"]);
  afterAll(gateway.stop);
  const { conversations } = gateway.client;

  test("each dialect lists them, and gives the one that is named", async () => {
    expect(await gateway.loaded()).toEqual(["puppet"]);
    const { body } = await gateway.call("GET", "/v1/models");
    expect(body.data.map(({ id }: any) => id)).toEqual(["puppet", "alpha", "beta"]);
    expect((await gateway.call("GET", "/v1beta/models/beta")).body.name).toBe("models/beta");
    for (const [dialect, path] of Object.entries(PATHS)) {
      const reply = await gateway.call("POST", path.replace("any", "alpha"), {
        body: bodyOf(dialect as "chat", "/prompt", { model: dialect === "gemini" ? undefined : "alpha" }),
      });
      expect([nameIn(reply.text), reply.body.model ?? reply.body.modelVersion]).toEqual(["alpha", "alpha"]);
    }
    expect(await gateway.loaded()).toEqual(["alpha", "puppet"]);
  });

  test("a name counts in any case, and any other, or a path, gets the default", async () => {
    const names = ["ALPHA", "models/alpha", "beta.litertlm", "gpt-4o", "", join(gateway.library, "beta.litertlm")];
    expect(await Promise.all(names.map(gateway.who))).toEqual(["alpha", "alpha", "beta", "puppet", "puppet", "puppet"]);
  });

  test("a conversation keeps its model, and is told if there is none of that name", async () => {
    const name = await gateway.conversation({ model: "beta", historyWindow: 0 });
    expect(nameIn((await conversations.send(name, "/prompt")).reply)).toBe("beta");
    await conversations.update(name, { model: "gamma" });
    const { reply, warnings } = await conversations.send(name, "/prompt");
    expect([nameIn(reply), warnings]).toEqual(["puppet", [expect.stringContaining("no model 'gamma'")]]);
    await conversations.update(name, { model: null });
    expect(await conversations.get(name)).toMatchObject({ model: null, warnings: [] });
  });

  test("one turn runs at a time whatever its model, and a waiting turn follows a change of model", async () => {
    const name = await gateway.conversation({ model: "alpha", historyWindow: 0 });
    // So frozen, it cannot reach the end of its small context.
    using held = await holdEngine(gateway.client);
    const { pid } = (await gateway.client.status()).engine;
    process.kill(pid!, "SIGSTOP");
    const waiting = conversations.send(name, "/prompt");
    await until(async () => (await gateway.client.queue()).size === 2);
    await conversations.update(name, { model: "beta" });
    expect((await gateway.client.queue()).queue.map(({ status }) => status)).toEqual(["processing", "waiting"]);
    held.release();
    process.kill(pid!, "SIGCONT");
    expect(nameIn((await waiting).reply)).toBe("beta");
  });

  test("one that fails to load is refused with the cause, disturbs no other, and is tried again", async () => {
    const path = join(gateway.library, "broken.litertlm");
    const name = await gateway.conversation({ model: "broken" });
    const before = await enginesOf(gateway.client);
    await Bun.write(path, "GGUF....");
    expect(await gateway.ask("broken")).toMatchObject({ status: 503, text: expect.stringContaining("GGUF") });
    using scratch = temporaryFolder();
    await Bun.write(path, Bun.file(await withMetadata(PUPPET, scratch.path, { template: ["{% if"] })));
    await until(async () => (await gateway.ask("broken")).text.includes("template"));
    await expect(conversations.send(name, "hi")).rejects.toMatchObject({ status: 503 });
    expect([await gateway.who("alpha"), (await gateway.client.health()).status]).toEqual(["alpha", "ready"]);
    await until(async () => (await gateway.loaded()).length === before.length);
    expect((await enginesOf(gateway.client)).map(({ pid }) => pid)).toEqual(before.map(({ pid }) => pid));
    await Bun.write(path, Bun.file(PUPPET));
    await until(() => conversations.send(name, "hi").catch(() => false));
    expect(await historyOf(gateway.client, name)).toEqual(["hi", "hi"]);
  });

  test("a model that is loaded beside the default can become the default", async () => {
    const { pid } = (await enginesOf(gateway.client)).find(({ model }) => model === "beta")!;
    await gateway.adminClient.models.use("beta");
    expect(await gateway.client.status()).toMatchObject({ model: "beta", engine: { pid } });
    expect([await gateway.who("any"), (await gateway.loaded()).includes("puppet")]).toEqual(["beta", false]);
  });
});

test("the model that was used longest ago makes room, and never the default", async () => {
  await using gateway = await gatewayWith(["a", "b", "c"], { memoryMegabytes: 500 });
  for (const name of ["a", "b", "a", "c"]) expect(await gateway.who(name)).toBe(name);
  expect(await gateway.loaded()).toEqual(["a", "c", "puppet"]);
});

test("models that do not fit together are all served, and an idle one is unloaded", async () => {
  await using gateway = await gatewayWith(["a", "b"], { memoryMegabytes: 350, unloadSeconds: 1 });
  const names = ["a", "b", "puppet", "a"];
  expect(await Promise.all(names.map(gateway.who))).toEqual(names);
  expect((await gateway.loaded()).length).toBeLessThanOrEqual(2);
  await until(async () => Bun.deepEquals(await gateway.loaded(), ["puppet"]));
});

test("a model that cannot fit is refused with the figures", async () => {
  await using gateway = await gatewayWith(["a"], { memoryMegabytes: 100 });
  const { status, body } = await gateway.ask("a");
  expect(status).toBe(503);
  expect(body.error.message).toMatch(/a does not fit: it needs 15\d MB, .* needs 15\d MB, and the budget is 100 MB/);
  expect(await gateway.who("puppet")).toBe("puppet");
});
