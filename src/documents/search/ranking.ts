import type { Searchable } from "../document.ts";
import { SEGMENT_PASSAGES, type Segment } from "./segment.ts";
import { type Query, TermHasher } from "./terms.ts";

/** Where a passage is. Its text is not kept, but read from the document again. */
export interface Hit {
  document: Searchable;
  /** Its number in the document. */
  passage: number;
  start: number;
  length: number;
  heading: string;
  score: number;
  /** How much of the query it holds, from 0 to 1. Rare words count for more. */
  share: number;
  /** How near it is in meaning, if it has been embedded. See `likenessOf`. */
  likeness?: number;
}

export interface IndexedDocument {
  document: Searchable;
  segments: Segment[];
}

const MOST_HITS = 30;
/** BM25's usual constants: how soon a repeated word stops counting, and how much a passage's length does. */
const SATURATION = 1.2;
const LENGTH_WEIGHT = 0.75;
/** What a word's first letters are worth beside the word itself. */
const PREFIX_WEIGHT = 0.25;
/** Among fewer, a word that they all hold may still be a telling one. */
const FEWEST_PASSAGES = 20;
/** No passage has all the words of a longer query, so each further one is expected less. */
const SHORT_QUERY_WORDS = 3;

interface WeightedTerm {
  /** Higher the fewer passages hold it. */
  weight: number;
  /** What it counts for in `share`, where the rarest of words counts 1. */
  telling: number;
  /** What `find` gave in each segment. */
  places: Int32Array;
}

function weighTerms({ words }: Query, segments: Segment[], passages: number): WeightedTerm[] {
  const hasher = new TermHasher();
  const kinds = new Map(
    words.flatMap((word) => {
      const terms = hasher.termsOf(word);
      // A small number is in every price list, and says nothing of a subject.
      const part = /^\d{1,4}$/.test(word) ? 0 : 1 / terms.length;
      return terms.map((term, index) => [term, { worth: index ? PREFIX_WEIGHT : 1, part }] as const);
    }),
  );
  const terms = [...kinds].map(([term, kind]) => ({
    term,
    ...kind,
    holders: 0,
    places: new Int32Array(segments.length),
  }));
  // A segment at a time, while it is in the CPU's cache.
  for (const [index, segment] of segments.entries()) {
    for (const each of terms) {
      const place = segment.find(each.term);
      each.places[index] = place;
      if (place >= 0) each.holders += segment.holders(place);
    }
  }
  const rarity = (holders: number, among: number): number => Math.log(1 + (among - holders + 0.5) / (holders + 0.5));
  const among = Math.max(FEWEST_PASSAGES, passages);
  return terms.map(({ worth, part, holders, places }) => ({
    weight: worth * rarity(holders, passages),
    telling: (part * rarity(Math.max(1, holders), among)) / rarity(1, among),
    places,
  }));
}

/** Where a document's passage is. Each segment has `SEGMENT_PASSAGES` numbers to give. */
export function placeIn(segments: Segment[], passage: number): Pick<Hit, "start" | "length" | "heading"> {
  const segment = segments[Math.floor(passage / SEGMENT_PASSAGES)];
  return segment?.placeOf(passage % SEGMENT_PASSAGES) ?? { start: 0, length: 0, heading: "" };
}

/** One query's BM25 scores. */
export class Ranking {
  readonly #segments: Segment[];
  readonly #averageLength: number;
  readonly #terms: WeightedTerm[];

  constructor(
    private readonly indexed: IndexedDocument[],
    query: Query,
  ) {
    this.#segments = indexed.flatMap(({ segments }) => segments);
    const passages = this.#segments.reduce((sum, { lengths }) => sum + lengths.length, 0);
    this.#averageLength = this.#segments.reduce((sum, { words }) => sum + words, 0) / passages;
    this.#terms = weighTerms(query, this.#segments, passages);
  }

  best(): Hit[] {
    const scores = new Float64Array(SEGMENT_PASSAGES);
    const damping = new Float64Array(SEGMENT_PASSAGES);
    const best: { document: Searchable; passage: number; score: number }[] = [];
    let toBeat = 0;
    let index = 0;

    for (const { document, segments } of this.indexed) {
      for (const [nth, segment] of segments.entries()) {
        const { lengths } = segment;
        for (let passage = 0; passage < lengths.length; passage++) {
          scores[passage] = 0;
          damping[passage] = this.#damping(lengths[passage] ?? 0);
        }
        for (const { weight, places } of this.#terms) {
          const place = places[index] ?? -1;
          if (place >= 0) segment.score(place, weight, damping, scores);
        }
        index++;
        for (let passage = 0; passage < lengths.length; passage++) {
          const score = scores[passage] ?? 0;
          if (score <= toBeat) continue;
          const place = best.findLastIndex((hit) => hit.score >= score) + 1;
          best.splice(place, 0, { document, passage: nth * SEGMENT_PASSAGES + passage, score });
          best.splice(MOST_HITS);
          toBeat = best[MOST_HITS - 1]?.score ?? 0;
        }
      }
    }
    return best.flatMap(({ document, passage }) => this.hitAt(document, passage) ?? []);
  }

  hitAt(document: Searchable, passage: number): Hit | undefined {
    const segments = this.indexed.find((each) => each.document === document)?.segments ?? [];
    const segment = segments[Math.floor(passage / SEGMENT_PASSAGES)];
    if (!segment) return undefined;
    const index = this.#segments.indexOf(segment);
    const within = passage % SEGMENT_PASSAGES;
    let [score, held, asked] = [0, 0, 0];
    for (const { weight, telling, places } of this.#terms) {
      const place = places[index] ?? -1;
      const count = place < 0 ? 0 : segment.count(place, within);
      score += (weight * count) / (count + this.#damping(segment.lengths[within] ?? 0));
      asked += telling;
      if (count > 0) held += telling;
    }
    const expected = Math.min(asked, Math.sqrt(asked * SHORT_QUERY_WORDS)) || 1;
    return { document, passage, ...segment.placeOf(within), score, share: Math.min(1, held / expected) };
  }

  #damping(length: number): number {
    return SATURATION * (1 - LENGTH_WEIGHT + (LENGTH_WEIGHT * length) / this.#averageLength);
  }
}
