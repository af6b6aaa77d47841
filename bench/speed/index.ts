// The speed benchmark. It prints a Markdown table, and ends with 1 if a target is missed.
import { mkdtemp, rm } from "node:fs/promises";
import { availableParallelism, cpus, tmpdir, totalmem } from "node:os";
import { basename, join, resolve } from "node:path";
import { Command, Option } from "commander";
import { checkModelFile } from "../../src/models/check.ts";
import { ENGINE_VERSION } from "../../src/native/index.ts";
import { Gateways } from "./gateway.ts";
import { preparePeers } from "./peers/index.ts";
import type { Outcome, Row } from "./row.ts";
import { memory, plainMemory } from "./rows/memory.ts";
import { overhead } from "./rows/overhead.ts";
import { router } from "./rows/router.ts";
import { alternating, cold, decode, shared } from "./rows/side-by-side.ts";
import { cancel, start } from "./rows/waits.ts";
import { window } from "./rows/window.ts";

const ROWS: Record<string, Row> = {
  decode,
  cold,
  shared,
  alternating,
  window,
  router,
  overhead,
  cancel,
  start,
  memory,
  "plain-memory": plainMemory,
};

function tableRow(title: string, { figures, checks }: Outcome): string {
  const results = checks.map(({ target, figure, met }) => `${target}: ${figure}${met ? "" : " **(missed)**"}`);
  return `| ${title} | ${figures.join("<br>")} | ${results.join("<br>")} |`;
}

const command = new Command("bun run bench")
  .description("Measures the gateway beside `litert-lm serve` and llama.cpp. The targets are for SmolLM2-135M.")
  .addOption(new Option("--model <file>", "a .litertlm file").env("GATEWAY_TEST_MODEL").makeOptionMandatory())
  .addOption(new Option("--only <row...>", "run only these rows").choices(Object.keys(ROWS)))
  .option("--no-peers", "measure the gateway alone, and install nothing")
  .parse();
const options = command.opts<{ model: string; only?: string[]; peers: boolean }>();
const model = resolve(options.model);
const fault = await checkModelFile(model);
if (fault) command.error(fault);

const folder = await mkdtemp(join(tmpdir(), "gateway-bench-"));
try {
  const peers = options.peers ? await preparePeers(model, join(folder, "peers")) : undefined;
  const bench = { model, folder, peers, gateways: new Gateways(model, folder) };
  const machine = `${cpus()[0]?.model}, ${availableParallelism()} cores, ${Math.round(totalmem() / 2 ** 30)} GiB`;
  console.log(`${basename(model)} on ${machine}; LiteRT-LM ${ENGINE_VERSION}, Bun ${Bun.version}\n`);
  console.log("| Work | Measured | Targets |\n|---|---|---|");
  for (const [name, row] of Object.entries(ROWS)) {
    if (options.only && !options.only.includes(name)) continue;
    const outcome = await row.run(bench);
    console.log(tableRow(row.title, outcome));
    if (outcome.checks.some(({ met }) => !met)) process.exitCode = 1;
  }
} finally {
  await rm(folder, { recursive: true, force: true });
}
