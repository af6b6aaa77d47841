// How large a context a model is given.
import type { ModelFacts } from "../../../ffi/library.ts";
import { usableMemory } from "../../memory.ts";
import type { ModelShapes } from "../../models/file/shapes.ts";

/** Beyond this, the engine's own attention makes every token too slow. */
const STOCK_CAP = 16_384;
/** What the engine itself assumes of a file that does not say. */
const UNSTATED = 4_096;
const STEP = 128;

/** Where an unused context costs nothing, it may be as large as fills a quarter of the memory that the model leaves. */
export function defaultContext(
  isFree: boolean,
  modelBytes: number,
  { bytesPerToken, largestBlock }: Pick<ModelShapes, "bytesPerToken" | "largestBlock">,
  memory = usableMemory(),
): number {
  const maskBytesPerToken = largestBlock * Float32Array.BYTES_PER_ELEMENT;
  const affordable = (memory - modelBytes) / 4 / (bytesPerToken + maskBytesPerToken);
  return Math.max(STOCK_CAP, isFree ? affordable - (affordable % 1_024) : 0);
}

/** The tokens that requests may use, and the size to load the model at for that. */
export function sizeContext(options: { facts: ModelFacts; shapes: ModelShapes; wanted: number }): {
  contextTokens: number;
  size: number;
} {
  const { facts, shapes, wanted } = options;
  // The engine accepts a size above the model's own, and then fails. A resizable model states an odd one, like 4,099.
  const stated = facts.contextTokens || UNSTATED;
  const own = facts.resizable ? stated - (stated % STEP) : stated;
  const contextTokens = Math.min(own, wanted);
  const rounded = Math.max(2 * shapes.largestBlock, Math.ceil(contextTokens / STEP) * STEP);
  return { contextTokens, size: facts.resizable ? Math.min(own, rounded) : own };
}
