import { expect } from "bun:test";
import { until } from "../support/gateway.ts";
import {
  ask,
  browserTest,
  button,
  clipboardOf,
  link,
  messageBox,
  PHONE,
  replies,
  shows,
  useBrowser,
} from "./browser.ts";

const visit = useBrowser();

browserTest("a new chat needs no form, and its reply is Markdown with highlighted code to copy", async () => {
  await using web = await visit();
  const { page, gateway } = web;
  await page.keyboard.type("Show me /say **Here**:");
  await page.keyboard.press("Shift+Enter");
  await page.keyboard.insertText("```js\nconst answer = 42;\n```");
  await page.keyboard.press("Enter");

  await button(page, "Regenerate").waitFor();
  expect(await replies(page).locator("strong").textContent()).toBe("Here");
  expect(await replies(page).locator(".hljs-keyword").textContent()).toBe("const");
  await shows(page, /[\d,.]+ tokens\/s/);
  const [name] = await gateway.client.conversations.names();
  expect(name).toStartWith("Show me /say");
  await link(page, name!).waitFor();
  expect(await messageBox(page).inputValue()).toBe("");

  await button(page, "Copy code").click();
  expect(await clipboardOf(page)).toBe("const answer = 42;");
});

browserTest("settings reach the model, before the first message and after it", async () => {
  await using web = await visit();
  const { page, gateway } = web;
  await button(page, "Chat settings").click();
  await page.getByLabel("Name").fill("Plans / 100% #1?");
  await page.getByRole("dialog").getByLabel("Coder").check();
  await page.getByLabel("Instruction").fill("Speak like a sailor.");
  await page.getByLabel("Temperature").fill("0.55");
  await page.getByLabel("calculator").check();
  await button(page, "Save").click();
  expect(await (await ask(page, "/prompt")).textContent()).toContain("Speak like a sailor.");
  const settings = { preset: "coder", config: "custom", temperature: 0.55, topK: 10, tools: ["calculator"] };
  expect(await gateway.client.conversations.get("Plans / 100% #1?")).toMatchObject(settings);

  await messageBox(page).fill("a draft");
  await button(page, "Chat settings").click();
  expect(await page.getByLabel("Stateless").isDisabled()).toBe(true);
  await page.getByLabel("Name").fill("Renamed");
  await page.getByLabel("Creative").check();
  await button(page, "Save").click();
  await page.getByRole("heading", { name: "Renamed" }).waitFor();
  expect(await gateway.client.conversations.get("Renamed")).toMatchObject({
    ...settings,
    preset: "creative",
    topK: 80,
  });
  expect(await messageBox(page).inputValue()).toBe("a draft");
  await ask(page, "still here");
  expect(await gateway.client.conversations.messages("Renamed")).toHaveLength(4);
});

browserTest("thoughts and tool calls are folded away", async () => {
  await using web = await visit();
  const { page } = web;
  await button(page, "Think").click();
  await button(page, "Tools").click();
  await page.getByRole("button", { name: "Tools", pressed: true }).waitFor();
  const exchange = await ask(page, "/call calculator{expression:'6*7'}/then It is done.");
  expect(await replies(page).last().innerText()).toBe("It is done.");

  const result = exchange.getByText("42", { exact: true });
  const thought = exchange.getByText("Let me think.").first();
  expect([await result.isVisible(), await thought.isVisible()]).toEqual([false, false]);
  await exchange.getByText("Used calculator").click();
  await exchange.getByText("Thoughts").first().click();
  expect([await result.isVisible(), await thought.isVisible()]).toEqual([true, true]);
});

browserTest("regenerating replaces the last reply", async () => {
  await using web = await visit();
  const { page, gateway } = web;
  const name = await gateway.conversation({ temperature: 5, topK: 100, topP: 1 });
  await web.open("chat", name);
  await ask(page, "/pick");
  const first = await replies(page).innerText();
  await button(page, "Regenerate").click();
  const stored = async () => (await gateway.client.conversations.messages(name)).map(({ text }) => text);
  await until(async () => (await stored())[1] !== first);
  await until(async () => Bun.deepEquals(await replies(page).allInnerTexts(), (await stored()).slice(1)));
  expect(await page.locator(".question").allTextContents()).toEqual(["/pick"]);
});

browserTest("a stateless chat leaves its text neither in a name nor in the browser's lasting storage", async () => {
  await using web = await visit();
  const { page, gateway } = web;
  await button(page, "Chat settings").click();
  await page.getByLabel("Stateless").check();
  await button(page, "Save").click();
  await ask(page, "a secret");
  expect(await (await ask(page, "/prompt")).textContent()).not.toContain("secret");
  await messageBox(page).fill("another secret");
  expect(await page.evaluate(() => JSON.stringify(localStorage))).not.toContain("secret");
  expect(await gateway.client.conversations.list()).toMatchObject([{ name: "Stateless chat", stateless: true }]);

  await link(page, "Queue").click();
  await link(page, "Stateless chat").click();
  await until(async () => (await replies(page).count()) === 2);
});

