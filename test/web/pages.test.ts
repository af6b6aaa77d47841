import { expect } from "bun:test";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { DEFAULT_EMBEDDER } from "../../src/models/catalog.ts";
import { drawText, pdf } from "../documents/files.ts";
import { temporaryFolder, until } from "../support/gateway.ts";
import { ask, browserTest, button, clipboardOf, LAN_HOST, link, shows, useBrowser } from "./browser.ts";

const visit = useBrowser();
const ROOT = join(import.meta.dir, "../..");

browserTest("a new key is shown once, its snippets run as they are, and it can be revoked", async () => {
  await using web = await visit();
  const { page, gateway } = web;
  await link(page, "API keys").click();
  await page.getByLabel("Name").fill("Kitchen tablet");
  await page.getByLabel("Sees").selectOption("own");
  await page.getByLabel("Expires").selectOption("7");
  await button(page, "Create key").click();
  const key = (await page.locator(".secret code").textContent())!;
  expect(await gateway.adminClient.keys.info(key)).toMatchObject({ scope: "own", expiresAt: expect.any(Number) });

  for (const client of ["curl", "OpenAI", "Anthropic", "Gemini"]) {
    await page.getByLabel(client, { exact: true }).check();
    if (client !== "curl") await page.getByLabel("JavaScript").check();
    const code = (await page.getByRole("dialog").locator("pre").textContent())!.replace(LAN_HOST, "127.0.0.1");
    const command = client === "curl" ? ["sh", "-c", code] : [process.execPath, "-e", code];
    const run = Bun.spawn(command, { cwd: ROOT, env: { PATH: process.env.PATH } });
    expect(await run.stdout.text()).toMatch(client === "curl" ? /"content":"Hello"/ : /^Hello\n$/);
  }
  await button(page, "Copy key").click();
  await button(page, "Done").click();
  await button(page, "Revoke Kitchen tablet").click();
  expect(await page.content()).not.toContain(key);
  await button(page, "Revoke").click();
  await shows(page, "Revoked");
  expect((await gateway.call("GET", "/api/status", { as: key })).status).toBe(401);
  await link(page, "New chat").click();
  expect(await clipboardOf(page)).toBe(key);
});

browserTest("documents are uploaded, searched, replaced only on request, and deleted", async () => {
  await using web = await visit({ expectedErrors: /400/ });
  const { page, gateway } = web;
  const name = "Urlaub & Co #1 100%.md";
  const upload = (name: string, text: string) =>
    page.locator("main input[type=file]").setInputFiles({ name, mimeType: "text/plain", buffer: Buffer.from(text) });
  await link(page, "Documents").click();
  await shows(page, "No documents yet");
  await upload(name, "Everyone gets thirty days of holiday.");
  await button(page, `Delete ${name}`).waitFor();

  await page.getByLabel("Search the documents").fill("holiday");
  await page.keyboard.press("Enter");
  await shows(page, "Everyone gets thirty days of holiday.");
  await page.getByLabel("Search the documents").fill("zeppelin");
  await page.keyboard.press("Enter");
  await shows(page, "No passage matches");

  await upload(name, "Now it is forty.");
  await button(page, "Replace").click();
  await page.getByRole("dialog").waitFor({ state: "hidden" });
  expect(await Bun.file(join(gateway.docsDir, name)).text()).toBe("Now it is forty.");
  await upload(".hidden", "x");
  expect(await page.getByRole("alert").textContent()).toStartWith(".hidden: ");

  await button(page, `Delete ${name}`).click();
  await button(page, "Delete").click();
  await shows(page, "No documents yet");
  expect(readdirSync(gateway.docsDir)).toEqual([]);
});

browserTest("Status shows the engine and the speed of replies", async () => {
  await using web = await visit();
  const { page, gateway } = web;
  await ask(page, "hello there");
  await link(page, "Status").click();
  const { backend } = await gateway.client.status();
  for (const fact of ["CPU", backend.reason!, "16,384 tokens", /^[\d,.]+ tokens\/s$/, "0 requests"])
    await shows(page, fact);
  expect(await page.getByRole("list", { name: "Engines" }).textContent()).toMatch(
    /^puppet.+ · CPU · .+ tokens\/sReady$/,
  );
  expect(
    await page
      .getByRole("img", { name: /^Speed/ })
      .locator("polyline")
      .getAttribute("points"),
  ).not.toBe("");
});

browserTest("a model that fails to load is explained", async () => {
  using folder = temporaryFolder();
  await using web = await visit({ gateway: { model: join(folder.path, "gone.litertlm"), waitUntilReady: false } });
  await link(web.page, "See why").click();
  expect(await web.page.getByRole("alert").textContent()).toContain("gone.litertlm");
});

