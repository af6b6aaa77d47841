// The engine's own attention costs every token in proportion to the size of its context, used or not. So where our
// kernels do not replace it, a model that can be resized is loaded at several sizes, and a request takes the one that
// will answer soonest.
import type { NativeEngine } from "../../../ffi/engine.ts";
import type { ModelShapes } from "../../models/file/shapes.ts";
import type { Progress } from "./progress.ts";

/** The model, loaded with a context of one size. */
export interface Context {
  size: number;
  engine: NativeEngine;
}

export interface ContextsOptions {
  /** From the smallest to the largest. */
  sizes: number[];
  shapes: ModelShapes;
  create(size: number): NativeEngine;
  progress: Progress;
}

/** What a run needs of its context, in tokens. */
export interface Need {
  prompt: number;
  reply: number;
  /** Whether the reply can go on in a larger context, if it fills this one. */
  movable?: boolean;
  /** The context must be larger than this. */
  outgrown?: number;
}

/** A first load unpacks all the weights, which on a slow disk takes minutes. */
export const LOAD_PATIENCE = 20;
const SMALLEST = 256;
const MOST_LOADED = 4;
/** What an engine takes besides its KV cache, as measured on a small model. */
const ENGINE_BYTES = 72 * 2 ** 20;
/** Measured on a small model: the weights cost a token as much as this many tokens of context do. */
const WEIGHT_COST = 900;
/** Loading a size takes as long as decoding this many tokens in the smallest. */
const LOAD_TOKENS = 25;
/** The reply that is planned for. A longer one moves. */
const LIKELY_REPLY = 128;
/** How many tokens are prefilled in the time that one is decoded. */
export const PREFILL_SPEED = 11;

/** Sizes that double up to 1,024 and then grow by a half and a third in turn. */
export function sizeLadder(largest: number, largestBlock: number): number[] {
  const sizes: number[] = [];
  for (let size = SMALLEST; size < largest; size *= 2) sizes.push(size, ...(size >= 1024 ? [size * 1.5] : []));
  return [...sizes.filter((size) => size >= 2 * largestBlock && size <= largest * 0.8), largest];
}

/** The engines of one model, each with a context of another size. At least one is always loaded. */
export class Contexts implements Disposable {
  readonly largest: number;
  /** What was used last comes last. */
  readonly #loaded = new Map<number, Context>();

  constructor(private readonly options: ContextsOptions) {
    this.largest = Math.max(...options.sizes);
    this.#use(Math.min(...options.sizes));
  }

  get loadedSizes(): number[] {
    return [...this.#loaded.keys()].sort((a, b) => a - b);
  }

  /** For work that any of them can do. */
  get any(): Context {
    return this.#loaded.values().next().value ?? this.#use(this.largest);
  }

  /** The smallest that is loaded is the model's own cost, and the others are the cache's. */
  get extraBytes(): number {
    const bytesOf = (size: number): number => ENGINE_BYTES + size * this.options.shapes.bytesPerToken;
    return this.loadedSizes.slice(1).reduce((sum, size) => sum + bytesOf(size), 0);
  }

  /** A size that cannot be loaded, for lack of memory or of its file, gives way to the next best. */
  choose(need: Need): Context {
    const [best = this.largest, ...others] = this.#rank(need);
    try {
      return this.#use(best);
    } catch (error) {
      const spare = others.find((size) => this.#loaded.has(size));
      if (spare === undefined) throw error;
      return this.#use(spare);
    }
  }

  /** Frees the sizes that were used longest ago, until the extra ones fit. Says whether it freed any. */
  trim(budgetBytes: number): boolean {
    const before = this.#loaded.size;
    const [smallest] = this.loadedSizes;
    for (const { size, engine } of [...this.#loaded.values()]) {
      if (size === smallest || (this.extraBytes <= budgetBytes && this.#loaded.size <= MOST_LOADED)) continue;
      this.#loaded.delete(size);
      engine[Symbol.dispose]();
    }
    return this.#loaded.size < before;
  }

  [Symbol.dispose](): void {
    for (const { engine } of this.#loaded.values()) engine[Symbol.dispose]();
    this.#loaded.clear();
  }

  #rank({ prompt, reply, movable, outgrown = 0 }: Need): number[] {
    const likely = Math.min(reply, LIKELY_REPLY);
    const needed = prompt + Math.max(this.options.shapes.smallestBlock, (movable ? likely : reply) + 1);
    const cost = (size: number): number =>
      (size + WEIGHT_COST) * (prompt / PREFILL_SPEED + likely) +
      (this.#loaded.has(size) ? 0 : LOAD_TOKENS * WEIGHT_COST);
    return this.options.sizes
      .filter((size) => size === this.largest || (size >= needed && size > outgrown))
      .sort((a, b) => cost(a) - cost(b));
  }

  #use(size: number): Context {
    const { create, progress } = this.options;
    progress.step(LOAD_PATIENCE);
    const context = this.#loaded.get(size) ?? { size, engine: create(size) };
    progress.step();
    this.#loaded.delete(size);
    this.#loaded.set(size, context);
    return context;
  }
}
