// Measures the documents folder through a live gateway, and exits non-zero if a figure misses its target.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { open, rm } from "node:fs/promises";
import { cpus, loadavg } from "node:os";
import { join } from "node:path";
import { launchGateway } from "../src/scripting/start-gateway.ts";
import { chineseOf, fillFolder, pathOf, phraseOf, textOf } from "./search/generated.ts";
import { report, timed } from "./search/report.ts";

const MB = 1e6;

function expectIn(text: string, wanted: string): void {
  if (!text.includes(wanted)) throw new Error(`Expected '${wanted}' in: ${text.slice(0, 300)}`);
}

function settledMemory(): number {
  Bun.gc(true);
  return process.memoryUsage.rss();
}

await using gateway = await launchGateway({ tools: { timeoutSeconds: 300 } });
const { client, docsDir } = gateway;

async function search(query: string): Promise<{ passages: { text: string }[]; notice?: string }> {
  const url = `${gateway.url}/api/documents/search?${new URLSearchParams({ query })}`;
  const response = await fetch(url, { headers: { authorization: `Bearer ${gateway.apiKey}` } });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

/** The longest wait between two tokens of a reply, over as many replies as it takes for `work` to end. */
async function longestPauseDuring(work: Promise<unknown>): Promise<number> {
  let isWorking = true;
  const finished = work.finally(() => {
    isWorking = false;
  });
  let longest = 0;
  using socket = await client.conversations.connect("stream");
  while (isWorking) {
    let last: number | undefined;
    await socket.ask({ message: "/forever", maxTokens: 1000 }, () => {
      longest = Math.max(longest, performance.now() - (last ?? performance.now()));
      last = performance.now();
    });
  }
  await finished;
  return longest;
}

async function indexFolder(): Promise<number> {
  const [ms] = await timed(async () => {
    while ((await search("first")).notice);
  });
  return ms;
}

async function measureManyFiles(): Promise<void> {
  fillFolder(docsDir);
  await client.conversations.create({ name: "stream", stateless: true });
  report(
    "Longest pause in a streaming reply, with nothing else to do",
    await longestPauseDuring(Bun.sleep(3000)),
    "ms",
  );

  const before = settledMemory();
  const indexing = indexFolder();
  report("Longest pause in a streaming reply, while indexing", await longestPauseDuring(indexing), "ms", 100);
  const indexMs = await indexing;
  report("First search of 2,000 files (50 MB), beside that reply", indexMs / 1000, "s");
  report("Memory that the Worker and its index add", (settledMemory() - before) / MB, "MB");

  const kinds: Record<string, () => string> = {
    "two words": () => phraseOf(2),
    "a question of twelve words": () => phraseOf(12),
    "four of the 20 commonest words": () => phraseOf(4, 20),
    Chinese: () => chineseOf(4),
  };
  for (const [kind, queryOf] of Object.entries(kinds)) {
    const times: number[] = [];
    for (let run = 0; run < 100; run++) {
      const [ms, { passages }] = await timed(() => search(queryOf()));
      if (passages.length === 0) throw new Error(`Nothing was found for ${kind}`);
      times.push(ms);
    }
    times.sort((a, b) => a - b);
    report(`Search, ${kind}: median`, times[49] ?? Number.NaN, "ms");
    report(`Search, ${kind}: 95th percentile`, times[94] ?? Number.NaN, "ms", 100);
  }

  let slowest = 0;
  for (let file = 0; file < 20; file++) {
    writeFileSync(pathOf(docsDir, file), `${readFileSync(pathOf(docsDir, file))}\nchange${file}`);
    const [ms, { passages }] = await timed(() => search(`change${file}`));
    expectIn(passages[0]?.text ?? "", `change${file}`);
    slowest = Math.max(slowest, ms);
  }
  report("Search just after one file changed: slowest of 20", slowest, "ms", indexMs / 20);
}

async function measureHugeFile(): Promise<void> {
  await rm(docsDir, { recursive: true });
  mkdirSync(docsDir);
  const block = Buffer.from(Array.from({ length: 40 }, () => textOf(false)).join(""));
  let size = 0;
  await using file = await open(join(docsDir, "huge.txt"), "w");
  for (; size < 2 ** 30; size += block.length) await file.writeFile(block);
  await file.writeFile("The lighthouse keeper signed off.");
  await client.conversations.create({ name: "reader", stateless: true, tools: ["rogo_read_doc"] });
  const read = async (args: string): Promise<string> =>
    (await client.conversations.send("reader", `/call rogo_read_doc{filename:'huge.txt',${args}}`)).reply;

  const before = settledMemory();
  let peak = before;
  const watch = setInterval(() => {
    peak = Math.max(peak, process.memoryUsage.rss());
  }, 10);
  for (const [what, args] of [
    ["1 GB file: its last page", `offset:${size}`],
    ["1 GB file: its last page again", `offset:${size}`],
    ["1 GB file: a query that only its last line answers", "query:'lighthouse keeper'"],
  ] as const) {
    const [ms, reply] = await timed(() => read(args));
    expectIn(reply, "lighthouse keeper signed off");
    report(what, ms / 1000, "s");
  }
  const [ms, { notice }] = await timed(() => search("first"));
  expectIn(notice ?? "", "huge.txt");
  report("1 GB file: a search of the folder", ms / 1000, "s");
  clearInterval(watch);
  report("1 GB file: most memory added by all of these", (peak - before) / MB, "MB", size / 3 / MB);
}

console.log(`${cpus().length} x ${cpus()[0]?.model}, load ${loadavg()[0]?.toFixed(1)}`);
await measureManyFiles();
await measureHugeFile();
console.log(`Load at the end: ${loadavg()[0]?.toFixed(1)}`);
