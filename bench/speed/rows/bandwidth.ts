// Each token reads all of a model's weights, so the speed of memory sets a limit to decoding.
import { join } from "node:path";
import { $ } from "bun";
import { median } from "../measure.ts";
import { amount, type Row } from "../row.ts";
import { type Contest, compare, type Targets } from "./side-by-side.ts";

export function besideBandwidth(contest: Contest, targets: Targets, leastShare: number): Row {
  return {
    title: contest.title,
    async run(bench) {
      const reader = join(bench.folder, "bandwidth");
      await $`c++ -std=c++20 -O2 -pthread ${join(import.meta.dir, "bandwidth.cpp")} -o ${reader}`;
      const rates: number[] = [];
      // After each server's turn, since the speed of a shared machine's memory drifts by a third.
      const work: Contest["work"] = async (server, salt) => {
        const samples = await contest.work(server, salt);
        rates.push(Number(await $`${reader}`.text()));
        return samples;
      };
      const { ours, figures, checks } = await compare({ ...contest, work }, targets, bench);
      const rate = median(rates);
      const share = (100 * ours * Bun.file(bench.model).size) / rate;
      const target = `${leastShare}% of what memory allows`;
      return {
        figures: [...figures, `memory reads at ${amount(rate / 1e9, "GB/s")}`],
        checks: [...checks, { target, figure: amount(share, "%"), met: share >= leastShare }],
      };
    },
  };
}
