// Fuzzes the parsers that we wrote: `bun run fuzz [TARGET...] [--minutes N] [--seed N]`.
import { parseArgs } from "node:util";
import { fuzz } from "./driver.ts";
import { TARGETS } from "./target.ts";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { minutes: { type: "string", default: "10" }, seed: { type: "string", default: "1" } },
});
const [minutes, seed] = [Number(values.minutes), Number(values.seed)];
if (!(minutes > 0) || !Number.isInteger(seed)) throw new Error("--minutes must be above 0, and --seed a whole number.");

for (const name of positionals.length > 0 ? positionals : Object.keys(TARGETS)) {
  const { inputs, outcomes, findings } = await fuzz(name, minutes * 60, seed);
  console.log(`${name}: ${findings.size === 0 ? "held" : "FAILED"} (${inputs} inputs, ${minutes} min, seed ${seed})`);
  for (const [outcome, count] of Object.entries(outcomes)) console.log(`  ${outcome}: ${count}`);
  for (const [fault, { count, path }] of findings) console.log(`  FAULT, ${count} times: ${fault} (${path})`);
  if (findings.size > 0) process.exitCode = 1;
}
process.exit();
