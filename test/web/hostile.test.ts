import { expect } from "bun:test";
import { join } from "node:path";
import { ask, browserTest, button, LAN_HOST, link, replies, shows, useBrowser } from "./browser.ts";

const visit = useBrowser();

const MARKUP = `<img src=x onerror="window.hacked=1"><b id=injected>`;

browserTest("hostile Markdown runs nothing, loads nothing and links only outward", async () => {
  await using web = await visit();
  const { page, gateway } = web;
  const elsewhere = `http://${LAN_HOST}:${gateway.port}/tracker`;
  const requests: string[] = [];
  page.on("request", (request) => requests.push(request.url()));

  const attacks = [
    "<script>window.hacked=1</script>",
    MARKUP,
    `<kbd><img src="${elsewhere}"></kbd>`,
    `<style>*{background:url(${elsewhere})}</style>`,
    `<iframe src="${elsewhere}"></iframe><form><input autofocus onfocus="window.hacked=1"></form>`,
    '<svg><a href="javascript:window.hacked=1"><text>svg</text></a></svg>',
    `![pixel](${elsewhere}) ![own](/assets/tracker) ![data](data:image/svg+xml,x)`,
    "[a](javascript:window.hacked=1) [b](JaVa&#83;cript:window.hacked=1) [c](data:text/html,x) [d](#/keys) [e](//x)",
    `[fine](${elsewhere} "a\\" onmouseover=\\"window.hacked=1")`,
    '```"><img src=x onerror=window.hacked=1>\n</code></pre><script>window.hacked=1</script>\n```',
    "```html\n<img src=x onerror=window.hacked=1>\n```",
  ];
  await ask(page, attacks.join("\n\n"));
  await page.locator(".hljs-tag").waitFor();

  const reply = replies(page);
  expect(await reply.textContent()).toContain("<script>window.hacked=1</script>");
  expect(
    await reply.locator("script, style, img, iframe, form, input, kbd, b, [style], svg:not(.lucide)").count(),
  ).toBe(0);
  const links = await reply
    .locator("a")
    .evaluateAll((all: HTMLAnchorElement[]) => all.map((a) => `${a.href} ${a.rel}`));
  expect(links).toContain(`${elsewhere} noopener noreferrer nofollow`);
  expect(links.filter((link) => !link.startsWith(elsewhere) || !link.includes("noreferrer"))).toEqual([]);
  expect(await page.evaluate(() => "hacked" in window)).toBe(false);
  expect(requests.filter((url) => /tracker|\/x$/.test(url))).toEqual([]);
});

browserTest("Markdown that is nested without end, or very wide, leaves the page working", async () => {
  await using web = await visit({ gateway: { generation: { maxTokens: 8000 } } });
  const { page, gateway } = web;
  const name = await gateway.conversation({ historyWindow: 0 });
  await gateway.client.conversations.send(name, `${">".repeat(2500)} deep`);
  await web.open("chat", name);
  await replies(page).waitFor({ state: "attached" });
  await ask(page, `${"w".repeat(300)}\n\n|${" a |".repeat(40)}\n|${"-|".repeat(40)}`);
  const transcript = page.getByRole("region", { name: "Messages" });
  expect(await transcript.evaluate((element) => element.scrollWidth - element.clientWidth)).toBe(0);
});

browserTest("names and documents stay text", async () => {
  await using web = await visit();
  const { page, gateway } = web;
  await gateway.conversation({ name: MARKUP });
  await gateway.adminClient.keys.generate(MARKUP);
  await Bun.write(join(gateway.docsDir, `${MARKUP}.md`), `walrus ${MARKUP}`);
  const injected = () => page.locator("#injected, img[onerror]").count();

  await page.reload();
  await link(page, MARKUP).click();
  await page.getByRole("heading", { name: MARKUP }).waitFor();
  expect(await injected()).toBe(0);
  await link(page, "API keys").click();
  await button(page, `Revoke ${MARKUP}`).waitFor();
  expect(await injected()).toBe(0);
  await link(page, "Documents").click();
  await page.getByLabel("Search the documents").fill("walrus");
  await page.keyboard.press("Enter");
  await shows(page, `walrus ${MARKUP}`);
  expect(await injected()).toBe(0);
});
