import { expect } from "bun:test";
import { filler } from "../engine/harness.ts";
import { SMOL, until } from "../support/gateway.ts";
import { holdEngine } from "../support/turns.ts";
import {
  ask,
  browserTest,
  browserTestWith,
  button,
  LONG_REPLIES,
  link,
  messageBox,
  replies,
  send,
  shows,
  useBrowser,
} from "./browser.ts";

const visit = useBrowser();

browserTest("an edit keeps the earlier version, and thoughts and calls outlast a reload", async () => {
  await using web = await visit();
  const { page } = web;
  await button(page, "Think").click();
  await button(page, "Tools").click();
  await ask(page, "/call calculator{expression:'6*7'}/then first");
  await ask(page, "/say second");
  await button(page, "Edit this message").first().click();
  await page.getByLabel("Edited text").fill("/say changed");
  await page.keyboard.press("Enter");
  await shows(page, "2 of 2");
  expect(await page.locator(".question").allTextContents()).toEqual(["/say changed"]);

  await page.reload();
  await button(page, "Earlier version").click();
  await shows(page, "1 of 2");
  expect(await page.locator(".question").count()).toBe(2);
  expect(await page.locator(".exchange").first().textContent()).toMatch(/Thought.*calculator.*first/s);
});

browserTest("the sidebar renames, pins, searches messages, deletes, and imports what Export wrote", async () => {
  await using web = await visit();
  const { page, gateway } = web;
  await ask(page, "Notes");
  await ask(page, "/say 東京で会議 at nine");
  const choose = async (title, action) => {
    await button(page, `Actions for ${title}`).click();
    await button(page, action).click();
  };
  await choose("Notes", "Rename");
  await page.getByLabel("Title").fill("Trip <b>");
  await page.keyboard.press("Enter");
  await choose("Trip <b>", "Pin");
  await page.getByRole("heading", { name: "Pinned" }).waitFor();
  expect(await gateway.client.conversations.get("Notes")).toMatchObject({ title: "Trip <b>", pinned: true });

  await page.getByLabel("Search chats").fill("会議");
  await page.locator(".match").first().getByText("東京で会議").waitFor();
  await page.getByLabel("Search chats").fill("");

  const before = (await gateway.client.conversations.messages("Notes")).map(({ text }) => text);
  const files = [];
  for (const kind of [/JSON/, /Markdown/]) {
    await button(page, "More actions").click();
    const [download] = await Promise.all([
      page.waitForEvent("download"),
      page.getByRole("button", { name: kind }).click(),
    ]);
    const buffer = Buffer.from(await Bun.file(await download.path()).bytes());
    files.push({ name: download.suggestedFilename(), mimeType: "text/plain", buffer });
  }
  await choose("Trip <b>", "Delete");
  await page.getByRole("dialog").getByRole("button", { name: "Delete" }).click();
  await shows(page, "No chats yet");
  await page.locator(".chat-row input[type=file]").setInputFiles(files);
  await until(async () => (await gateway.client.conversations.names()).length === 2);
  for (const name of await gateway.client.conversations.names())
    expect((await gateway.client.conversations.messages(name)).map(({ text }) => text)).toEqual(before);
});

browserTest("a preset of one's own can be the default", async () => {
  await using web = await visit();
  const { page } = web;
  await button(page, "Chat settings").click();
  await page.getByLabel("Instruction").fill("Speak like a sailor.");
  await page.getByRole("button", { name: /preset/ }).click();
  await page.getByLabel("Call it").fill("Sailor");
  await page.keyboard.press("Enter");
  await page.getByLabel("Call it").waitFor({ state: "detached" });
  await page.reload();
  await page.getByRole("radio", { name: "Sailor" }).check();
  await button(page, "Begin new chats with this").click();
  await page.locator(".preset-bar [aria-pressed=true]").waitFor();
  await page.reload();
  await page.locator(".preset-bar [aria-pressed=true]").waitFor();
  expect(await (await ask(page, "/prompt")).textContent()).toContain("Speak like a sailor.");
});

browserTest("a chat remembers all that fits, and marks where that begins", async () => {
  await using web = await visit({ gateway: { engine: { contextTokens: 2048 }, generation: { maxTokens: 20 } } });
  const { page, gateway } = web;
  await ask(page, "Ada");
  for (let turn = 0; turn < 8; turn++) await gateway.client.conversations.send("Ada", "a");
  await page.locator(".question").nth(8).waitFor();
  expect(await page.locator(".memory-mark").count()).toBe(0);
  for (let turn = 0; turn < 5; turn++) await gateway.client.conversations.send("Ada", `${filler(turn, 450)} /say ok`);
  await shows(page, "The model no longer sees what is above");
});

