// Which snapshot a prompt should start from, and how.
import { sharedLength } from "../prompt/prompter.ts";
import { type Cut, type Cuts, LEAST_STEP } from "./cuts.ts";
import type { Snapshot } from "./snapshots.ts";

export interface Match {
  snapshot: Snapshot;
  /** How many of the prompt's tokens it holds. */
  tokens: number;
}

export interface Start extends Match {
  /** Takes a clone of the anchor to `tokens`. Without one, the open tip is there already. */
  seek?: Cut;
  /** Whether the snapshot is left as it is, and the request works on a copy. */
  forks: boolean;
}

/** So few tokens are prefilled again about as soon as a KV cache is copied, and a copy takes memory. */
const EXPENDABLE = 64;
/** A fork's anchor stands this far before the prompts part, so that the next to part there can seek from it. */
export const FORK_MARGIN = 2 * LEAST_STEP;

/** The snapshots that hold some of the prompt's first `within` tokens: the most first, and then the least besides. */
export function findMatches(snapshots: Snapshot[], { ids }: Cuts, within: number): Match[] {
  return snapshots
    .map((snapshot) => ({ snapshot, tokens: Math.min(sharedLength(snapshot.ids, ids), within) }))
    .filter(({ tokens }) => tokens > 0)
    .sort((a, b) => b.tokens - a.tokens || a.snapshot.ids.length - b.snapshot.ids.length);
}

export function isReachable({ snapshot, tokens }: Match): boolean {
  return tokens === snapshot.open?.tokens || tokens >= snapshot.anchor.tokens + LEAST_STEP;
}

/** The way into the first match that has one. */
export function findStart(matches: Match[], cuts: Cuts): Start | undefined {
  for (const { snapshot, tokens } of matches.filter(isReachable)) {
    const { open, anchor, ids } = snapshot;
    if (tokens === open?.tokens && cuts.resumesAt(open)) return { snapshot, tokens, forks: false };
    const forks = ids.length - tokens > EXPENDABLE;
    const seek = (forks && cuts.find(anchor, tokens - FORK_MARGIN)) || cuts.find(anchor, tokens);
    if (seek) return { snapshot, tokens: seek.tokens, seek, forks };
  }
  return undefined;
}
