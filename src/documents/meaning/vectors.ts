import { viewOf } from "../store.ts";
import { dot } from "./scale.ts";

/** What a passage's best sentence counts for, beside the passage as a whole. */
const PART_WEIGHT = 0.65;

/** For each eight dimensions of `query`, its product with each of the 256 patterns of signs. */
export function signTable(query: Float32Array): Float32Array {
  const table = new Float32Array(Math.ceil(query.length / 8) * 256);
  for (let at = 0; at < table.length; at++) {
    const pattern = at & 255;
    if (pattern === 0) continue;
    const bit = 31 - Math.clz32(pattern);
    table[at] = (table[at - (1 << bit)] ?? 0) + (query[(at >> 8) * 8 + bit] ?? 0);
  }
  return table;
}

/**
 * One document's vectors, at a byte and a bit for each dimension. A passage has a row, and then one for each of its
 * parts. Rows go by the hash of the passage's text, so they stay good when the text around it changes.
 */
export class Vectors {
  /** How many passages have their rows. */
  embedded = 0;
  /** Whether some stored rows were left out. */
  readonly hasDropped: boolean = false;
  #dimensions = 0;
  #rows = 0;
  #keys: Float64Array = new Float64Array();
  #scales: Float32Array = new Float32Array();
  #codes: Int8Array = new Int8Array();
  #signs: Uint8Array = new Uint8Array();
  /** Each passage's first row, or -1. Passages with the same text share it. */
  readonly #firstRows: Int32Array;

