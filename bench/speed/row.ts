import type { Gateways } from "./gateway.ts";
import type { Peers } from "./peers/index.ts";

/** What every row is given. */
export interface Bench {
  model: string;
  /** For working files. */
  folder: string;
  gateways: Gateways;
  peers: Peers;
  /** The model as llama.cpp takes it. */
  gguf: string | undefined;
}

export interface Check {
  target: string;
  figure: string;
  met: boolean;
}

export interface Outcome {
  /** What was measured, in words. */
  figures: string[];
  checks: Check[];
}

export interface Row {
  title: string;
  run(bench: Bench): Promise<Outcome>;
}

export function amount(value: number, unit: string): string {
  return `${value.toLocaleString("en", { maximumFractionDigits: Math.abs(value) < 10 ? 1 : 0 })} ${unit}`;
}

export function atLeast(target: string, ratio: number, least: number): Check {
  return { target, figure: `${ratio.toFixed(ratio < 10 ? 2 : 1)}×`, met: ratio >= least };
}

export function under(target: string, value: number, limit: number, unit: string): Check {
  return { target: `${target} under ${amount(limit, unit)}`, figure: amount(value, unit), met: value < limit };
}
