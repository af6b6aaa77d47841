import { expect } from "bun:test";
import type { Page } from "playwright-core";
import { png, sign } from "../media/samples.ts";
import { until } from "../support/gateway.ts";
import { PUPPET_MEDIA } from "../support/models.ts";
import {
  ask,
  browserTest,
  browserTestWith,
  button,
  messageBox,
  replies,
  shows,
  signIn,
  useBrowser,
} from "./browser.ts";

const visit = useBrowser();
const VISION_MODEL = process.env.GATEWAY_TEST_VISION_MODEL;

const pick = (page: Page, name: string, buffer: Buffer) =>
  page.locator(".composer input[type=file]").setInputFiles({ name, mimeType: "image/png", buffer });

async function hand(page: Page, how: "paste" | "drop", name: string, bytes: Buffer) {
  await page.evaluate(
    ([how, name, bytes]) => {
      const data = new DataTransfer();
      data.items.add(new File([Uint8Array.from(bytes)], name, { type: name.endsWith("png") ? "image/png" : "" }));
      document.dispatchEvent(
        how === "drop" ? new DragEvent(how, { dataTransfer: data }) : new ClipboardEvent(how, { clipboardData: data }),
      );
    },
    [how, name, [...bytes]] as const,
  );
  await button(page, `Remove ${name}`).waitFor();
}

browserTest("pictures are picked, pasted or dropped, and are still there after a reload", async () => {
  await using web = await visit({ gateway: { model: PUPPET_MEDIA } });
  const { page } = web;
  await pick(page, "a.png", png("red"));
  await button(page, "Remove a.png").waitFor();
  await hand(page, "paste", "b.png", png("green"));
  await hand(page, "drop", "c.png", png("yellow"));
  await hand(page, "drop", "d.png", png("blue"));
  await button(page, "Remove c.png").click();
  await ask(page, "Look");
  expect(await replies(page).textContent()).toMatch(/\[image red\]\s*\[image green\]\s*\[image blue\]/);

  await page.reload();
  const widths = () => page.locator(".asked img").evaluateAll((all) => all.map((image) => image.naturalWidth > 0));
  await until(async () => (await widths()).filter(Boolean).length === 3);
});

browserTest("a voice message is recorded on localhost, and elsewhere the page says why not", async () => {
  await using web = await visit({ gateway: { model: PUPPET_MEDIA } });
  const { page, gateway } = web;
  await button(page, "Record a voice message").click();
  await shows(page, "only on localhost or over HTTPS");

  await page.goto(`http://localhost:${gateway.port}/`);
  await signIn(page);
  await button(page, "Record a voice message").click();
  await button(page, "End the recording").waitFor();
  await Bun.sleep(1500);
  await button(page, "End the recording").click();
  await page.getByLabel("Recording", { exact: true }).waitFor();
  await ask(page, "Listen");
  expect(await replies(page).textContent()).toContain("[audio");
});

browserTest(
  "a dropped document answers its own chat; a model that cannot see keeps the picture in the box",
  async () => {
    await using web = await visit();
    const { page, gateway } = web;
    await pick(page, "a.png", png("red"));
    await messageBox(page).fill("Look");
    await button(page, "Send").click();
    await page
      .getByRole("alert")
      .getByText(/image|picture/)
      .waitFor();
    expect([await gateway.client.conversations.names(), await messageBox(page).inputValue()]).toEqual([[], "Look"]);

    await button(page, "Remove a.png").click();
    await hand(page, "drop", "offer.txt", Buffer.from("The roof costs 4,200 euros."));
    await ask(page, "What does it cost?");
    expect(await replies(page).textContent()).toContain("4,200 euros");
    expect(JSON.stringify(await gateway.adminClient.documents.list())).not.toContain("offer.txt");
  },
);

browserTest("a source opens its passage, and from there its file", async () => {
  await using web = await visit();
  const { page, gateway } = web;
  const text = "Visitors park behind the warehouse.";
  for (const [name, content] of [
    ["parking.md", text],
    ["lunch.md", "Soup is served from noon."],
    ["keys.md", "Badges cost ten euros."],
  ])
    await gateway.adminClient.documents.upload(name, content);
  await button(page, "Documents").click();
  await ask(page, "Where do visitors park?");
  await page.reload();
  await button(page, "parking.md").click();
  expect(await page.getByRole("dialog").locator(".passage").textContent()).toBe(text);
  const [download] = await Promise.all([page.waitForEvent("download"), button(page, "Open the file").click()]);
  expect(await Bun.file(await download.path()).text()).toBe(text);
});

browserTestWith(VISION_MODEL)("SmolVLM reads large text (needs GATEWAY_TEST_VISION_MODEL)", async () => {
  await using web = await visit({ gateway: { model: VISION_MODEL } });
  await pick(web.page, "sign.png", sign());
  await button(web.page, "Remove sign.png").waitFor();
  await ask(web.page, "Read it.");
  expect(await replies(web.page).textContent()).toMatch(/tiger/i);
});
