import { describe, expect, test } from "bun:test";
import { Watchdog } from "../../src/engine/host/watchdog.ts";
import { SMOL, temporaryFolder, until } from "../support/gateway.ts";
import { createKey, isAlive, spawnServer } from "../support/server-process.ts";
import { failureOf, filler, testEngine } from "./harness.ts";

test.each([
  ["SIGKILL", "was killed"],
  ["SIGABRT", "crashed (SIGABRT)"],
  ["SIGSTOP", "stopped making progress"],
] as const)("%s in mid-reply fails that reply alone", async (signal, words) => {
  await using puppet = testEngine({ stallSeconds: 2 });
  await puppet.engine.ready();
  const pid = puppet.engine.status().pid!;
  let events = 0;
  const reply = puppet.ask("/forever", { maxTokens: 16_000 }, () => ++events === 3 && process.kill(pid, signal));
  expect(await failureOf(reply)).toMatchObject({ code: "engine_failed", message: expect.stringContaining(words) });
  expect((await puppet.ask("next")).text).toBe("next");
  expect([puppet.engine.status().restarts, isAlive(pid)]).toEqual([1, false]);
});

test.each(["SIGKILL", "SIGSTOP"] as const)("%s between replies fails none", async (signal) => {
  await using puppet = testEngine({ stallSeconds: 2 });
  await puppet.engine.ready();
  process.kill(puppet.engine.status().pid!, signal);
  expect((await puppet.ask("next")).text).toBe("next");
});

test("restarts back off, until a reply goes well", async () => {
  await using puppet = testEngine();
  const kill = async () => {
    await puppet.engine.ready();
    const { pid, restarts } = puppet.engine.status();
    process.kill(pid!, "SIGKILL");
    await until(() => puppet.engine.status().restarts > restarts);
  };
  for (let kills = 0; kills < 4; kills++) await kill();
  await puppet.ask("well");
  await puppet.idle();
  await kill();
  expect(puppet.logs.flatMap((line) => JSON.parse(line).delayMs ?? [])).toEqual([0, 100, 200, 400, 0]);
});

const FROZEN = process.platform === "linux" ? [false, true] : [false];
test.each(FROZEN)("the child ends when its parent is killed (frozen: %p)", async (frozen) => {
  using folder = temporaryFolder();
  const key = createKey(folder.path);
  await using server = await spawnServer({ folder: folder.path, settings: { model: "puppet" } });
  await server.ready();
  const pid = (await server.client(key).status()).engine.pid!;
  expect(isAlive(pid)).toBe(true);
  if (frozen) process.kill(pid, "SIGSTOP");
  await server.stop("SIGKILL");
  await until(() => !isAlive(pid));
});

test("closing the engine ends its child, and fails what comes later", async () => {
  const puppet = testEngine();
  await puppet.engine.ready();
  const pid = puppet.engine.status().pid!;
  await puppet.close();
  expect([isAlive(pid), (await failureOf(puppet.ask("late"))).code]).toEqual([false, "shutting_down"]);
});

test.skipIf(!SMOL)("a prefill that takes many times the stall limit is left alone", async () => {
  await using smol = testEngine({ path: SMOL, prefixCache: false, stallSeconds: 1 });
  expect((await smol.ask(filler(1, 5_000), { maxTokens: 1 })).finishReason).toBe("length");
  expect(smol.engine.status().restarts).toBe(0);
});

describe("with a stall limit of 60 seconds, the watchdog", () => {
  const [IDLE, BUSY] = [5, 1_000];
  test.each<[string, (second: number) => { steps: number; patience: number; cpuMs: number } | undefined, number]>([
    ["leaves alone a child that makes steps", (s) => ({ steps: s >> 5, patience: 1, cpuMs: 0 }), 1_000],
    ["notices one that beats but makes none", (s) => ({ steps: 1, patience: 1, cpuMs: s * BUSY }), 61],
    ["waits longer for a long step that works", (s) => ({ steps: 1, patience: 10, cpuMs: s * BUSY }), 601],
    ["but not for one that only waits", (s) => ({ steps: 1, patience: 10, cpuMs: s * IDLE }), 61],
    ["notices silence sooner", (s) => (s === 1 ? { steps: 1, patience: 10, cpuMs: 0 } : undefined), 16],
    ["gives up on a child that never speaks", () => undefined, 61],
  ])("%s", (_name, beatAt, expected) => {
    const watchdog = new Watchdog(60_000);
    let second = 1;
    for (; second < 1_000; second++) {
      const beat = beatAt(second);
      if (beat) watchdog.hear({ type: "beat", ...beat });
      if (watchdog.tick()) break;
    }
    expect(second).toBe(expected);
  });
});
