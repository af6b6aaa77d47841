// How well a model calls tools, writes JSON, routes and answers from documents, through the gateway.
import { Command, Option } from "commander";
import { messageOf } from "../../src/errors.ts";
import { assetPath } from "../../src/program.ts";
import { launchGateway } from "../../src/scripting/start-gateway.ts";
import { untilCacheIsChecked } from "../checked.ts";
import type { Case } from "./case.ts";
import { clientTools } from "./client-tools.ts";
import { documents } from "./documents.ts";
import { json } from "./json.ts";
import { ownTools } from "./own-tools.ts";
import { routing } from "./routing.ts";

const KINDS: Record<string, Case[]> = { "own-tools": ownTools, "client-tools": clientTools, json, routing, documents };

const command = new Command("bun run quality")
  .description(
    "Tries a model on cases of tool calls, JSON, routing and documents, and counts those that it gets right.",
  )
  .argument("<model>", "a .litertlm file")
  .addOption(new Option("--only <kind...>", "run only these kinds").choices(Object.keys(KINDS)))
  .option("--embedder <file>", "an embedding model, so that documents are searched by meaning too")
  .option("--tuning", "run the cases that prompts may be tuned on, and not those that are held out")
  .parse();
const {
  only = Object.keys(KINDS),
  tuning,
  embedder,
} = command.opts<{ only?: string[]; embedder?: string; tuning?: boolean }>();

await using gateway = await launchGateway({
  model: command.args[0],
  embeddingModel: embedder,
  docsDir: assetPath("rogodocs"),
  routing: { timeoutMs: 600_000 },
});
await untilCacheIsChecked(gateway.client);
while ((await gateway.client.documents.list()).embedding.state === "working") await Bun.sleep(200);

const totals = [];
for (const kind of only) {
  const cases = (KINDS[kind] ?? []).filter(({ split }) => split === (tuning ? "tuning" : "held out"));
  const start = performance.now();
  let right = 0;
  for (const { prompt, run } of cases) {
    const { passed, seen } = await run(gateway).catch((error) => ({ passed: false, seen: messageOf(error) }));
    right += Number(passed);
    console.log(`${passed ? "right" : "WRONG"}  ${prompt}\n       ${JSON.stringify(seen.slice(0, 400))}`);
  }
  totals.push({ kind, right, of: cases.length, seconds: Math.round((performance.now() - start) / 1000) });
}
console.table(totals);
