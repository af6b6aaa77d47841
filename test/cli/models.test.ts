import { expect, test } from "bun:test";
import { DEFAULT_MODEL } from "../../src/models/catalog.ts";
import { strayFiles } from "../../src/models/library.ts";
import { type HubEntry, PUPPET_BYTES, startHub, TOKEN } from "../models/hub.ts";
import { call, until } from "../support/gateway.ts";
import { logIn, sandbox } from "./support.ts";

/** The puppet stands in for every model. */
const hubWith = (entry: Partial<HubEntry> = {}) =>
  startHub({
    [`${DEFAULT_MODEL.repository}/${DEFAULT_MODEL.file}`]: { bytes: PUPPET_BYTES, ...entry },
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
  expect((await box.run(["models"])).out).toMatch(/^ {2}tiny +400 KB +16,384 .*tools.*\n\* gemma-4-e2b /m);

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
  expect((await box.run(["models"])).out).toMatch(/\* puppet.*\n +gemma-4-e2b +1.0 KB +- +Partly downloaded/);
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
