import type { Passage } from "./passages.ts";
import { type TermHasher, wordsOf } from "./terms.ts";

/** A passage's place in a segment, and a term's count in a passage, each take one byte. */
const BYTE = 256;
export const SEGMENT_PASSAGES = BYTE;
const ENTRIES_PER_BUCKET = 16;

/**
 * The terms of a few passages of one document, in six bytes for each term of each passage. It never changes, and
 * shares nothing with other segments, so a changed file costs only its own.
 */
export class Segment {
  /** Of each passage, in words. */
  readonly lengths: Uint16Array;
  readonly words: number;
  readonly #places: { starts: Float64Array; lengths: Uint16Array; headings: string[] };
  /** Sorted. `#passages` and `#counts` run beside it. */
  readonly #terms: Uint32Array;
  readonly #passages: Uint8Array;
  readonly #counts: Uint8Array;
  /** Where each range of hashes begins. A binary search of thousands of segments would miss the CPU's cache at each step. */
  readonly #buckets: Uint32Array;

  /** The words of `title` count towards each passage, and so do those of its headings. */
  constructor(passages: Passage[], title: string, hasher: TermHasher) {
    this.lengths = new Uint16Array(passages.length);
    // A heading is copied, since a slice would keep all the text around it in memory.
    const copies = new Map(passages.map(({ heading }) => [heading, Buffer.from(heading).toString()]));
    this.#places = {
      starts: Float64Array.from(passages, ({ start }) => start),
      lengths: Uint16Array.from(passages, ({ text }) => text.length),
      headings: passages.map(({ heading }) => copies.get(heading) ?? ""),
    };

    const occurrences: number[] = [];
    for (const [index, { heading, text }] of passages.entries()) {
      const ownHeadings = text.includes("# ") ? (text.match(/^#{1,6} .*/gm) ?? []) : [];
      const words = wordsOf([title, heading, ...ownHeadings, text].join("\n"));
      this.lengths[index] = words.length;
      for (const word of words) for (const term of hasher.termsOf(word)) occurrences.push(term * BYTE + index);
    }
    this.words = this.lengths.reduce((sum, length) => sum + length, 0);
    const sorted = new Float64Array(occurrences).sort();
    const size = sorted.reduce((count, key, index) => count + Number(key !== sorted[index - 1]), 0);
    this.#terms = new Uint32Array(size);
    this.#passages = new Uint8Array(size);
    this.#counts = new Uint8Array(size);
    for (let from = 0, to = 0, at = 0; from < sorted.length; from = to, at++) {
      const key = sorted[from] ?? 0;
      while (sorted[to] === key) to++;
      const term = Math.floor(key / BYTE);
      this.#terms[at] = term;
      this.#passages[at] = key - term * BYTE;
      this.#counts[at] = Math.min(BYTE - 1, to - from);
    }
    this.#buckets = new Uint32Array(Math.ceil(size / ENTRIES_PER_BUCKET) + 1).fill(size);
    for (let at = 0, next = 0; at < size; at++) {
      while (next <= this.#bucketOf(this.#terms[at] ?? 0)) this.#buckets[next++] = at;
    }
  }

  placeOf(passage: number): { start: number; length: number; heading: string } {
    const { starts, lengths, headings } = this.#places;
    return { start: starts[passage] ?? 0, length: lengths[passage] ?? 0, heading: headings[passage] ?? "" };
  }

  /** Where the entries of `term` begin, or -1 if there are none. */
  find(term: number): number {
    const terms = this.#terms;
    const bucket = this.#bucketOf(term);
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

  #bucketOf(term: number): number {
    return Math.floor((term / 2 ** 32) * (this.#buckets.length - 1));
  }
}
