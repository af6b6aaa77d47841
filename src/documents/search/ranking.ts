import type { Document } from "../document.ts";
import { SEGMENT_PASSAGES, type Segment } from "./segment.ts";
import { type Query, TermHasher } from "./terms.ts";

/** Where a passage is. Its text is not kept, but read from the document again. */
export interface Hit {
  document: Document;
  start: number;
  length: number;
  heading: string;
  score: number;
}

export interface IndexedDocument {
  document: Document;
  segments: Segment[];
}

const MOST_HITS = 30;
/** BM25's usual constants: how soon a repeated word stops counting, and how much a passage's length does. */
const SATURATION = 1.2;
const LENGTH_WEIGHT = 0.75;
/** What a word's first letters are worth beside the word itself. */
const PREFIX_WEIGHT = 0.25;

/** Each term of the query, worth more the fewer passages hold it. */
function weightsOf({ words }: Query, segments: Segment[], passages: number): [term: number, weight: number][] {
  const hasher = new TermHasher();
  const terms = new Map(
    words.flatMap((word) => hasher.termsOf(word).map((term, index) => [term, index ? PREFIX_WEIGHT : 1])),
  );
  return [...terms].flatMap(([term, weight]) => {
    let holders = 0;
    const count = (): number => holders++;
    for (const segment of segments) segment.find(term, count);
    return holders ? [[term, weight * Math.log(1 + (passages - holders + 0.5) / (holders + 0.5))]] : [];
  });
}

/** The best passages first, by BM25. */
export function rank(indexed: IndexedDocument[], query: Query): Hit[] {
  const all = indexed.flatMap(({ segments }) => segments);
  const passages = all.reduce((sum, { lengths }) => sum + lengths.length, 0);
  const averageLength = all.reduce((sum, { words }) => sum + words, 0) / passages;
  const weights = weightsOf(query, all, passages);
  const scores = new Float64Array(SEGMENT_PASSAGES);
  const hits: Hit[] = [];
  let toBeat = 0;

  for (const { document, segments } of indexed) {
    for (const segment of segments) {
      const { lengths } = segment;
      scores.fill(0, 0, lengths.length);
      for (const [term, weight] of weights) {
        segment.find(term, (passage, count) => {
          const relativeLength = 1 - LENGTH_WEIGHT + (LENGTH_WEIGHT * (lengths[passage] ?? 0)) / averageLength;
          scores[passage] = (scores[passage] ?? 0) + (weight * count) / (count + SATURATION * relativeLength);
        });
      }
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
