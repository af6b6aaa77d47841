import type { Conversation } from "../../../ffi/conversation.ts";
import type { Context } from "../contexts.ts";
import type { Model } from "../model.ts";
import { sharedLength } from "../prompt/prompter.ts";
import type { Cuts, Position } from "./cuts.ts";

/** A clone taken partway through a prompt. It is never sent anything: requests clone it in turn. */
export interface Anchor extends Position {
  conversation: Conversation;
}

/** One KV cache, with the clones that share it. */
export interface Snapshot {
  context: Context;
  /** What its conversations were created with, which a clone cannot change. */
  key: string;
  /** In order. From any of them the engine skips whatever input the KV cache already holds. */
  anchors: Anchor[];
  /** The tokens that it holds. Those of a reply, past the last anchor, are worked out from its text. */
  ids: Int32Array;
  /**
   * A conversation that has gone on to a junk token. The engine prefills at the wrong position if its input extends
   * all that a KV cache holds, and no prompt extends the junk. While it lives, requests write to a copy.
   */
  guard?: Conversation;
  /** Whether a reply lies between the last anchor and the junk. */
  hasReply: boolean;
  /** Whether it was prefilled from nothing, and so may hold the only anchor in an instruction that others share. */
  root: boolean;
  bytes: number;
  usedAt: number;
}

export interface Match {
  snapshot: Snapshot;
  anchor: Anchor;
  /** How many of the prompt's tokens the snapshot holds. */
  tokens: number;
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

  /** The longest run of the prompt's tokens that any snapshot holds, whether or not an anchor leads there. */
  longestShared(key: string, { ids }: Cuts): number {
    return Math.max(0, ...this.#related(key).map((snapshot) => sharedLength(snapshot.ids, ids)));
  }

  /** Each snapshot that has an anchor within the first `within` tokens of the prompt, the best first. */
  matches(key: string, { ids }: Cuts, within: number): Match[] {
    const matches = this.#related(key).flatMap((snapshot) => {
      const tokens = sharedLength(snapshot.ids, ids);
      const anchor = snapshot.anchors.findLast((each) => each.tokens <= Math.min(tokens, within));
      return anchor ? { snapshot, anchor, tokens } : [];
    });
    return matches.sort((a, b) => b.tokens - a.tokens || b.anchor.tokens - a.anchor.tokens);
  }

  add(snapshot: Snapshot): void {
    this.#all.add(snapshot);
  }

  drop(snapshot: Snapshot): void {
    this.#all.delete(snapshot);
    for (const { conversation } of snapshot.anchors) conversation[Symbol.dispose]();
    snapshot.guard?.[Symbol.dispose]();
  }

  /** A chat leaves a snapshot at each turn. Its first and its last two are enough to edit or regenerate from. */
  dropAncestors(latest: Snapshot, parent: Snapshot | undefined): void {
    for (const snapshot of this.#related(latest.key)) {
      const extended = sharedLength(snapshot.ids, latest.ids) >= (snapshot.anchors.at(-1)?.tokens ?? 0);
      if (extended && !snapshot.root && snapshot !== latest && snapshot !== parent) this.drop(snapshot);
    }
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

  #related(key: string): Snapshot[] {
    return [...this.#all].filter((snapshot) => snapshot.key === key);
  }

  #extraContexts(): Context[] {
    return this.model.contexts.loaded.sort((a, b) => a.size - b.size).slice(1);
  }
}
