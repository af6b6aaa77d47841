import type { Document } from "../document.ts";
import { withoutDoubts } from "../formats/doubts.ts";
import { passageAt, underHeading } from "../search/best-passages.ts";
import type { IndexedFile } from "../search/folder-index.ts";
import { placeIn } from "../search/ranking.ts";
import { keyOf } from "../search/segment.ts";
import type { IndexStore } from "../store.ts";
import { partsOf } from "./texts.ts";
import { signTable, Vectors } from "./vectors.ts";

/** Some passages of one document. Each has its whole text first, and then its parts. */
export interface Unembedded {
  name: string;
  passages: { key: number; texts: string[] }[];
}

export interface Embedded {
  name: string;
  passages: { key: number; vectors: Float32Array[] }[];
}

export interface Progress {
  passages: number;
  embedded: number;
}

interface Held {
  file: IndexedFile;
  vectors: Vectors;
  /** When the first row that is not on disk was added. */
  unsavedSince?: number;
}

const BATCH = 16;
const SAVE_MS = 30_000;
/** In a larger folder, new passages get no vectors for their parts, which take most of the time and memory. */
const DETAILED_PASSAGES = 10_000;
/** So many passages, the best by their signs, are compared in full. */
const COMPARED = 500;
const NEAREST = 15;

/** The indexes of about the `count` highest scores. The cut is found in a sample, as sorting them all would be slow. */
function highest(scores: Float32Array, count: number): number[] {
  const step = Math.ceil(scores.length / (count * 10));
  const sample = new Float32Array(Math.ceil(scores.length / step) || 0).map((_, at) => scores[at * step] ?? 0).sort();
  const cut = sample.at(-Math.ceil(count / step)) ?? Number.NEGATIVE_INFINITY;
  const indexes: number[] = [];
  for (let index = 0; index < scores.length; index++) {
    const score = scores[index] ?? 0;
    // Copies tie, and a folder may hold thousands.
    if (score > cut || (score === cut && Number.isFinite(score) && indexes.length < count * 2)) indexes.push(index);
  }
  return indexes;
}

/** One model's vectors for the passages of a `FolderIndex`. */
export class VectorIndex {
  readonly #held = new Map<string, Held>();
  /** Those whose passages are as the folder has them now. */
  #current: Held[] = [];

  constructor(
    readonly model: string,
    private readonly store: IndexStore,
  ) {}

  /** An edited file keeps the vectors of the passages that it still has. */
  follow(files: IndexedFile[]): void {
    const isCut = ({ coverage }: IndexedFile): boolean => coverage !== "waiting" && coverage !== "failed";
    this.#current = files.filter(isCut).map((file) => this.#hold(file));
  }

  keepOnly(documents: Document[]): void {
    const names = new Set(documents.map(({ name }) => name));
    for (const name of this.#held.keys()) if (!names.has(name)) this.#held.delete(name);
  }

  get progress(): Progress {
    const progress = { passages: 0, embedded: 0 };
    for (const { vectors } of this.#current) {
      progress.passages += vectors.keys.length;
      progress.embedded += vectors.embedded;
    }
    return progress;
  }

  /** From the document that is nearest to done, so that a new note does not wait for a giant. */
  async unembedded(): Promise<Unembedded | undefined> {
    const left = ({ vectors }: Held): number => vectors.keys.length - vectors.embedded;
    const isDetailed = this.progress.passages <= DETAILED_PASSAGES;
    for (const { file, vectors } of this.#current.filter(left).sort((a, b) => left(a) - left(b))) {
      const passages: Unembedded["passages"] = [];
      for (const passage of vectors.missing(BATCH)) {
        const read = await passageAt({ document: file.document, ...placeIn(file.segments, passage) });
        // The file may have been edited since it was indexed, and a wrong vector would outlive that.
        if (!read || keyOf(read) !== vectors.keys[passage]) continue;
        const text = underHeading({ ...read, heading: withoutDoubts(read.heading) });
        passages.push({ key: keyOf(read), texts: [text, ...(isDetailed ? partsOf(text) : [])] });
      }
      if (passages.length > 0) return { name: file.document.name, passages };
    }
    return undefined;
  }

  add({ name, passages }: Embedded): void {
    const held = this.#held.get(name);
    if (!held) return;
    held.vectors.add(passages);
    held.unsavedSince ??= performance.now();
    const isDone = held.vectors.embedded === held.vectors.keys.length;
    if (isDone || performance.now() - held.unsavedSince > SAVE_MS) this.#save(held);
  }

  flush(): void {
    for (const held of this.#held.values()) if (held.unsavedSince !== undefined) this.#save(held);
  }

  cosine(name: string, passage: number, query: Float32Array): number | undefined {
    const held = this.#held.get(name);
    return held && this.#current.includes(held) ? held.vectors.cosine(passage, query) : undefined;
  }

  nearest(query: Float32Array): { document: Document; passage: number }[] {
    const table = signTable(query);
    const scores = new Float32Array(this.progress.passages);
    let end = 0;
    const spans = this.#current.map((held) => {
      held.vectors.estimate(table, scores, end);
      end += held.vectors.keys.length;
      return { held, start: end - held.vectors.keys.length, end };
    });
    const found = new Map<number | undefined, { document: Document; passage: number; cosine: number }>();
    let at = 0;
    for (const index of highest(scores, COMPARED)) {
      while (index >= (spans[at]?.end ?? end)) at++;
      const span = spans[at];
      if (!span) break;
      const { file, vectors } = span.held;
      const passage = index - span.start;
      const key = vectors.keys[passage];
      if (!found.has(key))
        found.set(key, { document: file.document, passage, cosine: vectors.cosine(passage, query) ?? 0 });
    }
    return [...found.values()].sort((a, b) => b.cosine - a.cosine).slice(0, NEAREST);
  }

  #hold(file: IndexedFile): Held {
    const { document, segments } = file;
    const before = this.#held.get(document.name);
    if (before?.file === file) return before;
    const stored = before?.vectors.arrays ?? this.store.read(document.file, "vectors", this.model)?.arrays;
    const keys = new Float64Array(Bun.concatArrayBuffers(segments.map(({ keys }) => keys)));
    const held = { file, vectors: new Vectors(keys, stored), unsavedSince: before?.unsavedSince };
    this.#held.set(document.name, held);
    // What was cut from a file must not live on in its vectors.
    if (stored && held.vectors.hasDropped) this.#save(held);
    return held;
  }

  #save(held: Held): void {
    this.store.write(held.file.document.file, "vectors", this.model, null, held.vectors.arrays);
    held.unsavedSince = undefined;
  }
}
