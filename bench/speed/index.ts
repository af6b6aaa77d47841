// The speed benchmark. It prints a Markdown table, and ends with 1 if a target is missed.
import { mkdtemp, rm } from "node:fs/promises";
import { availableParallelism, cpus, tmpdir, totalmem } from "node:os";
import { basename, join, resolve } from "node:path";
import { Command, Option } from "commander";
import { checkModelFile } from "../../src/models/check.ts";
import { ENGINE_VERSION } from "../../src/setup/index.ts";
import { PUPPET } from "../../test/support/models.ts";
import { Gateways } from "./gateway.ts";
import { PEER_NAMES, preparePeers } from "./peers/index.ts";
import type { Outcome } from "./row.ts";
import { SUITES, type Suite } from "./suites.ts";

function tableRow(title: string, { figures, checks }: Outcome): string {
  const results = checks.map(({ target, figure, met }) => `${target}: ${figure}${met ? "" : " **(missed)**"}`);
  return `| ${title} | ${figures.join("<br>")} | ${results.join("<br>")} |`;
}

const command = new Command("bun run bench")
  .description("Measures the gateway beside `litert-lm serve`, llama.cpp and Ollama.")
  .addOption(new Option("--model <file>", "a .litertlm file").env("GATEWAY_TEST_MODEL").makeOptionMandatory())
  .addOption(new Option("--suite <name>", "the rows for that model").choices(Object.keys(SUITES)).default("135m"))
  .option("--gguf <file>", "the same model for llama.cpp, if it is not SmolLM2-135M")
  .option("--only <row...>", "run only these rows")
  .addOption(new Option("--skip <peer...>", "leave these peers out").choices(PEER_NAMES))
  .option("--no-peers", "measure the gateway alone, and install nothing")
  .parse();
const options = command.opts<{
  model: string;
  suite: keyof typeof SUITES;
  gguf?: string;
  only?: string[];
  skip?: string[];
  peers: boolean;
}>();
const model = resolve(options.model);
const fault = await checkModelFile(model);
if (fault) command.error(fault);
const { rows, peers: offered }: Suite = SUITES[options.suite];
const names = offered.filter((name) => options.peers && !options.skip?.includes(name));
if (options.only?.some((name) => !(name in rows))) command.error(`The rows are: ${Object.keys(rows).join(", ")}.`);
if (options.suite === "1.7b" && options.peers && !options.gguf) command.error("The peers need the model as --gguf.");

const folder = await mkdtemp(join(tmpdir(), "gateway-bench-"));
try {
  const gguf = options.peers ? options.gguf && resolve(options.gguf) : undefined;
  const peers = await preparePeers(names, { model, gguf, folder: join(folder, "peers") });
  const models = options.suite === "embedder" ? { model: PUPPET, embeddingModel: model } : { model };
  const bench = { model, folder, peers, gguf, gateways: new Gateways(models, folder) };
  const machine = `${cpus()[0]?.model}, ${availableParallelism()} cores, ${Math.round(totalmem() / 2 ** 30)} GiB`;
  console.log(`${basename(model)} on ${machine}; LiteRT-LM ${ENGINE_VERSION}, Bun ${Bun.version}\n`);
  console.log("| Work | Measured | Targets |\n|---|---|---|");
  for (const [name, row] of Object.entries(rows)) {
    if (options.only && !options.only.includes(name)) continue;
    const outcome = await row.run(bench);
    console.log(tableRow(row.title, outcome));
    if (outcome.checks.some(({ met }) => !met)) process.exitCode = 1;
  }
} finally {
  await rm(folder, { recursive: true, force: true });
}
