import type { Conversation } from "../../../ffi/conversation.ts";
import type { Context } from "../contexts.ts";
import type { Model } from "../model.ts";
import type { Position } from "./cuts.ts";

/** One KV cache, and the two conversations that share it. */
export interface Snapshot {
  context: Context;
  /** What its conversations were created with, which a clone cannot change. */
  key: string;
  /** The tokens that it holds. The engine may have a few more. */
  ids: Int32Array;
  /** A clone from early in the prompt, which is never sent anything. Its own clones can seek to any later token. */
  anchor: Position & { conversation: Conversation };
  /** The conversation that wrote the last token. While it lives, a seek works on a copy of the KV cache. */
  tip?: Conversation;
  /** Where the tip stands, if it can be sent more. */
  open?: Position;
  /** Whether `ids` has ever had tokens that were worked out from a reply's text, and not given by us. */
  guessed: boolean;
  bytes: number;
  usedAt: number;
}

/** What an engine takes besides its KV cache, as measured on a small model. */
const ENGINE_BYTES = 72 * 2 ** 20;
/** Each is searched for every request, however little memory it takes. */
const MAX_SNAPSHOTS = 64;
const MAX_CONTEXTS = 4;
const UNUSED_CONTEXT_MS = 60_000;

/** The snapshots and the extra context sizes, within one budget. What was used longest ago goes first. */
export class Snapshots {
  readonly #all = new Set<Snapshot>();

  constructor(
    private readonly model: Model,
    readonly budgetBytes: number,
    private readonly releaseMemory: () => void,
  ) {}

  get count(): number {
    return this.#all.size;
  }

  /** The smallest context that is loaded is the model's own cost, and not the cache's. */
  get bytes(): number {
    const contexts = this.#extraContexts().map(({ size }) => this.contextBytes(size));
    return [...contexts, ...this.#all.values().map(({ bytes }) => bytes)].reduce((sum, bytes) => sum + bytes, 0);
  }

  contextBytes(size: number): number {
    return ENGINE_BYTES + size * this.model.shapes.bytesPerToken;
  }

  withKey(key: string): Snapshot[] {
    return [...this.#all].filter((snapshot) => snapshot.key === key);
  }

  add(snapshot: Snapshot): void {
    this.#all.add(snapshot);
  }

  drop(snapshot: Snapshot): void {
    this.#all.delete(snapshot);
    snapshot.anchor.conversation[Symbol.dispose]();
    snapshot.tip?.[Symbol.dispose]();
  }

  /** Evicts until `bytes` more would fit, or nothing is left but what is spared. */
  makeRoom(bytes: number, spared: (Snapshot | Context | undefined)[]): void {
    const before = this.bytes;
    for (;;) {
      const contexts = this.#extraContexts();
      const over = this.bytes + bytes > this.budgetBytes;
      // A context is used whenever one of its snapshots is, so they go before it does.
      const [oldest] = [
        ...(over || this.count > MAX_SNAPSHOTS ? this.#all : []),
        ...(over || contexts.length >= MAX_CONTEXTS ? contexts : []),
      ]
        .filter((each) => !spared.includes(each))
        .sort((a, b) => a.usedAt - b.usedAt);
      if (!oldest) break;
      if ("engine" in oldest) this.#unload(oldest);
      else this.drop(oldest);
    }
    if (this.bytes < before) this.releaseMemory();
  }

  /** Frees the sizes that hold no snapshot and have not been used lately, and says whether there were any. */
  freeUnusedContexts(now = performance.now()): boolean {
    const unused = this.#extraContexts().filter(
      (context) =>
        now - context.usedAt >= UNUSED_CONTEXT_MS && !this.#all.values().some((each) => each.context === context),
    );
    for (const context of unused) this.#unload(context);
    if (unused.length > 0) this.releaseMemory();
    return unused.length > 0;
  }

  clear(): void {
    for (const snapshot of this.#all) this.drop(snapshot);
  }

  #unload(context: Context): void {
    for (const snapshot of this.#all) if (snapshot.context === context) this.drop(snapshot);
    this.model.contexts.unload(context);
  }

  #extraContexts(): Context[] {
    return this.model.contexts.loaded.sort((a, b) => a.size - b.size).slice(1);
  }
}
