import type { Place } from "./place.ts";

type KeyId = string | null;

const countOf = (holders: Place[], keyId: KeyId): number => holders.filter(({ claim }) => claim.keyId === keyId).length;

/** Lets keys take turns. The administrator counts as one more key. */
export class Fairness {
  /** Grows with each time that a key is given an engine, or has one taken. */
  readonly #turns = new Map<KeyId, number>();
  #turn = 0;

  noteTurn({ claim }: Place): void {
    this.#turns.set(claim.keyId, ++this.#turn);
  }

  /** First the keys with the fewest engines, and of those the one that has waited longest for its turn. */
  order(waiting: Place[], holders: Place[]): Place[] {
    const held = Map.groupBy(holders, ({ claim }) => claim.keyId);
    const engines = ({ claim }: Place): number => held.get(claim.keyId)?.length ?? 0;
    const turn = ({ claim }: Place): number => this.#turns.get(claim.keyId) ?? 0;
    return waiting.toSorted((a, b) => engines(a) - engines(b) || turn(a) - turn(b));
  }

  /** Of the places that are in its way, those whose keys have more engines than its own. */
  rivalsOf({ claim }: Place, inItsWay: Place[]): Place[] {
    const own = countOf(inItsWay, claim.keyId);
    return inItsWay.filter((holder) => countOf(inItsWay, holder.claim.keyId) > own);
  }
}
