import type { Searchable } from "../document.ts";
import { SEGMENT_PASSAGES, type Segment } from "./segment.ts";
import { type Query, TermHasher } from "./terms.ts";

/** Where a passage is. Its text is not kept, but read from the document again. */
export interface Hit {
  document: Searchable;
  start: number;
  length: number;
  heading: string;
  score: number;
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

interface WeightedTerm {
  /** Higher the fewer passages hold it. */
  weight: number;
  /** What `find` gave in each segment. */
  places: Int32Array;
}

function weighTerms({ words }: Query, segments: Segment[], passages: number): WeightedTerm[] {
  const hasher = new TermHasher();
  const shares = new Map(
    words.flatMap((word) => hasher.termsOf(word).map((term, index) => [term, index ? PREFIX_WEIGHT : 1])),
  );
  const terms = [...shares].map(([term, share]) => ({
    term,
    share,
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
  return terms.map(({ share, holders, places }) => ({
    weight: share * Math.log(1 + (passages - holders + 0.5) / (holders + 0.5)),
    places,
  }));
}

/** The best passages first, by BM25. */
export function rank(indexed: IndexedDocument[], query: Query): Hit[] {
  const all = indexed.flatMap(({ segments }) => segments);
  const passages = all.reduce((sum, { lengths }) => sum + lengths.length, 0);
  const averageLength = all.reduce((sum, { words }) => sum + words, 0) / passages;
  const terms = weighTerms(query, all, passages);
  const scores = new Float64Array(SEGMENT_PASSAGES);
  const damping = new Float64Array(SEGMENT_PASSAGES);
  const hits: Hit[] = [];
  let toBeat = 0;
  let index = 0;

  for (const { document, segments } of indexed) {
    for (const segment of segments) {
      const { lengths } = segment;
      for (let passage = 0; passage < lengths.length; passage++) {
        scores[passage] = 0;
        damping[passage] = SATURATION * (1 - LENGTH_WEIGHT + (LENGTH_WEIGHT * (lengths[passage] ?? 0)) / averageLength);
      }
      for (const { weight, places } of terms) {
        const place = places[index] ?? -1;
        if (place >= 0) segment.score(place, weight, damping, scores);
      }
      index++;
      for (let passage = 0; passage < lengths.length; passage++) {
        const score = scores[passage] ?? 0;
        if (score <= toBeat) continue;
        hits.splice(hits.findLastIndex((hit) => hit.score >= score) + 1, 0, {
          document,
          score,
          ...segment.placeOf(passage),
        });
        hits.splice(MOST_HITS);
        toBeat = hits[MOST_HITS - 1]?.score ?? 0;
      }
    }
  }
  return hits;
}
