// Which waiting place gets which free engine.
import type { Engine } from "../engine/types.ts";
import type { Place } from "./place.ts";

/** How often a place waits for the engine that has its prefix, while later ones take another. */
export const MOST_PASSES = 8;
const REMEMBERED_PREFIXES = 8_192;
/** Of a request's messages, so many at its end are looked for in the engines' caches, besides the first. */
const LATEST_MESSAGES = 8;
/** Engines that have at least this share of the fastest one's speed take turns with it. */
const COMPARABLE_SPEED = 2 / 3;
/** The rate of a shorter reply says little. */
const LEAST_TIMED_TOKENS = 8;

export const conversationPrefixes = (conversationId: number): string[] => [`conversation ${conversationId}`];

/** A name for the prompt as far as each of its messages, the longest first. */
export function promptPrefixes(
  { messages, tools }: { messages: object[]; tools?: object[] },
  partition: string | undefined,
): string[] {
  let hash = Bun.hash(JSON.stringify([partition, tools]));
  const all = messages.map((message) => {
    hash = Bun.hash(JSON.stringify(message), hash);
    return String(hash);
  });
  return [...all.slice(0, 1), ...all.slice(1).slice(-LATEST_MESSAGES)].reverse();
}

export class Placement {
  /** The engine that last had each prefix, the latest last. */
  readonly #homes = new Map<string, WeakRef<Engine>>();
  readonly #speeds = new WeakMap<Engine, number>();
  readonly #usedAt = new WeakMap<Engine, number>();

  speedOf(engine: Engine): number | undefined {
    return this.#speeds.get(engine);
  }

  noteSpeed(engine: Engine, tokensPerSecond: number, tokens: number): void {
    if (tokens < LEAST_TIMED_TOKENS || tokensPerSecond === 0) return;
    this.#speeds.set(engine, ((this.speedOf(engine) ?? tokensPerSecond) + tokensPerSecond) / 2);
  }

  noteUse(engine: Engine, prefixes: string[]): void {
    this.#usedAt.set(engine, performance.now());
    for (const prefix of prefixes) {
      this.#homes.delete(prefix);
      this.#homes.set(prefix, new WeakRef(engine));
    }
    for (const oldest of this.#homes.keys()) {
      if (this.#homes.size <= REMEMBERED_PREFIXES) break;
      this.#homes.delete(oldest);
    }
  }

  /** The one among these that has the longest of the prefixes. */
  homeOf(prefixes: string[], engines: Engine[]): Engine | undefined {
    return prefixes
      .map((prefix) => this.#homes.get(prefix)?.deref())
      .find((home) => home && engines.includes(home) && home.status().cache.enabled);
  }

  /** Of those that are about as fast as any, the one that has rested longest. One that was never timed counts as fast. */
  best(engines: Engine[]): Engine | undefined {
    const fastest = Math.max(0, ...engines.map((engine) => this.speedOf(engine) ?? 0));
    return engines
      .filter((engine) => (this.speedOf(engine) ?? fastest) >= fastest * COMPARABLE_SPEED)
      .sort((a, b) => (this.#usedAt.get(a) ?? 0) - (this.#usedAt.get(b) ?? 0))[0];
  }

  /** The next to be served. No engine stays idle for the sake of a prefix. */
  match(
    waiting: Place[],
    enginesFor: (place: Place) => { ready: Engine[]; free: Engine[] },
  ): [Place, Engine] | undefined {
    let first: [Place, Engine] | undefined;
    for (const place of waiting) {
      const { ready, free } = enginesFor(place);
      if (free.length === 0) continue;
      const home = this.homeOf(place.claim.prefixes, ready);
      const isAtHome = home !== undefined && free.includes(home);
      const engine = isAtHome ? home : this.best(free);
      if (!engine) continue;
      if (isAtHome || !home || (!first && place.passedOver >= MOST_PASSES)) {
        if (first) first[0].passedOver++;
        return [place, engine];
      }
      first ??= [place, engine];
    }
    return first;
  }
}