  /** `keys` has each passage's hash. Of `stored`, which `arrays` gave, the rows of passages that are gone are left out. */
  constructor(
    readonly keys: Float64Array,
    stored: Uint8Array[] = [],
  ) {
    this.#firstRows = new Int32Array(keys.length).fill(-1);
    this.#keys = viewOf(Float64Array, stored[0]);
    this.#scales = viewOf(Float32Array, stored[1]);
    this.#codes = viewOf(Int8Array, stored[2]);
    this.#signs = viewOf(Uint8Array, stored[3]);
    this.#dimensions = this.#codes.length / (this.#keys.length || 1);
    if (this.#linkInOrder()) return;
    const wanted = new Set(keys);
    const firstRows = new Map<number, number>();
    for (const [row, key] of this.#keys.entries()) {
      if (!wanted.has(key)) continue;
      if (!firstRows.has(key)) firstRows.set(key, this.#rows);
      if (row !== this.#rows) this.#move(row, this.#rows);
      this.#rows++;
    }
    this.hasDropped = this.#rows < this.#keys.length;
    this.#link(firstRows);
  }

  get arrays(): Uint8Array[] {
    const used = (array: ArrayBufferView, bytesPerRow: number): Uint8Array =>
      new Uint8Array(array.buffer, array.byteOffset, this.#rows * bytesPerRow);
    const [codes, signs] = [used(this.#codes, this.#dimensions), used(this.#signs, this.#signBytes)];
    return [used(this.#keys, 8), used(this.#scales, 4), codes, signs];
  }

  /** The first passages that have no rows, each text once. */
  missing(most: number): number[] {
    const passages = new Map<number | undefined, number>();
    for (let at = this.#firstRows.indexOf(-1); at >= 0 && passages.size < most; ) {
      passages.set(this.keys[at], at);
      at = this.#firstRows.indexOf(-1, at + 1);
    }
    return [...passages.values()];
  }

  add(passages: { key: number; vectors: Float32Array[] }[]): void {
    const firstRows = new Map<number, number>();
    for (const { key, vectors } of passages) {
      if (this.#firstRows[this.keys.indexOf(key)] !== -1) continue;
      firstRows.set(key, this.#rows);
      for (const vector of vectors) this.#append(key, vector);
    }
    this.#link(firstRows);
    if (this.embedded === this.keys.length) this.#resize(this.#rows);
  }

  /** Nothing, for a passage that has no rows yet. */
  cosine(passage: number, query: Float32Array): number | undefined {
    const first = this.#firstRows[passage] ?? -1;
    if (first < 0) return undefined;
    const ofRow = (row: number): number => dot(query, this.#codes, row * this.#dimensions) * (this.#scales[row] ?? 0);
    let best = Number.NEGATIVE_INFINITY;
    for (let row = first + 1; row < this.#rows && this.#keys[row] === this.#keys[first]; row++) {
      best = Math.max(best, ofRow(row));
    }
    return Number.isFinite(best) ? PART_WEIGHT * best + (1 - PART_WEIGHT) * ofRow(first) : ofRow(first);
  }

  /** Gives each passage a rough score, from its rows' signs alone, at an eighth of the cost of `cosine`. */
  estimate(table: Float32Array, scores: Float32Array, offset: number): void {
    const signs = this.#signs;
    const width = this.#signBytes;
    for (let passage = 0; passage < this.keys.length; passage++) {
      const first = this.#firstRows[passage] ?? -1;
      let best = Number.NEGATIVE_INFINITY;
      for (let row = first; row >= 0 && row < this.#rows && this.#keys[row] === this.#keys[first]; row++) {
        let sum = 0;
        for (let at = 0; at < width; at++) sum += table[(at << 8) | (signs[row * width + at] ?? 0)] ?? 0;
        if (sum > best) best = sum;
      }
      scores[offset + passage] = best;
    }
  }

  get #signBytes(): number {
    return Math.ceil(this.#dimensions / 8);
  }

  /** The quick way, for a restart: a file that has not changed has rows for just its passages, in their order. */
  #linkInOrder(): boolean {
    const { keys } = this;
    const rowKeys = this.#keys;
    const firstRows = new Int32Array(keys.length);
    let row = 0;
    for (let passage = 0; passage < keys.length; passage++) {
      if (rowKeys[row] !== keys[passage]) return false;
      firstRows[passage] = row;
      while (rowKeys[row] === keys[passage]) row++;
    }
    if (row < rowKeys.length) return false;
    this.#firstRows.set(firstRows);
    this.#rows = row;
    this.embedded = keys.length;
    return true;
  }

  #link(firstRows: Map<number, number>): void {
    for (let passage = 0; passage < this.keys.length; passage++) {
      const row = firstRows.get(this.keys[passage] ?? 0);
      if (row === undefined) continue;
      this.#firstRows[passage] = row;
      this.embedded++;
    }
  }

  #append(key: number, vector: Float32Array): void {
    this.#dimensions = vector.length;
    if (this.#rows === this.#keys.length) this.#resize(Math.ceil(this.#rows * 1.5) + 16);
    const row = this.#rows++;
    const scale = Math.max(...vector.map(Math.abs)) / 127 || 0;
    const codes = Int8Array.from(vector, (value) => Math.round(value / scale));
    const signs = new Uint8Array(this.#signBytes);
    for (const [at, value] of vector.entries()) if (value > 0) signs[at >> 3] = (signs[at >> 3] ?? 0) | (1 << (at & 7));
    this.#keys[row] = key;
    this.#scales[row] = scale;
    this.#codes.set(codes, row * codes.length);
    this.#signs.set(signs, row * signs.length);
  }

  #move(from: number, to: number): void {
    const widths = [1, 1, this.#dimensions, this.#signBytes];
    for (const [index, array] of [this.#keys, this.#scales, this.#codes, this.#signs].entries()) {
      const width = widths[index] ?? 0;
      array.copyWithin(to * width, from * width, (from + 1) * width);
    }
  }

  #resize(rows: number): void {
    const [keys, scales, codes, signs] = this.arrays;
    const copy = (bytes: Uint8Array | undefined, bytesPerRow: number): Uint8Array => {
      const resized = new Uint8Array(rows * bytesPerRow);
      resized.set(bytes ?? []);
      return resized;
    };
    this.#keys = viewOf(Float64Array, copy(keys, 8));
    this.#scales = viewOf(Float32Array, copy(scales, 4));
    this.#codes = viewOf(Int8Array, copy(codes, this.#dimensions));
    this.#signs = copy(signs, this.#signBytes);
  }
}
