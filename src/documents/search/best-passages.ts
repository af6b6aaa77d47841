import { GatewayError } from "../../errors.ts";
import { sliceOf } from "../formats/text.ts";
import type { FoundPassage } from "../types.ts";
import type { Hit } from "./ranking.ts";
import { closeness, type Query } from "./terms.ts";

/** Every passage costs the model time to read, so those far behind the best are left out even if they would fit. */
const LEAST_SHARE_OF_BEST = 0.25;
const MOST_PASSAGES = 10;

async function textOf({ document, start, length, heading }: Hit): Promise<string | undefined> {
  try {
    const body = await sliceOf(await document.text(), start, length);
    return `${heading}\n${body.replace(/^\n+/, "")}`.trim();
  } catch (error) {
    // The file has gone since it was ranked.
    if (error instanceof GatewayError) return undefined;
    throw error;
  }
}

/** Reads the hits, ranks them again by their wording, and drops the copies that a folder tends to hold. */
export async function bestPassages(hits: Hit[], query: Query): Promise<FoundPassage[]> {
  const found = new Map<string, FoundPassage & { score: number }>();
  for (const hit of hits) {
    const { name } = hit.document;
    const text = await textOf(hit);
    if (text && !found.has(text))
      found.set(text, { name, text, score: hit.score * closeness(query, `${name}\n${text}`) });
  }
  const ranked = [...found.values()].sort((a, b) => b.score - a.score);
  return ranked
    .filter(({ score }) => score > (ranked[0]?.score ?? 0) * LEAST_SHARE_OF_BEST)
    .slice(0, MOST_PASSAGES)
    .map(({ name, text }) => ({ name, text }));
}
