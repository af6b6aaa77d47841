import { afterAll, expect } from "bun:test";
import { join } from "node:path";
import { DEFAULT_EMBEDDER } from "../../src/models/catalog.ts";
import { installedModels } from "../../src/models/library.ts";
import { PUPPET_BYTES, startHub } from "../models/hub.ts";
import { PUPPET_EMBEDDER } from "../support/models.ts";
import { browserTest, button, shows, useBrowser } from "./browser.ts";

const visit = useBrowser();
const hub = await startHub({
  [`${DEFAULT_EMBEDDER.repository}/${DEFAULT_EMBEDDER.file}`]: {
    bytes: Buffer.from(await Bun.file(PUPPET_EMBEDDER).bytes()),
  },
  "acme/two/a.litertlm": { bytes: PUPPET_BYTES },
  "acme/two/b.litertlm": { bytes: PUPPET_BYTES },
});
afterAll(() => hub[Symbol.dispose]());

browserTest("models show their needs; an embedding model is only downloaded; a model can be deleted", async () => {
  using restore = new DisposableStack();
  restore.adopt(process.env.HF_ENDPOINT ?? "", (before) => Object.assign(process.env, { HF_ENDPOINT: before }));
  process.env.HF_ENDPOINT = hub.endpoint;
  await using web = await visit({ expectedErrors: /400 .*\/api\/models\/pull/ });
  const { page, gateway } = web;
  const switches: string[] = [];
  page.on("request", (request) => request.url().endsWith("/models/use") && switches.push(request.url()));
  await Bun.write(join(gateway.dataDir, "models/spare.litertlm"), PUPPET_BYTES);
  await web.open("status");
  await shows(page, "2.6 GB to download. Needs an estimated 3.7 GB of memory.");

  await button(page, `Download ${DEFAULT_EMBEDDER.name}`).click();
  await shows(page, "Used for search");
  await page.getByLabel("Another model from Hugging Face").fill("acme/two");
  await page.keyboard.press("Enter");
  await shows(page, "acme/two/b.litertlm (400 KB)");

  expect(await button(page, "Delete puppet").count()).toBe(0);
  await button(page, "Delete spare").click();
  await button(page, "Delete").click();
  await page.getByText("spare").first().waitFor({ state: "hidden" });
  expect(installedModels(gateway.dataDir).map(({ name }) => name)).toEqual([DEFAULT_EMBEDDER.name]);
  expect(switches).toEqual([]);
});
