import type { Searchable } from "../document.ts";
import { textFrom } from "../formats/text.ts";
import { DOCUMENT_LIMITS } from "../limits.ts";
import { fold } from "../strings.ts";
import { type Passage, passagesOf } from "./passages.ts";
import { type Hit, Ranking } from "./ranking.ts";
import { SEGMENT_PASSAGES, Segment } from "./segment.ts";
import { type Query, rootOf, TermHasher } from "./terms.ts";

/** So many passages are all ranked. Past them, only those that hold some of the query's words are. */
const UNFILTERED = 1000;
const MOST_CANDIDATES = 20_000;
/** Of passages with the same words of the query. A word on every line then leaves room for a rare one at the end. */
const MOST_ALIKE = 200;

function candidateFilter({ words, phrases }: Query): (passage: Passage) => boolean {
  const needles = [...new Set([...words.map(rootOf), ...words, ...phrases])];
  const alike = new Map<string, number>();
  let kept = 0;
  return ({ text }) => {
    if (kept < UNFILTERED) return ++kept > 0;
    const folded = fold(text);
    const held = needles.filter((needle) => folded.includes(needle)).join();
    const count = alike.get(held) ?? 0;
    if (held === "" || count >= MOST_ALIKE || kept >= MOST_CANDIDATES) return false;
    alike.set(held, count + 1);
    kept++;
    return true;
  };
}

/** Searches one document of any size, in bounded memory. `stoppedAt` is where it was when its time ran out. */
export async function searchWithin(
  document: Searchable,
  query: Query,
  { offset, length }: { offset: number; length: number },
): Promise<{ hits: Hit[]; stoppedAt?: number }> {
  const deadline = performance.now() + DOCUMENT_LIMITS.searchSeconds * 1000;
  const isCandidate = candidateFilter(query);
  const pieces = textFrom(await document.text(), offset);
  const options = { offset, outline: document.outline, length, batchSize: SEGMENT_PASSAGES };
  const hasher = new TermHasher();
  const segments: Segment[] = [];
  let stoppedAt: number | undefined;
  for await (const passages of passagesOf(pieces, options)) {
    if (performance.now() > deadline && segments.length > 0) {
      stoppedAt = passages[0]?.start;
      break;
    }
    const candidates = passages.filter(isCandidate);
    if (candidates.length > 0) segments.push(Segment.of(candidates, "", hasher));
  }
  return { hits: new Ranking([{ document, segments }], query).best(), stoppedAt };
}