/** A hub on loopback whose every file is one test model. It holds back the second half until `finish` is called. */
async function startHub(name = "puppet") {
  const model = await Bun.file(join(ROOT, `models/${name}.litertlm`)).bytes();
  const { promise: finished, resolve: finish } = Promise.withResolvers<void>();
  const headers = { etag: `"${Bun.SHA256.hash(model, "hex")}"`, "x-linked-size": `${model.length}` };
  async function* halves() {
    yield model.subarray(0, model.length >> 1);
    await finished;
    yield model.subarray(model.length >> 1);
  }
  const server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    idleTimeout: 0,
    fetch: ({ method, url }) =>
      url.includes("/absent/")
        ? new Response(null, { status: 404 })
        : new Response(method === "HEAD" ? null : (halves() as any), { headers }),
  });
  const before = process.env.HF_ENDPOINT;
  process.env.HF_ENDPOINT = server.url.origin;
  return {
    finish,
    async [Symbol.asyncDispose]() {
      if (before === undefined) delete process.env.HF_ENDPOINT;
      else process.env.HF_ENDPOINT = before;
      await server.stop(true);
    },
  };
}

browserTest("Documents offers the embedding model, shows its progress, and names a passage's page", async () => {
  await using hub = await startHub("puppet-embedder");
  await using web = await visit();
  const { page, gateway } = web;
  await Bun.write(join(gateway.docsDir, "report.pdf"), pdf([drawText("Contents"), drawText("Turnover doubled")]));
  await link(page, "Documents").click();
  await button(page, `Download ${DEFAULT_EMBEDDER.name}`).click();
  await page.getByRole("progressbar", { name: "Downloading" }).waitFor();
  hub.finish();
  await shows(page, "has read every passage");
  await page.getByLabel("Search the documents").fill("turnover");
  await page.keyboard.press("Enter");
  await shows(page, "report.pdf, page 2");
  expect(await gateway.client.status()).toMatchObject({ scripted: true });
});

browserTest("the banner leads to a download with progress, which ends in a switch even after a reload", async () => {
  await using hub = await startHub();
  await using web = await visit();
  const { page, gateway } = web;
  await link(page, "Get a real model").click();
  await page.getByLabel("Another model from Hugging Face").fill("owner/absent/model.litertlm");
  await page.keyboard.press("Enter");
  await shows(page, "has no file model.litertlm");

  await button(page, "Download and use gemma-4-e2b").click();
  const progress = page.getByRole("progressbar");
  await until(() => progress.evaluate((bar: HTMLProgressElement) => bar.position > 0.1 && bar.position < 0.9));
  await link(page, "New chat").click();
  await page.reload();
  await shows(page, "Downloading gemma-4-e2b");
  hub.finish();

  await shows(page, "Answered by gemma-4-e2b");
  await page.locator(".banner").waitFor({ state: "hidden" });
  expect(await gateway.client.status()).toMatchObject({ model: "gemma-4-e2b", scripted: false });
  await ask(page, "hello");
});

browserTest("every page of the docs renders, and every link between them leads somewhere", async () => {
  await using web = await visit();
  const { page } = web;
  await link(page, "Docs").click();
  const slugs = readdirSync(join(ROOT, "docs")).flatMap((file) => file.match(/^(.+)\.md$/)?.[1] ?? []);
  const entries = page.getByRole("navigation", { name: "Docs" }).getByRole("link");
  await entries.first().waitFor();
  const hrefs = await entries.evaluateAll((all) => all.map((a) => a.getAttribute("href")!));
  expect(hrefs).toEqual(expect.arrayContaining(slugs.map((slug) => `#/docs/${slug}`)));
  const list = await page.getByRole("navigation", { name: "Docs" }).locator("h2, a").allTextContents();
  expect(list.slice(0, 3)).toEqual(["For users", "Overview", "First steps"]);
  // A page that the README does not list would come last.
  expect(list.slice(-5)).toEqual(["For contributors", "Architecture", "The engine", "The prefix cache", "The kernels"]);

  const places = new Set(hrefs);
  const links: string[] = [];
  for (const href of hrefs) {
    await page.locator(`nav a[href="${href}"]`).click();
    await page.locator(`nav a[href="${href}"][aria-current]`).waitFor();
    const article = page.getByRole("article");
    await article.locator("h1").waitFor();
    const ids = await article.locator("[id^=docs-]").evaluateAll((all) => all.map(({ id }) => id.slice(5)));
    for (const id of ids) places.add(`${href}/${encodeURIComponent(id)}`);
    links.push(
      ...(await article.locator("a[href^='#']").evaluateAll((all) => all.map((a) => a.getAttribute("href")!))),
    );
  }
  expect(links.length).toBeGreaterThan(0);
  expect(links.filter((href) => !places.has(href))).toEqual([]);

  await web.open("docs", "overview");
  await until(() =>
    page
      .getByRole("article")
      .getByRole("img")
      .evaluate((image: HTMLImageElement) => image.naturalWidth),
  );
});

browserTest("the API reference lists every route of the description, with its fields", async () => {
  await using web = await visit();
  const { page, gateway } = web;
  await web.open("docs", "openapi");
  const { paths } = (await gateway.client.openapi()) as any;
  const operations = page.locator(".operation");
  await operations.first().waitFor();
  expect(await operations.count()).toBe(Object.values<object>(paths).flatMap(Object.keys).length);

  await operations.evaluateAll((all) => all.map((details) => details.toggleAttribute("open")));
  await until(async () => (await page.locator(".operation > .stack").count()) === (await operations.count()));
  const create = await operations.filter({ hasText: /^POST\/api\/conversations[^/]/ }).innerText();
  expect(create).toContain("topP number (> 0, ≤ 1) | null · optional");
  expect(create).toContain("Needs an API key or an access token.");
});
