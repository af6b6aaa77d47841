import { expect, test } from "bun:test";
import { join } from "node:path";
import { findServer } from "../../src/cli/server/record.ts";
import { DEFAULT_EMBEDDER, DEFAULT_MODEL } from "../../src/models/catalog.ts";
import { strayFiles } from "../../src/models/library.ts";
import { type HubEntry, PUPPET_BYTES, startHub, TOKEN } from "../models/hub.ts";
import { call, until } from "../support/gateway.ts";
import { PUPPET_EMBEDDER } from "../support/models.ts";
import { logIn, sandbox } from "./support.ts";

const EMBEDDER_BYTES = Buffer.from(await Bun.file(PUPPET_EMBEDDER).bytes());

/** The puppet stands in for every model. */
const hubWith = (entry: Partial<HubEntry> = {}) =>
  startHub({
    [`${DEFAULT_MODEL.repository}/${DEFAULT_MODEL.file}`]: { bytes: PUPPET_BYTES, ...entry },
    [`${DEFAULT_EMBEDDER.repository}/${DEFAULT_EMBEDDER.file}`]: { bytes: EMBEDDER_BYTES },
    "acme/solo/solo.litertlm": { bytes: PUPPET_BYTES },
    "acme/tiny/tiny.litertlm": { bytes: PUPPET_BYTES, gated: true },
  });

test("setup goes from nothing to ready, and a second time changes nothing", async () => {
  using hub = await hubWith();
  await using box = sandbox({ HF_ENDPOINT: hub.endpoint });
  const { model, password, key } = await box.json(["setup"]);
  const again = await box.json(["setup"]);
  expect([model, again.ok, again.password, again.key, hub.ranges().length]).toEqual([
    "gemma-4-e2b",
    true,
    undefined,
    undefined,
    1,
  ]);
  const { url } = await box.json(["start"]);
  expect((await logIn(url, password)).status).toBe(200);
  expect((await call(`${url}/api/status`, "GET", { as: key })).body).toMatchObject({ model, scripted: false });
});

test("setup gives the credentials even if the download fails", async () => {
  using hub = await hubWith({ gated: true });
  await using box = sandbox({ HF_ENDPOINT: hub.endpoint });
  expect(await box.run(["setup"])).toEqual({
    code: 1,
    out: expect.stringMatching(/Password: .*API key: +lrtlm_/s),
    err: expect.stringContaining(`${hub.endpoint}/${DEFAULT_MODEL.repository}`),
  });
});

test("a pull replaces the scripted model; models are listed, switched and removed", async () => {
  using hub = await hubWith();
  await using box = sandbox({ HF_ENDPOINT: hub.endpoint });
  await box.run(["start"]);
  expect((await box.run(["pull"])).out).toContain("The running server now uses it.");
  await Bun.write(box.at("work/hub.env"), `HF_TOKEN=${TOKEN}`);
  expect((await box.run(["pull", "acme/tiny", "tiny.litertlm", "--env-file", "hub.env"])).out).toContain(
    "models use tiny",
  );
  expect((await box.run(["models"])).out).toMatch(/^ {2}tiny +400 KB +~500 MB +16,384 .*tools.*\n\* gemma-4-e2b /m);

  expect(await box.run(["models", "rm", "gemma-4-e2b"])).toMatchObject({
    code: 1,
    err: expect.stringContaining("is running"),
  });
  await box.run(["models", "use", "tiny"]);
  await box.run(["stop"]);
  expect((await box.json(["status"])).model).toBe("tiny");
  expect((await box.json(["models", "rm", "tiny"])).removed).toEqual(["tiny"]);
  expect((await box.json(["models"])).models).toMatchObject([{ name: "gemma-4-e2b", active: true }]);
});

test("an interrupted pull is shown as unfinished, and can be removed", async () => {
  using hub = await hubWith({ mishaps: [{ after: 1000, how: "hang" }] });
  await using box = sandbox({ HF_ENDPOINT: hub.endpoint });
  const pulling = box.spawn(["pull"]);
  await until(() => strayFiles(box.dataDir)[0]?.size === 1000);
  pulling.child.kill("SIGINT");
  expect((await pulling.result).code).toBe(130);
  expect((await box.run(["models"])).out).toMatch(
    /\* puppet.*\n +gemma-4-e2b +1.0 KB +- +- +Partly downloaded.* pull gemma-4-e2b/,
  );
  await box.run(["models", "rm", "gemma-4-e2b"]);
  expect(strayFiles(box.dataDir)).toEqual([]);
});

test("a first start on a terminal serves while it offers the download, and then switches", async () => {
  using hub = await hubWith();
  await using box = sandbox({ HF_ENDPOINT: hub.endpoint });
  const terminal = box.onTerminal(["serve"]);
  await terminal.see("Download Gemma 4 E2B now?");
  expect([(await box.json(["status"])).scripted, hub.requests]).toEqual([true, []]);
  terminal.type("y\r");
  await terminal.see("gemma-4-e2b, with a context");
  terminal.type("\x03");
  expect(await terminal.child.exited).toBe(0);
});

