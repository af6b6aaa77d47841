import { readFileSync } from "node:fs";

/** What a trial saw. Tests look at `faults` alone, since `misses` depend on the machine and its load. */
export class Findings {
  readonly figures: Record<string, string | number> = {};
  readonly faults: string[] = [];
  readonly misses: string[] = [];

  require(holds: unknown, fault: string): void {
    if (!holds) this.faults.push(fault);
  }

  /** A time or a size, with its bound. */
  measure(name: string, value: number, atMost: number): void {
    this.figures[name] = `${value.toFixed(1)} (at most ${atMost.toFixed(1)})`;
    if (!(value <= atMost)) this.misses.push(name);
  }
}

export function percentile(values: number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(values.length * share))] ?? Number.NaN;
}

/** Numbers from 0 to 1, the same on every run. */
export function seededRandom(seed: number): () => number {
  let state = seed;
  return () => {
    state = (state * 48_271) % 2_147_483_647;
    return state / 2_147_483_647;
  };
}

/** The most that a process has held in memory since it started. Not a number off Linux. */
export function peakMegabytes(pid: number): number {
  if (process.platform !== "linux") return Number.NaN;
  return Number(readFileSync(`/proc/${pid}/status`, "utf8").match(/^VmHWM:\s+(\d+)/m)?.[1]) / 1024;
}
