// Each server runs alone here, since a second one would take a share of the pages that both have mapped.
import type { Gateway, Gateways } from "../gateway.ts";
import { memoryOf, type Server } from "../measure.ts";
import { amount, type Check, type Row, under } from "../row.ts";
import { prose } from "../texts.ts";
import { unseen } from "./side-by-side.ts";

const QUARTER = 250;
const LONG_EVERY = 50;
const SAMPLE_MS = 100;

async function peakDuring(server: Server, work: () => Promise<unknown>): Promise<number> {
  const pids = await server.pids();
  let peak = 0;
  const sample = (): void => {
    peak = Math.max(peak, memoryOf(pids));
  };
  const timer = setInterval(sample, SAMPLE_MS);
  await work().finally(() => clearInterval(timer));
  sample();
  return peak;
}

/** Holds the conversations of this quarter, counted from 0, and gives the peak meanwhile. */
function peakOfQuarter(gateway: Gateway, quarter: number): Promise<number> {
  const { conversations } = gateway.client;
  return peakDuring(gateway, async () => {
    for (let number = quarter * QUARTER; number < (quarter + 1) * QUARTER; number++) {
      const { name } = await conversations.create(`chat ${number}`);
      const characters = number % LONG_EVERY === 0 ? 1_000 * (1 + ((number / LONG_EVERY) % 5)) : 150;
      await conversations.send(name, { message: prose(number, characters), maxTokens: 4 });
    }
  });
}

async function peakWithoutCache(gateways: Gateways): Promise<number> {
  await using gateway = await gateways.start({ prefixCache: false });
  return await peakOfQuarter(gateway, 0);
}

export const memory: Row = {
  title: "Memory of both processes over 1,000 conversations",
  async run({ gateways }) {
    // A long prompt needs memory while it is read, which is not the cache's.
    const plain = await peakWithoutCache(gateways);
    await using gateway = await gateways.start();
    const atStart = memoryOf(await gateway.pids());
    const budget = (await gateway.client.status()).cache.budgetBytes / 2 ** 20;
    const peaks: number[] = [];
    while (peaks.length < 4) peaks.push(await peakOfQuarter(gateway, peaks.length));
    const [, second = 0, , last = 0] = peaks;
    return {
      figures: [
        `After the first reply: ${amount(atStart, "MiB")}`,
        `peak of each ${QUARTER} conversations: ${peaks.map((peak) => amount(peak, "MiB")).join(", ")}`,
        `of the first with the cache off: ${amount(plain, "MiB")}`,
      ],
      checks: [
        under("What the cache adds is within its budget,", Math.max(...peaks) - plain, budget, "MiB"),
        under("Level: from the second peak to the last,", 100 * (last / second - 1), 3, "%"),
      ],
    };
  },
};

async function peakOf(start: () => Promise<Server>): Promise<number> {
  await using server = await start();
  return await peakDuring(server, () => unseen(3).work(server, 0));
}

export const plainMemory: Row = {
  title: "Peak memory on 1,000-token prompts, with the cache off",
  async run({ gateways, peers }) {
    const ours = await peakOf(() => gateways.start({ prefixCache: false }));
    const figures = [`Gateway: ${amount(ours, "MiB")}`];
    const checks: Check[] = [];
    for (const [name, start] of peers) {
      const theirs = await peakOf(start);
      figures.push(`${name}: ${amount(theirs, "MiB")}`);
      const ratio = ours / theirs;
      if (name === "llama.cpp")
        checks.push({ target: `At most ${name}`, figure: `${ratio.toFixed(2)}×`, met: ratio <= 1 });
    }
    return { figures, checks };
  },
};
