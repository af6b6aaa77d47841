// The trials at full size: `bun run trials [NAME...]`. test/trials runs a quick version of each.
import { badDisk } from "./bad-disk.ts";
import { crowd } from "./crowd.ts";
import { engineFaults } from "./engine-faults.ts";
import type { Findings } from "./findings.ts";
import { largeDatabase } from "./large-database.ts";
import { longWait } from "./long-wait.ts";
import { pastLimits } from "./past-limits.ts";
import { schemathesis } from "./schemathesis.ts";
import { serverKills } from "./server-kills.ts";
import { workerKills } from "./worker-kills.ts";

const TRIALS: Record<string, () => Promise<Findings>> = {
  "server-kills": () => serverKills(200),
  "engine-faults": () => engineFaults(200, 1),
  "worker-kills": () => workerKills(200),
  "bad-disk": badDisk,
  crowd: () => crowd({ clients: 100, socketsEach: 10, requestsEach: 100 }),
  "large-database": () => largeDatabase(10_000, 100_000, 41),
  "past-limits": () => pastLimits(1024),
  "long-wait": () => longWait(150),
  schemathesis: () => schemathesis(100, "coverage,fuzzing,stateful"),
};

const asked = process.argv.slice(2);
for (const name of asked.length > 0 ? asked : Object.keys(TRIALS)) {
  const trial = TRIALS[name];
  if (!trial) throw new Error(`There is no trial '${name}'. Choose from: ${Object.keys(TRIALS).join(", ")}.`);
  const started = performance.now();
  const { figures, faults, misses } = await trial();
  const held = faults.length + misses.length === 0;
  console.log(`${name}: ${held ? "held" : "FAILED"} (${Math.round((performance.now() - started) / 1000)} s)`);
  for (const [what, figure] of Object.entries(figures))
    console.log(`  ${what}: ${figure}${misses.includes(what) ? " MISSED" : ""}`);
  for (const fault of faults.slice(0, 20)) console.log(`  FAULT: ${fault}`);
  if (!held) process.exitCode = 1;
}
