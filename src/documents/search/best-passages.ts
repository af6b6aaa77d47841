import { GatewayError } from "../../errors.ts";
import type { Source } from "../../generation/types.ts";
import { sliceOf } from "../formats/text.ts";
import type { Passage } from "./passages.ts";
import type { Hit } from "./ranking.ts";
import { closeness, type Query } from "./terms.ts";

export interface Scored extends Pick<Hit, "share" | "likeness"> {
  source: Source;
  score: number;
  /** How well the embedding model reads the query, from 0 to 1. */
  trust: number;
}

/** Every passage costs the model time to read, so those far behind the best are left out even if they would fit. */
const LEAST_SHARE_OF_BEST = 0.25;
const MOST_PASSAGES = 10;
/** What a likeness of 1 is worth in BM25's points: as much as several rare words. */
const MEANING_WEIGHT = 16;
/** Once the best BM25 score passes this, the query uses the documents' own words, and meaning counts for less. */
const TELLING_SCORE = 4;
/** Some passage is always the nearest. Without a word of the query, it must be this alike, and near the best. */
const WORDLESS = { likeness: 0.35, shareOfBest: 0.6 };

export const underHeading = ({ heading, text }: Passage): string => `${heading}\n${text.replace(/^\n+/, "")}`.trim();

/** Nothing, if its file has gone since it was indexed. */
export async function passageAt({
  document,
  start,
  length,
  heading,
}: Pick<Hit, "document" | "start" | "length" | "heading">): Promise<Passage | undefined> {
  try {
    return { start, heading, text: await sliceOf(await document.text(), start, length) };
  } catch (error) {
    if (error instanceof GatewayError) return undefined;
    throw error;
  }
}

/** Reads the hits, ranks them again by their wording and meaning, and drops the copies that a folder tends to hold. */
export async function bestPassages(hits: Hit[], query: Query, trust = 0): Promise<Scored[]> {
  const found = new Map<string, Scored>();
  for (const hit of hits) {
    const { document, likeness } = hit;
    const passage = await passageAt(hit);
    const text = passage && underHeading(passage);
    if (!text || found.has(text)) continue;
    const source = { name: document.name, text, ...document.placeAt(hit.start + hit.length / 2) };
    const score = hit.score && hit.score * closeness(query, `${document.name}\n${text}`);
    found.set(text, { source, score, share: score && hit.share, likeness, trust });
  }
  const byWords = Math.max(TELLING_SCORE, ...found.values().map(({ score }) => score));
  const weight = (MEANING_WEIGHT * trust * TELLING_SCORE) / byWords;
  const ranked = [...found.values()]
    .filter(({ score, likeness = 0 }) => score > 0 || likeness * trust >= WORDLESS.likeness)
    // A passage that is not embedded yet is taken to be as alike as its words are.
    .map((each) => ({ ...each, score: each.score + weight * Math.max(0, each.likeness ?? each.share) }))
    .sort((a, b) => b.score - a.score);
  const best = ranked[0]?.score ?? 0;
  return ranked
    .filter(({ score, share }) => score > best * (share > 0 ? LEAST_SHARE_OF_BEST : WORDLESS.shareOfBest))
    .slice(0, MOST_PASSAGES);
}
