import { expect } from "bun:test";
import { join } from "node:path";
import axe from "axe-core";
import type { Page } from "playwright-core";
import { PASSWORD, until } from "../support/gateway.ts";
import { ask, browserTest, button, link, PHONE, shows, signIn, useBrowser } from "./browser.ts";

const visit = useBrowser();

/** What axe finds, contrast included, and anything that makes a page scroll sideways. */
async function faultsOf(page: Page): Promise<string[]> {
  if (!(await page.evaluate(() => "axe" in window))) await page.evaluate(axe.source);
  return page.evaluate(async () => {
    const { violations } = await (window as any).axe.run({ preload: false, resultTypes: ["violations"] });
    const tooWide = [...document.querySelectorAll("html, main, .scroller, dialog")]
      .filter((element) => element.scrollWidth > element.clientWidth)
      .map((element) => `too wide: ${element.localName}.${element.className}`);
    return [...violations.map(({ id, nodes }: any) => `${id}: ${nodes[0].html}`), ...tooWide];
  });
}

browserTest.each([
  ["light, on a desktop", { colorScheme: "light" as const }],
  ["dark, on a phone", { colorScheme: "dark" as const, ...PHONE }],
])("every page is labelled, legible and fits: %s", async (_name, browser) => {
  await using web = await visit({ browser, signIn: false });
  const { page, gateway } = web;
  await Bun.write(join(gateway.docsDir, `${"long".repeat(30)}.md`), "Text.");
  await button(page, "Sign in").waitFor();
  expect(await faultsOf(page)).toEqual([]);
  await signIn(page);
  await shows(page, "Answered by");
  expect(await faultsOf(page)).toEqual([]);

  await ask(page, "A [link](https://example.com)\n\n- [x] done\n\n```js\n// why\nconst a = f('b', 1);\n```");
  await page.locator(".hljs-keyword").waitFor();
  expect(await faultsOf(page)).toEqual([]);
  await button(page, "Chat settings").click();
  await button(page, "Save").waitFor();
  expect(await faultsOf(page)).toEqual([]);

  for (const [path, sign] of [
    ["queue", "Nothing is running"],
    ["documents", "longlong"],
    ["keys", "Revoke"],
    ["status", "Queue length"],
    ["docs/web", "From another machine"],
    ["docs/openapi", "/api/queue"],
  ] as const) {
    await web.open(...path.split("/"));
    await shows(page, sign);
    expect([path, ...(await faultsOf(page))]).toEqual([path]);
  }
});

browserTest("the keyboard alone signs in, chats and works a dialog", async () => {
  await using web = await visit({ signIn: false });
  const { page } = web;
  const focused = () => page.evaluate(() => document.activeElement?.ariaLabel ?? document.activeElement?.textContent);
  async function tabTo(label: string): Promise<void> {
    for (let presses = 0; presses < 40 && (await focused()) !== label; presses++)
      await page.keyboard.press("Shift+Tab");
    expect(await focused()).toBe(label);
  }
  await page.locator("[type=password]:focus").waitFor();
  await page.keyboard.type(`${PASSWORD}\n`);
  await until(async () => (await focused()) === "Message");
  await page.keyboard.type("hello\n");
  await page.getByRole("status").getByText("hello").waitFor({ state: "attached" });
  expect(await focused()).toBe("Message");

  await tabTo("Chat settings");
  await page.keyboard.press("Enter");
  await button(page, "Save").waitFor();
  await page.keyboard.press("Escape");
  await until(async () => (await focused()) === "Chat settings");

  const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  const light = await background();
  await tabTo("Use the dark theme");
  await page.keyboard.press("Enter");
  await page.reload();
  await button(page, "Use the light theme").waitFor();
  expect(await background()).not.toBe(light);
});

browserTest("on a phone the sidebar is a drawer", async () => {
  await using web = await visit({ browser: PHONE });
  const { page } = web;
  expect(await link(page, "Queue").isVisible()).toBe(false);
  await button(page, "Open the menu").tap();
  await link(page, "Queue").tap();
  await shows(page, "Nothing is running");
  await link(page, "Queue").waitFor({ state: "hidden" });
});
