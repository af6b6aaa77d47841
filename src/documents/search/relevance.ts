// Which passages a chat is given unasked. A small model is misled by each one that is beside the point.
import type { Scored } from "./best-passages.ts";

const MOST_PASSAGES = 3;
/** The `evidence` at which a passage bears on a message, and at which it does so beyond doubt. */
const RELEVANT = 0.7;
const CERTAIN = 1.5;
const LEAST_SHARE_OF_BEST = 0.7;
/** What holding the whole query is worth: alone, over several messages, whose words no passage has all of, and beside meaning. */
const WORDS = { alone: 1.5, inContext: 2.5, withMeaning: 0.5 };

function evidence({ share, likeness, trust }: Scored, wordsWorth: number): number {
  const byWords = share * wordsWorth;
  return likeness === undefined ? byWords : trust * (likeness + share * WORDS.withMeaning) + (1 - trust) * byWords;
}

function bearing(ranked: Scored[], least: number, wordsWorth: number): Scored[] {
  const near = ranked.filter(({ score }) => score >= (ranked[0]?.score ?? 0) * LEAST_SHARE_OF_BEST);
  return near.filter((passage) => evidence(passage, wordsWorth) >= least);
}

/** Takes the ranking for the message alone and, for what seems a follow-up, the one with the messages before it. */
export function relevantOf(alone: Scored[] = [], inContext: Scored[] = []): Scored[] {
  const own = bearing(alone, RELEVANT, WORDS.alone);
  const [best, ...rest] = bearing(inContext, RELEVANT, WORDS.inContext);
  // "And the hotel limit?" only sounds like a follow-up, so what the message surely finds by itself comes first.
  const sure = bearing(alone, CERTAIN, WORDS.alone).slice(0, 2);
  const ordered = best ? [...sure, best, ...own.slice(0, 1), ...rest] : own;
  return [...new Map(ordered.map((passage) => [passage.source.text, passage])).values()].slice(0, MOST_PASSAGES);
}