browserTest(
  "maths is typeset when it appears, prices stay text, and each paragraph has its own direction",
  async () => {
    await using web = await visit();
    const { page } = web;
    await ask(page, "/say $5 and $6\n\nمرحبا بكم\n\nHello");
    const paragraphs = await replies(page)
      .locator("p")
      .evaluateAll((all) => all.map((p) => [p.textContent, getComputedStyle(p).direction]));
    expect(paragraphs).toEqual([
      ["$5 and $6", "ltr"],
      ["مرحبا بكم", "rtl"],
      ["Hello", "ltr"],
    ]);

    const loading = page.waitForRequest(/\.js/);
    await ask(page, "/say $a*b*c$ and \\[ x^2\\,dx \\]");
    await loading;
    await replies(page).locator("math[display=block] msup").waitFor();
    expect(await replies(page).locator("math").first().textContent()).toBe("a∗b∗c");

    const rows = ["| Price ($) | Cost ($) |", "|-|-|", "| $P(A|B)$ | `a|b` |", "| 值$x$是 | $HOME/$USER |", "|5$|6$|"];
    const table = (await ask(page, `/say ${rows.join("\n")}\n\nAfter`)).locator(".prose");
    await table.locator("math").nth(1).waitFor();
    expect(await table.locator("th, td, p").allTextContents()).toEqual([
      ...["Price ($)", "Cost ($)", "P(A|B)", "a|b", "值x是", "$HOME/$USER", "5$", "6$", "After"],
    ]);
  },
);

browserTest("a second window follows a reply live, and Escape stops it from anywhere", async () => {
  await using web = await visit({ gateway: LONG_REPLIES });
  const { page, context } = web;
  await ask(page, "Hello");
  const second = await context.newPage();
  await second.goto(page.url());
  await button(second, "Regenerate").waitFor();
  await send(page, "/forever");
  await replies(second).nth(1).waitFor();
  await button(page, "Stop").waitFor();

  await page.locator(".question").first().click();
  await page.keyboard.press("Escape");
  await button(page, "Stop").waitFor({ state: "detached" });
  await until(async () => (await web.gateway.client.queue()).size === 0);
});

browserTest("a first message that is too long leaves no chat, and stays in the box", async () => {
  await using web = await visit({ gateway: { engine: { contextTokens: 2048 } } });
  const { page, gateway } = web;
  const text = filler(1, 5000);
  await messageBox(page).fill(text);
  await button(page, "Send").click();
  await page
    .getByRole("alert")
    .getByText(/tokens/)
    .waitFor();
  await until(async () => (await gateway.client.conversations.names()).length === 0);
  expect(await messageBox(page).inputValue()).toBe(text);
});

browserTest("a colleague signs in with a key, and sees only what it may", async () => {
  await using web = await visit({ signIn: false });
  const { page, gateway } = web;
  await gateway.client.conversations.create({ name: "Salaries" });
  const { key } = gateway.server.keys.create({ name: "Kim", scope: "own" });
  await button(page, "I have a key").click();
  await page.getByLabel("API key").fill(key);
  await page.keyboard.press("Enter");
  await ask(page, "Mine");
  await page.reload();
  await link(page, "Mine").waitFor();
  expect([await link(page, "Salaries").count(), await link(page, "API keys").count()]).toEqual([0, 0]);
});

browserTest("the administrator cancels a waiting request from the Queue", async () => {
  await using web = await visit();
  const { page, gateway } = web;
  const name = await gateway.conversation();
  using _hold = await holdEngine(gateway.client);
  const waiting = gateway.client.conversations.send(name, "hello").catch((error) => error);
  await web.open("queue");
  await page
    .getByRole("button", { name: /^Cancel request/ })
    .nth(1)
    .click();
  expect(JSON.stringify(await waiting)).toContain("cancel");
});

browserTestWith(SMOL)("a model with no tools says so (needs GATEWAY_TEST_MODEL)", async () => {
  await using web = await visit({ gateway: { model: SMOL } });
  await web.page.locator('.chip[title="This model cannot call tools"]').click();
  await shows(web.page, "switch on Documents");
});

browserTest(
  "no table of the settings is clipped at 1,280 px, no button covers the search, and a phone breaks no name",
  async () => {
    await using web = await visit({ browser: { viewport: { width: 1280, height: 800 } } });
    await web.open("docs", "settings");
    const tables = web.page.locator(".table-scroll");
    await tables.first().waitFor();
    expect(await tables.evaluateAll((all) => all.filter((box) => box.scrollWidth > box.clientWidth).length)).toBe(0);

    const [search, importer] = [web.page.getByRole("searchbox"), button(web.page, "Import a chat")];
    const { x, width } = (await search.boundingBox())!;
    expect(x + width).toBeLessThanOrEqual((await importer.boundingBox())!.x);

    await web.page.setViewportSize({ width: 375, height: 667 });
    const name = tables.getByText("GATEWAY_EMBEDDING_MODEL").first();
    expect(await name.evaluate((code) => code.getClientRects().length)).toBe(1);
  },
);
