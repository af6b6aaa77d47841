// Each token reads all of a model's weights, so the speed of memory sets a limit to decoding.
import { join } from "node:path";
import { $ } from "bun";
import { median } from "../measure.ts";
import { amount, type Row } from "../row.ts";
import { type Contest, compare, type Targets } from "./side-by-side.ts";

async function bytesPerSecond(folder: string): Promise<number> {
  const program = join(folder, "bandwidth");
  await $`c++ -std=c++20 -O2 -pthread ${join(import.meta.dir, "bandwidth.cpp")} -o ${program}`;
  const read = async (): Promise<number> => Number(await $`${program}`.text());
  return median([await read(), await read(), await read()]);
}

export function besideBandwidth(contest: Contest, targets: Targets, leastShare: number): Row {
  return {
    title: contest.title,
    async run(bench) {
      const { ours, figures, checks } = await compare(contest, targets, bench);
      const rate = await bytesPerSecond(bench.folder);
      const share = (100 * ours * Bun.file(bench.model).size) / rate;
      const target = `${leastShare}% of what memory allows`;
      return {
        figures: [...figures, `memory reads at ${amount(rate / 1e9, "GB/s")}`],
        checks: [...checks, { target, figure: amount(share, "%"), met: share >= leastShare }],
      };
    },
  };
}
