// Searches 50 MB after a restart, through a live gateway, without vectors and with them. Exits non-zero if it is too slow.
import { existsSync } from "node:fs";
import { readdir } from "node:fs/promises";
import { cpus, loadavg } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { openDocuments } from "../../src/documents/index.ts";
import type { Embedders } from "../../src/documents/types.ts";
import { createLogger } from "../../src/log.ts";
import { assetPath } from "../../src/program.ts";
import { launchGateway } from "../../src/scripting/start-gateway.ts";
import { rememberingEmbedders } from "./embedders.ts";
import { fillFolder, phraseOf, random } from "./generated.ts";
import { PARAPHRASED } from "./questions.ts";
import { report, timed } from "./report.ts";

const { embedder } = parseArgs({ options: { embedder: { type: "string" } } }).values;
if (!embedder) throw new Error("Usage: bun bench/search/restart.ts --embedder FILE");
const embeddingModel = resolve(embedder);

// Kept, so that only the first run builds the index.
const root = assetPath(".cache/search/restart");
const [docsDir, dataDir] = [join(root, "documents"), join(root, "data")];
const indexDir = join(dataDir, "cache", "documents");

/** The passages get random vectors, which cost as much to search as real ones and spare an hour of embedding. */
async function buildIndex(): Promise<void> {
  await using real = await rememberingEmbedders(embeddingModel);
  const [sample] = await real.embed({ path: embeddingModel }, ["sample"]);
  const length = Uint8Array.fromBase64(sample?.vector ?? "").length / Float32Array.BYTES_PER_ELEMENT;
  const randomVector = (): { vector: string } => {
    const vector = new Float32Array(length).map(() => (random() - 0.5) * Math.sqrt(12 / length));
    return { vector: new Uint8Array(vector.buffer).toBase64() };
  };
  let asked = 0;
  // The first texts measure the model's scale, and that must be real.
  const embedders: Embedders = {
    find: real.find,
    embed: async (model, texts) => (asked++ < 100 ? real.embed(model, texts) : texts.map(randomVector)),
  };
  const log = createLogger({ level: "warn" });
  const documents = openDocuments({ dir: docsDir, indexDir, budgetCharacters: 6000, log, embedders });
  while ((await documents.list()).embedding.state === "working") await Bun.sleep(2000);
  await documents.close();
}

async function measure(label: string, model: string | undefined): Promise<void> {
  const options = { dataDir, docsDir, embeddingModel: model, waitUntilReady: false };
  await using gateway = await launchGateway(options);
  const times: number[] = [];
  let cpu = process.cpuUsage();
  const cpuMs = (): number => (process.cpuUsage(cpu).user + process.cpuUsage(cpu).system) / 1000;
  for (let run = 0; run <= 200; run++) {
    // Real words, or the model would not be trusted, and common made-up ones, which are in nearly every passage.
    const query = `${PARAPHRASED[run % PARAPHRASED.length]?.[0]} ${phraseOf(3)}`;
    const [ms, { passages, notice, hint }] = await timed(() => gateway.client.documents.search(query));
    if (passages.length === 0 || notice || (model && hint)) throw new Error(`'${query}' fell short: ${notice ?? hint}`);
    if (run > 0) {
      times.push(ms);
      continue;
    }
    report(`${label}: first search after a restart`, ms, "ms", 1000);
    report("  Processor time, engines aside", cpuMs(), "ms");
    cpu = process.cpuUsage();
  }
  times.sort((a, b) => a - b);
  report(`${label}: a later search, median`, times[99] ?? Number.NaN, "ms");
  report(`${label}: a later search, 95th percentile`, times[189] ?? Number.NaN, "ms", 100);
  report("  Mean processor time, engines aside", cpuMs() / times.length, "ms");
}

if (!existsSync(docsDir)) fillFolder(docsDir);
await buildIndex();
console.log(`${cpus().length} x ${cpus()[0]?.model}, load ${loadavg()[0]?.toFixed(1)}`);
const sizes = (await readdir(indexDir)).map((name) => Bun.file(join(indexDir, name)).size);
report("The index on disk", sizes.reduce((sum, size) => sum + size, 0) / 1e6, "MB");
await measure("By words", undefined);
await measure("With vectors", embeddingModel);
console.log(`Load at the end: ${loadavg()[0]?.toFixed(1)}`);
