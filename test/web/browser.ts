import { afterAll, test } from "bun:test";
import { type Browser, type BrowserContextOptions, chromium, type Page } from "playwright-core";
import type { GatewayOptions } from "../../src/scripting/start-gateway.ts";
import { createTestGateway, PASSWORD, until } from "../support/gateway.ts";

const CHROMIUM = ["chromium", "chromium-browser", "google-chrome"].map((name) => Bun.which(name)).find(Boolean);
if (!CHROMIUM) {
  if (process.env.CI) throw new Error("The web page's tests need Chromium on PATH.");
  console.warn("Skipping the web page's tests: there is no Chromium on PATH.");
}

export const browserTest = test.skipIf(!CHROMIUM);
export const browserTestWith = (model: string | undefined) => test.skipIf(!CHROMIUM || !model);
export const PHONE = { viewport: { width: 375, height: 667 }, isMobile: true, hasTouch: true };

/** Unlike `localhost`, this is no secure context, so the page runs as it does for another machine on the LAN. */
export const LAN_HOST = "gateway.test";

export function launchBrowser(): Promise<Browser> {
  return chromium.launch({
    executablePath: CHROMIUM ?? undefined,
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--use-fake-device-for-media-stream",
      "--use-fake-ui-for-media-stream",
      "--no-proxy-server",
      `--host-resolver-rules=MAP ${LAN_HOST} 127.0.0.1, MAP localhost 127.0.0.1, MAP * ~NOTFOUND`,
    ],
  });
}

interface VisitOptions {
  gateway?: GatewayOptions;
  browser?: BrowserContextOptions;
  signIn?: boolean;
  /** Console errors that the test provokes. Any other fails it. */
  expectedErrors?: RegExp;
}

/** Gives a file's tests one browser. Each visit has a gateway and a browser profile of its own. */
export function useBrowser() {
  let browser: Promise<Browser> | undefined;
  afterAll(async () => (await browser)?.close());

  return async function visit(options: VisitOptions = {}) {
    browser ??= launchBrowser();
    await using opening = new AsyncDisposableStack();
    const errors: string[] = [];
    opening.defer(() => {
      const unexpected = errors.filter((error) => !options.expectedErrors?.test(error));
      if (unexpected.length > 0) throw new Error(`The console has errors:\n${unexpected.join("\n")}`);
    });
    const gateway = opening.use(await createTestGateway(options.gateway));
    const url = `http://${LAN_HOST}:${gateway.port}/`;
    const context = await (await browser).newContext({ locale: "en-US", reducedMotion: "reduce", ...options.browser });
    opening.defer(() => context.close());
    context.setDefaultTimeout(60_000);
    context.on(
      "console",
      (message) => message.type() === "error" && errors.push(`${message.text()} at ${message.location().url}`),
    );
    context.on("weberror", (error) => errors.push(String(error.error())));

    const page = await context.newPage();
    await page.goto(url);
    if (options.signIn !== false) await signIn(page);
    const opened = opening.move();
    return {
      gateway,
      context,
      page,
      url,
      open: (...segments: string[]) => page.goto(`${url}#/${segments.map(encodeURIComponent).join("/")}`),
      [Symbol.asyncDispose]: () => opened.disposeAsync(),
    };
  };
}

export async function signIn(page: Page): Promise<void> {
  await page.getByLabel("Password").fill(PASSWORD);
  await page.keyboard.press("Enter");
  await page.locator(".shell").waitFor();
}

export const button = (page: Page, name: string) => page.getByRole("button", { name, exact: true });
export const link = (page: Page, name: string) => page.getByRole("link", { name, exact: true });
export const messageBox = (page: Page) => page.getByRole("textbox", { name: "Message" });
export const replies = (page: Page) => page.locator(".exchange .prose");
export const shows = (page: Page, text: string | RegExp) => page.getByText(text).first().waitFor();

/** Returns once the gateway has accepted the message. */
export async function send(page: Page, message: string): Promise<void> {
  const before = await page.locator(".question").count();
  await messageBox(page).fill(message);
  await button(page, "Send").click();
  await page.locator(".question").nth(before).waitFor();
}

/** Returns the reply, once it is whole. */
export async function ask(page: Page, message: string) {
  await send(page, message);
  await button(page, "Regenerate").waitFor();
  return page.locator(".exchange").last();
}

/** By pasting, since reading the clipboard needs a secure context. */
export async function clipboardOf(page: Page): Promise<string> {
  await messageBox(page).fill("");
  await page.keyboard.press("ControlOrMeta+V");
  return until(() => messageBox(page).inputValue());
}

/** Holds a reply where it is, so that no test depends on the model's speed. */
export async function freezeEngine(gateway: Awaited<ReturnType<typeof createTestGateway>>) {
  const pid = (await gateway.client.status()).engine.pid!;
  process.kill(pid, "SIGSTOP");
  return { [Symbol.dispose]: () => void process.kill(pid, "SIGCONT") };
}

/** Room for `/forever` to go on until it is stopped. */
export const LONG_REPLIES = { generation: { maxTokens: 16_000 } };