test("a first chat with a message offers the download too, with its size", async () => {
  using hub = await hubWith();
  await using box = sandbox({ HF_ENDPOINT: hub.endpoint });
  const terminal = box.onTerminal(["chat", "x /say answered"]);
  await terminal.see("Gemma 4 E2B is 2.6 GB, and needs an estimated 3.7 GB of memory.");
  await terminal.see("Download Gemma 4 E2B now?");
  terminal.type("\r");
  await terminal.see("answered");
  expect([await terminal.child.exited, (await box.json(["status"])).model]).toEqual([0, "gemma-4-e2b"]);
});

test("setup names the embedding model, and on a terminal offers it", async () => {
  using hub = await hubWith();
  await using box = sandbox({ HF_ENDPOINT: hub.endpoint });
  expect((await box.run(["setup"])).out).toMatch(/by words only.*\(165 MB\).* pull embeddinggemma-2-text-270m/);
  const terminal = box.onTerminal(["setup"]);
  await terminal.see("Download EmbeddingGemma 2 now?");
  terminal.type("y\r");
  await terminal.see("by meaning with embeddinggemma-2-text-270m");
  expect(await terminal.child.exited).toBe(0);
  expect(await box.json(["setup"])).toMatchObject({ model: DEFAULT_MODEL.name, embeddingModel: DEFAULT_EMBEDDER.name });
});

test("an embedding model never becomes the one that chats", async () => {
  using hub = await hubWith();
  await using box = sandbox({ HF_ENDPOINT: hub.endpoint });
  const { name } = DEFAULT_EMBEDDER;
  const expectRefused = async (...args: string[]) =>
    expect(await box.run(args)).toMatchObject({ code: 1, err: expect.stringContaining("is an embedding model") });
  await expectRefused("run", name, "hi");
  await expectRefused("chat", "--model", name, "hi");
  await expectRefused("models", "use", name);
  expect(findServer(box.dataDir)).toBeUndefined();
  expect((await box.run(["models"])).out).toMatch(/^\* puppet .*\n {2}embeddinggemma\S+ .* it cannot chat$/m);

  await Bun.write(join(box.dataDir, "models/.chosen"), `${DEFAULT_EMBEDDER.repository}/${DEFAULT_EMBEDDER.file}`);
  expect((await box.json(["start"])).model).toBe("puppet");
  expect((await box.run(["pull", name])).out).toContain("It serves embeddings");
  expect(await box.json(["status"])).toMatchObject({ model: "puppet", embeddingModel: name });

  const { url } = await box.json(["status"]);
  const as = (await box.run(["key", "create"])).out.trim();
  expect((await call(`${url}/v1/embeddings`, "POST", { as, body: { input: "a" } })).status).toBe(200);
  expect((await box.run(["ps"])).out).toMatch(/^embeddinggemma\S+ +\d+ KB +cpu +ready .* until idle$/m);
});

test("run pulls a repository's only model, once; ps and show describe it", async () => {
  using hub = await hubWith();
  await using box = sandbox({ HF_ENDPOINT: hub.endpoint });
  expect((await box.run(["ps"])).code).toBe(3);
  hub.limits.push({ "retry-after": "1" });
  const first = await box.run(["run", "acme/solo", "hello"]);
  expect([first.out, first.err]).toEqual(["hello\n", expect.stringMatching(/Waiting 1s.*solo is 400 KB, and needs/s)]);
  hub.requests.length = 0;
  expect([(await box.run(["run", "acme/solo", "again"])).out, hub.requests]).toEqual(["again\n", []]);
  expect((await box.run(["ps"])).out).toMatch(/^solo +400 KB +cpu +ready /m);
  expect((await box.run(["run", "solo:latest", "as in Ollama"])).out).toBe("as in Ollama\n");
  expect((await box.run(["list"])).out).toMatch(/^\* solo /m);
  expect((await box.run(["rm", "solo"])).err).toContain("The server is running solo");
  expect((await box.run(["show", "SOLO"])).out).toMatch(/^solo, in use\n.*Context: +16,384 tokens.*tools/s);
  expect((await box.run(["show", "gemma-4-e4b"])).out).toMatch(/not installed.*3.7 GB.*5.1 GB.* pull gemma-4-e4b/s);
});

test("a model that is not pulled yet is not taken for a slip of the hand", async () => {
  await using box = sandbox();
  await Bun.write(join(box.dataDir, "models", DEFAULT_MODEL.file), PUPPET_BYTES);
  for (const line of ["models use gemma-4-e4b", "chat --model gemma-4-e4b hi", "status --model gemma-4-e4b"]) {
    const { out, err } = await box.run(line.split(" "));
    expect(out + err).toMatch(/bin\/litertlm-gateway'? pull gemma-4-e4b/);
    expect(out + err).not.toContain("e2b");
  }
});
