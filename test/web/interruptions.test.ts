import { expect } from "bun:test";
import type { Page } from "playwright-core";
import { createTestGateway, temporaryFolder, until } from "../support/gateway.ts";
import {
  ask,
  browserTest,
  button,
  freezeEngine,
  LONG_REPLIES,
  link,
  messageBox,
  replies,
  send,
  shows,
  useBrowser,
} from "./browser.ts";

const visit = useBrowser();

const replyText = async (page: Page) => (await replies(page).allInnerTexts()).join("|");
const growsPast = (page: Page, length: number) =>
  until(async () => {
    const now = (await replyText(page)).length;
    return now > length ? now : 0;
  });

browserTest("a reload and a dropped socket mid-reply pick up where they were; Stop keeps the text", async () => {
  await using web = await visit({ gateway: LONG_REPLIES });
  const { page, gateway } = web;
  await page.addInitScript(() => {
    window.WebSocket = class extends WebSocket {
      constructor(url: string) {
        super(url);
        addEventListener("drop-sockets", () => this.close());
      }
    } as typeof WebSocket;
  });
  await send(page, "/forever");
  let length = await growsPast(page, 20);
  await messageBox(page).fill("my next question");
  {
    using _frozen = await freezeEngine(gateway);
    await page.reload();
    length = await growsPast(page, length - 1);
    expect(await messageBox(page).inputValue()).toBe("my next question");
    const reopened = page.waitForEvent("websocket");
    await page.evaluate(() => dispatchEvent(new Event("drop-sockets")));
    await reopened;
  }
  await growsPast(page, length + 50);

  await button(page, "Stop").click();
  await shows(page, /^Stopped/);
  const [, stored] = await gateway.client.conversations.messages("/forever");
  expect((await replyText(page)).trim()).toBe(stored!.text.trim());
});

browserTest("the view follows a growing reply, until the reader scrolls up", async () => {
  await using web = await visit({ gateway: LONG_REPLIES, browser: { viewport: { width: 400, height: 400 } } });
  const { page } = web;
  const transcript = page.getByRole("region", { name: "Messages" });
  const top = () => transcript.evaluate((element) => element.scrollTop);
  await send(page, "/forever");
  await until(async () => (await top()) > 200);

  await transcript.hover();
  await page.mouse.wheel(0, -100_000);
  await until(async () => (await top()) === 0);
  await growsPast(page, (await replyText(page)).length + 200);
  expect(await top()).toBe(0);
  await button(page, "Go to the latest message").click();
  const resumed = await top();
  await until(async () => (await top()) > resumed + 20);
});

browserTest("a waiting message shows its place, in the chat and the queue, and comes back if stopped", async () => {
  await using web = await visit({ gateway: LONG_REPLIES });
  const { page, gateway } = web;
  const busy = await gateway.conversation({ name: "Busy one" });
  using socket = await gateway.client.conversations.connect(busy);
  socket.send("/forever");
  await socket.next();
  await send(page, "wait for me");
  await shows(page, "Number 2 in the queue");

  {
    using _frozen = await freezeEngine(gateway);
    await link(page, "Queue").click();
    const rows = page.getByRole("list", { name: "Requests" }).getByRole("listitem");
    await rows
      .nth(1)
      .getByText(/For [1-9]\d* s/)
      .waitFor();
    expect(await rows.allTextContents()).toEqual([
      expect.stringMatching(/Busy one.*Running/),
      expect.stringMatching(/^2wait for me.*Waiting/),
    ]);
    await rows.getByRole("link", { name: "wait for me" }).click();
    await button(page, "Stop").click();
    await until(async () => (await messageBox(page).inputValue()) === "wait for me");
  }
  socket.cancel();
  await button(page, "Send").click();
  await until(async () => (await replyText(page)) === "wait for me");
});

browserTest("a refused message stays in the box", async () => {
  await using web = await visit({ gateway: { engine: { contextTokens: 1024 } } });
  const { page } = web;
  await ask(page, "hello");
  const long = "word ".repeat(1000).trim();
  await messageBox(page).fill(long);
  await button(page, "Send").click();
  expect(await page.getByRole("alert").textContent()).toMatch(/tokens/);
  expect(await messageBox(page).inputValue()).toBe(long);
});

browserTest("a message whose turn failed outlives a reload, and can be retried or edited", async () => {
  await using web = await visit({ gateway: LONG_REPLIES });
  const { page, gateway } = web;
  async function killMidReply(): Promise<void> {
    await growsPast(page, 10);
    process.kill((await gateway.client.status()).engine.pid!, "SIGKILL");
    await button(page, "Try again").waitFor();
  }
  await send(page, "/forever");
  await killMidReply();
  await page.reload();
  await button(page, "Try again").click();
  await killMidReply();
  await until(async () => (await page.locator(".question").count()) === 1);

  await button(page, "Edit").click();
  await shows(page, "No messages yet");
  expect(await messageBox(page).inputValue()).toBe("/forever");
});

browserTest("the page outlives a restart of the gateway, and the reply is made again", async () => {
  using data = temporaryFolder();
  const settings = { ...LONG_REPLIES, dataDir: data.path };
  await using web = await visit({ gateway: settings, expectedErrors: /ERR_CONNECTION|ERR_EMPTY|WebSocket|503/ });
  const { page, gateway } = web;
  await send(page, "/forever");
  await growsPast(page, 10);
  await gateway.stop();
  await shows(page, "Is it running?");
  await messageBox(page).fill("typed while it was down");
  await button(page, "Send").click();
  await shows(page, "nothing was sent");

  await using restarted = await createTestGateway({ ...settings, port: gateway.port });
  await page.locator("[aria-busy=true] .prose").waitFor();
  await button(page, "Stop").click();
  await shows(page, /^Stopped/);
  await ask(page, await messageBox(page).inputValue());
  const stored = await restarted.client.conversations.messages("/forever");
  expect(stored.map(({ text }) => text.slice(0, 5))).toEqual(["/fore", "tick ", "typed", "typed"]);
  await page.close();
});
