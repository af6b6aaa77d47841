// Feeds a target until its time is up. It is a process of its own, so that the driver outlives a crash or a hang.
import { join } from "node:path";
import { inputOf, seedOf } from "./mutate.ts";
import { type Report, TARGETS } from "./target.ts";

const REPORT_MS = 200;

const [name = "", folder = "", seed, endsAt] = process.argv.slice(2);
const target = await (await TARGETS[name]?.())?.open(folder);
if (!target) throw new Error(`There is no target '${name}'.`);
/** The number of the input that is running. The driver maps the same file. */
const position = new Uint32Array(Bun.mmap(join(folder, "position")).buffer);
const send = (report: Report): void => console.log(JSON.stringify(report));

while (Date.now() < Number(endsAt)) {
  const counts: Record<string, number> = {};
  for (const until = Date.now() + REPORT_MS; Date.now() < until; Atomics.add(position, 0, 1)) {
    const index = Atomics.load(position, 0);
    const input = inputOf(target, Number(seed), index);
    const before = process.cpuUsage();
    try {
      const outcome = await target.run(input, seedOf(target, index));
      counts[outcome] = (counts[outcome] ?? 0) + 1;
      const { user, system } = process.cpuUsage(before);
      if (user + system > target.slowSeconds * 1e6) throw new Error(`It took over ${target.slowSeconds} s.`);
    } catch (error) {
      send({ type: "fault", index, fault: String(error).slice(0, 200) });
    }
  }
  send({ type: "outcomes", counts });
  await Bun.sleep(0);
}
process.exit(0);
