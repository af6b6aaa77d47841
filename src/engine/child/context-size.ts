// How large a context a model is given.
import type { ModelFacts } from "../../../ffi/library.ts";
import type { ModelShapes } from "../../models/file/shapes.ts";

/** What the engine itself assumes of a file that does not say. */
const UNSTATED = 4_096;
const STEP = 128;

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