browserTest("a long history loads as it is scrolled, holds still meanwhile, and exports whole", async () => {
  await using web = await visit();
  const { page, gateway } = web;
  const name = await gateway.conversation({ historyWindow: 0, systemInstruction: "." });
  const numbers = Array.from({ length: 45 }, (_, index) => `n${index}`);
  for (const number of numbers) await gateway.client.conversations.send(name, number);
  await web.open("chat", name);
  await shows(page, "n44");
  const questions = page.locator(".question");
  const transcript = page.getByRole("region", { name: "Messages" });
  expect(await questions.count()).toBe(20);

  const download = async (label: string) => {
    await button(page, "More actions").click();
    const [file] = await Promise.all([page.waitForEvent("download"), button(page, label).click()]);
    return Bun.file(await file.path()).text();
  };
  expect(await download("Export as Markdown")).toStartWith(`# ${name}\n\n## You\n\nn0\n\n## Model\n\nn0\n`);
  expect(JSON.parse(await download("Export as JSON")).messages).toHaveLength(90);

  for (const count of [40, 45]) {
    const top = await transcript.evaluate((element) => {
      element.scrollTo(0, 0);
      return element.querySelector(".question")!.getBoundingClientRect().top;
    });
    const oldest = questions.getByText(count === 40 ? "n25" : "n5", { exact: true });
    await questions.nth(count - 1).waitFor();
    expect((await oldest.boundingBox())!.y).toBeCloseTo(top, -1);
  }
  expect(await questions.allTextContents()).toEqual(numbers);
  await button(page, "Go to the latest message").click();
  await button(page, "Go to the latest message").waitFor({ state: "hidden" });
});

browserTest("the list is searchable, and a chat can be cleared and deleted", async () => {
  await using web = await visit({ expectedErrors: /404|409/ });
  const { page, gateway } = web;
  await shows(page, "No chats yet");
  for (const name of ["Café menu", "Budget", "hello"]) await gateway.conversation({ name });
  await ask(page, "hello");
  const second = page.locator('.chat-list a[href$="hello%20(2)"]');
  await second.waitFor();

  const chats = page.getByRole("navigation", { name: "Chats" }).getByRole("link");
  await page.getByLabel("Search chats").fill("MENU cafe");
  await until(async () => Bun.deepEquals(await chats.allTextContents(), ["Café menu"]));
  await page.getByLabel("Search chats").fill("");

  await button(page, "More actions").click();
  await button(page, "Clear history").click();
  await button(page, "Clear").click();
  await shows(page, "No messages yet");
  await button(page, "More actions").click();
  await button(page, "Delete chat").click();
  await button(page, "Delete").click();
  await second.waitFor({ state: "hidden" });
  expect(await gateway.client.conversations.names()).not.toContain("hello (2)");
  await web.open("chat", "hello (2)");
  await shows(page, "There is no chat of this name");
});

browserTest("the view keeps to the end when a sent message shrinks the message box", async () => {
  await using web = await visit({ browser: PHONE });
  const { page } = web;
  await ask(page, "line\n\n".repeat(20));
  // The box shrinks and the reply grows within one frame, before the browser reports the scroll.
  await messageBox(page).fill("a\nb\nc\nd");
  await page.evaluate(async () => {
    const frame = () => new Promise(requestAnimationFrame);
    await frame().then(frame);
    await new Promise((resolve) => setTimeout(resolve));
    const scroller = document.querySelector(".scroller")!;
    document.querySelector("textarea")!.style.maxHeight = "2em";
    scroller.getBoundingClientRect();
    (scroller.firstElementChild as HTMLElement).style.paddingBottom = "400px";
    await frame().then(frame);
  });
  const gap = await page
    .locator(".scroller")
    .evaluate((view) => view.scrollHeight - view.scrollTop - view.clientHeight);
  expect(gap).toBeLessThan(2);
});

browserTest("a long message shows how much of it has been read", async () => {
  await using web = await visit();
  await web.page.keyboard.insertText(`${"long ".repeat(2_800)}/say ok`);
  // It may be shown too briefly for a poll to catch.
  await web.page.evaluate(() => {
    const { body } = document;
    const note = () => /Reading… \d+%/.test(body.textContent!) && Object.assign(window, { sawProgress: true });
    new MutationObserver(note).observe(body, { subtree: true, childList: true, characterData: true });
  });
  await web.page.keyboard.press("Enter");
  await web.page.waitForFunction(() => "sawProgress" in window);
});
