import { expect, test } from "bun:test";
import { badDisk, canMount } from "../../bench/trials/bad-disk.ts";
import { crowd } from "../../bench/trials/crowd.ts";
import { engineFaults } from "../../bench/trials/engine-faults.ts";
import { largeDatabase } from "../../bench/trials/large-database.ts";
import { longWait } from "../../bench/trials/long-wait.ts";
import { pastLimits } from "../../bench/trials/past-limits.ts";
import { schemathesis } from "../../bench/trials/schemathesis.ts";
import { serverKills } from "../../bench/trials/server-kills.ts";
import { workerKills } from "../../bench/trials/worker-kills.ts";
import { NATS_SERVER } from "../support/cluster.ts";

const SLOW_MS = 600_000;

test.each([
  ["kills of the server lose nothing that it acknowledged", () => serverKills(5)],
  ["a kill or a freeze of the engine fails only the running turn", () => engineFaults(2, 4)],
  ["a crowd's replies are neither lost nor mixed up", () => crowd({ clients: 12, socketsEach: 5, requestsEach: 10 })],
  ["turns go on in a large database", () => largeDatabase(1000, 10_000, 2)],
  ["input far past each limit is refused", () => pastLimits(80)],
  ["a wait longer than Bun's own idle timeout cuts off no request or socket", () => longWait(15)],
])("%s", async (_name, trial) => expect((await trial()).faults).toEqual([]), SLOW_MS);

test.skipIf(!NATS_SERVER)(
  "kills of workers and of NATS lose, double and change no turn (needs nats-server)",
  async () => {
    expect((await workerKills(4)).faults).toEqual([]);
  },
);

test.skipIf(!canMount())("a full or read-only disk is named, and recovered from (needs root on Linux)", async () => {
  expect((await badDisk()).faults).toEqual([]);
});

test(
  "Schemathesis finds no 500 and no reply that departs from the description",
  async () => {
    expect((await schemathesis(5, "fuzzing")).faults).toEqual([]);
  },
  SLOW_MS,
);
