// Each token reads all of a model's weights, so the speed of memory sets a limit to decoding.
import { availableParallelism } from "node:os";
import { median } from "../measure.ts";
import { amount, type Row } from "../row.ts";
import { type Contest, compare, type Targets } from "./side-by-side.ts";

/** Searching for a byte that is not there is done with vectors. Each reader prints its bytes a second. */
const READER = `
  const bytes = Buffer.alloc(2 ** 30, 1);
  await Bun.sleep(Math.max(0, Number(Bun.argv[1]) - Date.now()));
  let reads = 0;
  const start = performance.now();
  while (performance.now() - start < 2000) reads += -bytes.indexOf(0);
  console.log((reads * bytes.length * 1000) / (performance.now() - start));`;

async function bytesPerSecond(): Promise<number> {
  const together = String(Date.now() + 3_000);
  const read = async (): Promise<number> =>
    Number(await new Response(Bun.spawn([process.execPath, "-e", READER, together]).stdout).text());
  const rates = await Promise.all(Array.from({ length: availableParallelism() }, read));
  return rates.reduce((sum, rate) => sum + rate);
}

export function besideBandwidth(contest: Contest, targets: Targets, leastShare: number): Row {
  return {
    title: contest.title,
    async run(bench) {
      const { ours, figures, checks } = await compare(contest, targets, bench);
      const rate = median([await bytesPerSecond(), await bytesPerSecond(), await bytesPerSecond()]);
      const share = (100 * ours * Bun.file(bench.model).size) / rate;
      const target = `${leastShare}% of what memory allows`;
      return {
        figures: [...figures, `memory reads at ${amount(rate / 1e9, "GB/s")}`],
        checks: [...checks, { target, figure: amount(share, "%"), met: share >= leastShare }],
      };
    },
  };
}
