import type { Conversation } from "../../ffi/conversation.ts";
import type { NativeEngine } from "../../ffi/engine.ts";
import type { Progress } from "./progress.ts";

/** The model, loaded with a context of one size. */
export interface Context {
  size: number;
  engine: NativeEngine;
  /** Never sent anything: it lays out prompts that have no tools and no thinking, even while a reply runs. */
  renderer: Conversation | undefined;
  usedAt: number;
}

export interface ContextsOptions {
  /** From the smallest to the largest. */
  sizes: number[];
  create(size: number): NativeEngine;
  /** A conversation that is alone on its engine shares the engine's KV cache. Beside a renderer it needs a second. */
  keepsRenderer: boolean;
  progress: Progress;
}

/** A first load unpacks all the weights, which on a slow disk takes minutes. */
const LOAD_PATIENCE = 20;
const SMALLEST = 256;

/** Sizes that double up to 1,024 and then grow by a half and a third in turn, since each token pays for all of it. */
export function sizeLadder(largest: number, largestBlock: number): number[] {
  const sizes: number[] = [];
  for (let size = SMALLEST; size < largest; size *= 2) sizes.push(size, ...(size >= 1024 ? [size * 1.5] : []));
  return [...sizes.filter((size) => size >= 2 * largestBlock && size <= largest * 0.8), largest];
}

/** The engines of one model, each with a context of another size. At least one is always loaded. */
export class Contexts {
  readonly sizes: number[];
  readonly #loaded = new Map<number, Context>();

  constructor(private readonly options: ContextsOptions) {
    this.sizes = options.sizes;
  }

  get loaded(): Context[] {
    return [...this.#loaded.values()];
  }

  /** For work that any of them can do. */
  get any(): Context {
    return this.#loaded.values().next().value ?? this.use(this.largest);
  }

  get largest(): number {
    return Math.max(...this.sizes);
  }

  has(size: number): boolean {
    return this.#loaded.has(size);
  }

  use(size: number): Context {
    const context = this.#loaded.get(size) ?? this.#load(size);
    context.usedAt = performance.now();
    return context;
  }

  /** Frees an engine, and every conversation on it. */
  unload(context: Context): void {
    this.#loaded.delete(context.size);
    context.engine[Symbol.dispose]();
  }

  #load(size: number): Context {
    const { create, keepsRenderer, progress } = this.options;
    progress.step(LOAD_PATIENCE);
    const engine = create(size);
    const context = { size, engine, renderer: keepsRenderer ? engine.createConversation({}) : undefined, usedAt: 0 };
    this.#loaded.set(size, context);
    progress.step();
    return context;
  }
}
