import { withoutDoubts } from "../formats/doubts.ts";
import { viewOf } from "../store.ts";
import type { Passage } from "./passages.ts";
import { type TermHasher, wordsOf } from "./terms.ts";

/** A passage's place in a segment, and a term's count in a passage, each take one byte. */
const BYTE = 256;
export const SEGMENT_PASSAGES = BYTE;
const ENTRIES_PER_BUCKET = 16;

type Postings = [terms: Uint32Array, passages: Uint8Array, counts: Uint8Array, buckets: Uint32Array];
type Arrays = [lengths: Uint16Array, keys: Float64Array, starts: Float64Array, characters: Uint16Array, ...Postings];
export const SEGMENT_ARRAYS: Arrays["length"] = 8;

export const keyOf = ({ heading, text }: Passage): number => Number(Bun.hash(`${heading}\n${text.trim()}`));

const bucketOf = (term: number, buckets: Uint32Array): number => Math.floor((term / 2 ** 32) * (buckets.length - 1));

/** `sorted` has a term and a passage for each time that a word occurs. */
function postingsOf(sorted: Float64Array): Postings {
  const size = sorted.reduce((count, key, index) => count + Number(key !== sorted[index - 1]), 0);
  const terms = new Uint32Array(size);
  const passages = new Uint8Array(size);
  const counts = new Uint8Array(size);
  for (let from = 0, to = 0, at = 0; from < sorted.length; from = to, at++) {
    const key = sorted[from] ?? 0;
    while (sorted[to] === key) to++;
    const term = Math.floor(key / BYTE);
    terms[at] = term;
    passages[at] = key - term * BYTE;
    counts[at] = Math.min(BYTE - 1, to - from);
  }
  const buckets = new Uint32Array(Math.ceil(size / ENTRIES_PER_BUCKET) + 1).fill(size);
  for (let at = 0, next = 0; at < size; at++) {
    while (next <= bucketOf(terms[at] ?? 0, buckets)) buckets[next++] = at;
  }
  return [terms, passages, counts, buckets];
}

/**
 * The terms of a few passages of one document, in six bytes for each term of each passage. It never changes, and
 * shares nothing with other segments, so a changed file costs only its own.
 */
export class Segment {
  /** Of each passage, in words. */
  readonly lengths: Uint16Array;
  readonly words: number;
  /** A hash of each passage's heading and text. */
  readonly keys: Float64Array;
  readonly #starts: Float64Array;
  readonly #characters: Uint16Array;
  /** Sorted. `#passages` and `#counts` run beside it. */
  readonly #terms: Uint32Array;
  readonly #passages: Uint8Array;
  readonly #counts: Uint8Array;
  /** Where each range of hashes begins. A binary search of thousands of segments would miss the CPU's cache at each step. */
  readonly #buckets: Uint32Array;

  /** `headings` and `arrays` are all that there is to store. */
  private constructor(
    readonly headings: string[],
    readonly arrays: Arrays,
  ) {
    [
      this.lengths,
      this.keys,
      this.#starts,
      this.#characters,
      this.#terms,
      this.#passages,
      this.#counts,
      this.#buckets,
    ] = arrays;
    this.words = this.lengths.reduce((sum, length) => sum + length, 0);
  }

  static restore(headings: string[], stored: Uint8Array[]): Segment {
    const [lengths, keys, starts, characters, terms, passages, counts, buckets] = stored;
    return new Segment(headings, [
      viewOf(Uint16Array, lengths),
      viewOf(Float64Array, keys),
      viewOf(Float64Array, starts),
      viewOf(Uint16Array, characters),
      viewOf(Uint32Array, terms),
      viewOf(Uint8Array, passages),
      viewOf(Uint8Array, counts),
      viewOf(Uint32Array, buckets),
    ]);
  }

  /** The words of `title` count towards each passage, and so do those of its headings. */
  static of(passages: Passage[], title: string, hasher: TermHasher): Segment {
    const lengths = new Uint16Array(passages.length);
    const occurrences: number[] = [];
    for (const [index, { heading, text }] of passages.entries()) {
      const ownHeadings = text.includes("# ") ? (text.match(/^#{1,6} .*/gm) ?? []) : [];
      const words = wordsOf([title, withoutDoubts(heading), ...ownHeadings, text].join("\n"));
      lengths[index] = words.length;
      for (const word of words) for (const term of hasher.termsOf(word)) occurrences.push(term * BYTE + index);
    }
    // A heading is copied, since a slice would keep all the text around it in memory.
    const copies = new Map(passages.map(({ heading }) => [heading, Buffer.from(heading).toString()]));
    return new Segment(
      passages.map(({ heading }) => copies.get(heading) ?? ""),
      [
        lengths,
        Float64Array.from(passages, keyOf),
        Float64Array.from(passages, ({ start }) => start),
        Uint16Array.from(passages, ({ text }) => text.length),
        ...postingsOf(new Float64Array(occurrences).sort()),
      ],
    );
  }

  placeOf(passage: number): { start: number; length: number; heading: string } {
    const heading = this.headings[passage] ?? "";
    return { start: this.#starts[passage] ?? 0, length: this.#characters[passage] ?? 0, heading };
  }

  /** Where the entries of `term` begin, or -1 if there are none. */
  find(term: number): number {
    const terms = this.#terms;
    const bucket = bucketOf(term, this.#buckets);
    const end = this.#buckets[bucket + 1] ?? 0;
    for (let at = this.#buckets[bucket] ?? 0; at < end; at++) if (terms[at] === term) return at;
    return -1;
  }

  /** How many passages hold the term that was found at `first`. */
  holders(first: number): number {
    const terms = this.#terms;
    const term = terms[first];
    let end = first;
    while (end < terms.length && terms[end] === term) end++;
    return end - first;
  }

  /** Adds to the score of each of those passages. A count equal to the passage's `damping` earns half of `weight`. */
  score(first: number, weight: number, damping: Float64Array, scores: Float64Array): void {
    const terms = this.#terms;
    const term = terms[first];
    for (let at = first; at < terms.length && terms[at] === term; at++) {
      const passage = this.#passages[at] ?? 0;
      const count = this.#counts[at] ?? 0;
      scores[passage] = (scores[passage] ?? 0) + (weight * count) / (count + (damping[passage] ?? 0));
    }
  }

  /** How often a passage holds the term that was found at `first`. */
  count(first: number, passage: number): number {
    const at = this.#passages.subarray(first, first + this.holders(first)).indexOf(passage);
    return at < 0 ? 0 : (this.#counts[first + at] ?? 0);
  }
}
