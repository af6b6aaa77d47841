// Watches a runner from outside, and starts the next where one was lost. It reads /proc, and so needs Linux.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import { inputOf, seedOf } from "./mutate.ts";
import { type Report, TARGETS } from "./target.ts";

const WATCH_MS = 100;
const MOST_MEGABYTES = 1_024;
/** An input hangs once it has had this much more processor time than a slow one, or has waited this long. */
const HANG = { cpuSeconds: 5, wallSeconds: 180 };
const TICKS_A_SECOND = 100;

export interface Finding {
  count: number;
  /** Of the first input that showed it. */
  path: string;
}

export interface Result {
  inputs: number;
  outcomes: Record<string, number>;
  findings: Map<string, Finding>;
}

function usageOf(pid: number): { cpuSeconds: number; megabytes: number } | undefined {
  try {
    const [user, system] = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1]?.split(" ").slice(11) ?? [];
    const kilobytes = /RssAnon:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1];
    return { cpuSeconds: (Number(user) + Number(system)) / TICKS_A_SECOND, megabytes: Number(kilobytes) / 1024 };
  } catch {
    return undefined;
  }
}

/** Gives why the runner was lost, if it was. */
async function watch(runner: Bun.Subprocess, position: Uint32Array, slowSeconds: number): Promise<string | undefined> {
  let last = { index: -1, cpuSeconds: 0, at: 0 };
  let fault: string | undefined;
  const timer = setInterval(() => {
    const [usage, index, at] = [usageOf(runner.pid), Atomics.load(position, 0), performance.now()];
    if (!usage) return;
    if (index !== last.index) last = { index, cpuSeconds: usage.cpuSeconds, at };
    const spins = usage.cpuSeconds - last.cpuSeconds > slowSeconds + HANG.cpuSeconds;
    if (usage.megabytes > MOST_MEGABYTES) fault ??= `It took over ${MOST_MEGABYTES} MB.`;
    else if (spins || at - last.at > HANG.wallSeconds * 1000) fault ??= "It hung.";
    if (fault) runner.kill("SIGKILL");
  }, WATCH_MS);
  const code = await runner.exited;
  clearInterval(timer);
  return fault ?? (code === 0 ? undefined : `It crashed with ${runner.signalCode ?? `status ${code}`}.`);
}

export async function fuzz(name: string, seconds: number, seed: number): Promise<Result> {
  const load = TARGETS[name];
  if (!load) throw new Error(`There is no target '${name}'. Choose from: ${Object.keys(TARGETS).join(", ")}.`);
  const folder = mkdtempSync(join(tmpdir(), "fuzz-"));
  using _cleanUp = { [Symbol.dispose]: () => rmSync(folder, { recursive: true, force: true }) };
  const target = await (await load()).open(folder);
  writeFileSync(join(folder, "position"), Buffer.alloc(4));
  const position = new Uint32Array(Bun.mmap(join(folder, "position")).buffer);
  const [outcomes, findings] = [{} as Record<string, number>, new Map<string, Finding>()];
  let saved: string | undefined;

  function note(index: number, fault: string): void {
    const finding = findings.getOrInsertComputed(fault.replace(/(?<!over )\b\d+/g, "N"), () => {
      saved ??= mkdtempSync(join(tmpdir(), `fuzz-found-${name}-`));
      const path = join(saved, `${seed}-${index}${seedOf(target, index).ending ?? ""}`);
      writeFileSync(path, inputOf(target, seed, index));
      console.error(`${name}: ${fault} (${path})`);
      return { count: 0, path };
    });
    finding.count++;
  }

  for (const endsAt = Date.now() + seconds * 1000; Date.now() < endsAt; ) {
    const command = [process.execPath, join(import.meta.dir, "runner.ts"), name, folder, `${seed}`, `${endsAt}`];
    const runner = Bun.spawn(command, { stdout: "pipe", stderr: "inherit" });
    const lost = watch(runner, position, target.slowSeconds);
    for await (const line of createInterface(Readable.from(runner.stdout))) {
      const report = JSON.parse(line) as Report;
      if (report.type === "fault") note(report.index, report.fault);
      else for (const [word, count] of Object.entries(report.counts)) outcomes[word] = (outcomes[word] ?? 0) + count;
    }
    const fault = await lost;
    if (fault) note(Atomics.add(position, 0, 1), fault);
  }
  return { inputs: Atomics.load(position, 0), outcomes, findings };
}
