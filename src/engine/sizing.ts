import { usableMemory } from "../memory.ts";

const MIB = 2 ** 20;
/** More than this buys little, unless the model's KV cache is so large that it would hold only a few. */
const AMPLE = { bytes: 1024 * MIB, fullContexts: 4 };

/** A quarter of the memory that the model leaves. */
export function defaultBudget(modelBytes: number, fullContextBytes: number, memory = usableMemory()): number {
  const ample = Math.max(AMPLE.bytes, AMPLE.fullContexts * fullContextBytes);
  const spare = Math.max(0, memory - modelBytes - fullContextBytes);
  return Math.floor(Math.min(ample, spare / 4) / MIB) * MIB;
}
