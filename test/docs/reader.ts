// A reader's machine, on which a page's commands are typed, and its examples run, in order.
import { cpSync, mkdirSync, symlinkSync } from "node:fs";
import { basename, join } from "node:path";
import { findServer } from "../../src/cli/server/record.ts";
import { CATALOG } from "../../src/models/catalog.ts";
import { assetPath } from "../../src/program.ts";
import { kill } from "../cli/support.ts";
import { startHub } from "../models/hub.ts";
import { temporaryFolder } from "../support/gateway.ts";
import { PUPPET_EMBEDDER, PUPPET_MEDIA } from "../support/models.ts";
import { freePort } from "../support/server-process.ts";
import { installPackages, saveExample } from "./examples.ts";
import { type Page, runnableBlocks } from "./manual.ts";

/** All that is on `PATH`, so that a new example cannot run `sudo` or an installer here. */
const PROGRAMS = "base64 cat cp curl cut dirname grep head jq mkdir node ps readlink sed tail tr".split(" ");

/** The reader is taken to have the pictures and sounds that an example names. */
const SAMPLES: [RegExp, string][] = [
  [/\b[\w-]+\.(png|jpg)\b/g, "test/media/sign.png"],
  [/\b[\w-]+\.(wav|mp3)\b/g, "test/media/sounds/low-high.mp3"],
];

/** A page that begins otherwise may count on a model, and a running server. */
const BEGINS_FROM_NOTHING = /^litertlm-gateway (setup|pull)\b/;

/** Each model of the catalogue is a scripted one. */
async function startScriptedHub() {
  const files = CATALOG.map(async ({ repository, file, embeds }) => [
    `${repository}/${file}`,
    { bytes: Buffer.from(await Bun.file(embeds ? PUPPET_EMBEDDER : PUPPET_MEDIA).bytes()) },
  ]);
  return startHub(Object.fromEntries(await Promise.all(files)));
}

/** Stops at the first command that fails, HTTP errors included. Only the port differs from what the page says. */
export async function follow(page: Page): Promise<{ code: number; output: string }> {
  using home = temporaryFolder();
  using hub = await startScriptedHub();
  const at = (...parts: string[]) => join(home.path, ...parts);
  const port = freePort();
  const blocks = runnableBlocks(page).map((block) => ({ ...block, code: block.code.replaceAll(":8080", `:${port}`) }));
  if (blocks.some(({ language }) => language !== "sh")) await installPackages(home.path);
  const script = blocks
    .map((block, index) => (block.language === "sh" ? block.code : saveExample(home.path, `example-${index}`, block)))
    .join("\n");
  const isPrepared = !BEGINS_FROM_NOTHING.test(script);

  mkdirSync(at("bin"));
  for (const path of PROGRAMS.flatMap((name) => Bun.which(name) ?? [])) symlinkSync(path, at("bin", basename(path)));
  symlinkSync(process.execPath, at("bin/bun"));
  symlinkSync(assetPath("bin/litertlm-gateway"), at("bin/litertlm-gateway"));
  cpSync(assetPath("rogodocs"), at("data/rogodocs"), { recursive: true });
  if (isPrepared) cpSync(PUPPET_MEDIA, at("data/models/gemma-4-e2b.litertlm"));
  for (const [pattern, sample] of SAMPLES) {
    for (const [name] of blocks.flatMap(({ code }) => [...code.matchAll(pattern)])) cpSync(assetPath(sample), at(name));
  }
  // Any address but the gateway's leads to the hub, which refuses it.
  const routes = [`:${port}:127.0.0.1:${port}`, `::${new URL(hub.endpoint).host}`];
  const curlOptions = ["fail-with-body", "no-progress-meter", ...routes.map((route) => `connect-to = "${route}"`)];
  await Bun.write(at(".curlrc"), curlOptions.join("\n"));

  const typed = `exec >output 2>&1\nset -x\n${isPrepared ? "litertlm-gateway start" : ""}\n${script}`;
  const shell = Bun.spawn([Bun.which("bash")!, "-euo", "pipefail", "-c", typed], {
    cwd: home.path,
    stdio: ["ignore", "ignore", "inherit"],
    timeout: 100_000,
    env: {
      PATH: at("bin"),
      HOME: home.path,
      GATEWAY_NATIVE_DIR: process.env.GATEWAY_NATIVE_DIR,
      GATEWAY_DATA_DIR: at("data"),
      GATEWAY_PORT: String(port),
      GATEWAY_BACKEND: "cpu",
      ROGO_DOCS_DIR: at("data/rogodocs"),
      HF_ENDPOINT: hub.endpoint,
      // So that an SDK whose example lacks the gateway's address does not call its maker.
      HTTPS_PROXY: hub.endpoint,
    },
  });
  const code = await shell.exited;
  const server = findServer(at("data"));
  if (server) await kill(server.pid);
  return { code, output: await Bun.file(at("output")).text() };
}
