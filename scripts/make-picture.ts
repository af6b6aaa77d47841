// Takes the README's picture: the real page, with a real model's unedited answer from the sample documents.
// Usage: bun scripts/make-picture.ts MODEL.litertlm [EMBEDDER.litertlm]. Name the model in the picture's caption.
import { chromium } from "playwright-core";
import { untilCacheIsChecked } from "../bench/checked.ts";
import { startGateway } from "../src/index.ts";
import { assetPath } from "../src/program.ts";

const QUESTION = "How long is the notice period?";
const REPLY_TIMEOUT_MS = 600_000;

const [model, embeddingModel] = process.argv.slice(2);
const executablePath = Bun.which("chromium");
if (!model || !executablePath) throw new Error("This takes a model's file, and needs chromium on PATH.");

await using gateway = await startGateway({ model, embeddingModel, docsDir: assetPath("rogodocs") });
await untilCacheIsChecked(gateway.client);
await using browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--no-proxy-server"] });
const page = await browser.newPage({
  viewport: { width: 1100, height: 540 },
  deviceScaleFactor: 1.5,
  locale: "en-US",
  reducedMotion: "reduce",
});
page.setDefaultTimeout(REPLY_TIMEOUT_MS);

await page.goto(gateway.url);
await page.getByLabel("Password").fill(gateway.admin.password);
await page.keyboard.press("Enter");
await page.getByText("Concise", { exact: true }).click();
await page.getByRole("button", { name: "Documents", exact: true }).click();
await page.getByRole("textbox", { name: "Message" }).fill(QUESTION);
await page.keyboard.press("Enter");
await page.getByRole("button", { name: "Regenerate" }).waitFor();
await page.screenshot({ path: assetPath("docs/images/chat.png") });
