import { totalmem } from "node:os";

/** The machine's memory, or a container's limit if that is less. */
export function usableMemory(): number {
  return Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY);
}
