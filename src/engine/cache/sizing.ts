// Chooses the context that will answer soonest. Every token costs in proportion to the size of its context, used or
// not, but a larger context may be loaded already, or hold the prompt.
import { type Leg, PREFILL_SPEED } from "../launch.ts";
import type { Model } from "../model.ts";
import type { Match } from "./matches.ts";

/** Measured on a small model: the weights cost a token as much as this many tokens of context do. */
const WEIGHT_COST = 900;
/** Loading a size takes as long as decoding this many tokens in the smallest. */
const LOAD_TOKENS = 25;
/** The reply that is planned for. A longer one moves. */
const LIKELY_REPLY = 128;

/** The sizes that a leg may run in, the best first. */
export function rankSizes({ contexts, shapes }: Model, leg: Leg, matches: Match[]): number[] {
  const { tokens } = leg.prompt;
  const likely = Math.min(leg.options.maxTokens, LIKELY_REPLY);
  const needed = tokens + Math.max(shapes.largestBlock, (leg.movable ? likely : leg.options.maxTokens) + 1);
  const cost = (size: number): number => {
    const cached = matches.find(({ snapshot }) => snapshot.context.size === size)?.tokens ?? 0;
    const loading = contexts.has(size) ? 0 : LOAD_TOKENS * WEIGHT_COST;
    return (size + WEIGHT_COST) * ((tokens - cached) / PREFILL_SPEED + likely) + loading;
  };
  return contexts.sizes
    .filter((size) => size === contexts.largest || (size >= needed && size > leg.outgrown))
    .sort((a, b) => cost(a) - cost(b));
}
