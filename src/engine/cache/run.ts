import type { Conversation } from "../../../ffi/conversation.ts";
import type { Context } from "../contexts.ts";
import { conversationOptions, type Leg, patienceFor } from "../launch.ts";
import type { Model } from "../model.ts";
import type { Control } from "../reply/pieces.ts";
import { type Cut, type Cuts, type Position, START } from "./cuts.ts";
import type { Start } from "./matches.ts";
import { FastPathFault, prefill } from "./prefill.ts";
import type { Snapshot, Snapshots } from "./snapshots.ts";

export interface RunOptions {
  model: Model;
  snapshots: Snapshots;
  context: Context;
  key: string;
  leg: Leg;
  cuts: Cuts;
  /** How many of the prompt's tokens may stay in the cache. */
  kept: number;
  control: Control;
}

/** What became of the send that started the reply. */
export interface Outcome {
  /** Whether the engine is known to have read the whole prompt. */
  prefilled: boolean;
  /** The text of the reply's first tokens. Absent if the conversation was cancelled, or failed. */
  opening: string[] | undefined;
}

/** Each conversation that can take a grammar has its own index of the vocabulary. */
const GRAMMAR_BYTES_PER_TOKEN = 128;

/**
 * One conversation's way through a prompt, and the snapshot that it leaves.
 *
 * The engine skips input that a KV cache already holds, but prefills at the wrong position if the input runs past all
 * of it. So a conversation that stands short of the end is only ever sent a seek: tokens that the cache holds, and no
 * more. That costs one step of decoding, cuts the cache there, and leaves the conversation at its end.
 */
export class Run {
  private constructor(
    private readonly options: RunOptions,
    readonly conversation: Conversation,
    public position: Position,
    /** The snapshot whose KV cache this conversation writes to. It has no tip until the run ends. */
    private snapshot?: Snapshot,
  ) {}

  /** It takes a new conversation: the clone of an unsent one inherits a stale cache. */
  static begin(options: RunOptions): Run {
    return new Run(options, options.context.engine.createConversation(conversationOptions(options.leg, true)), START);
  }

  /** Gives nothing if a guess at a reply's tokens proves wrong. */
  static async resume(options: RunOptions, { snapshot, seek, forks }: Start): Promise<Run | undefined> {
    const { anchor, tip, open } = snapshot;
    snapshot.usedAt = options.context.usedAt;
    if (!forks) [snapshot.tip, snapshot.open] = [undefined, undefined];
    if (!seek) return tip && open && new Run(options, tip, open, snapshot);
    if (!forks) tip?.[Symbol.dispose]();
    const run = new Run(options, anchor.conversation.clone(), anchor, forks ? undefined : snapshot);
    try {
      await run.advance(seek);
      return run;
    } catch (error) {
      if (!(error instanceof FastPathFault && snapshot.guessed)) throw error;
      // The engine has written at the wrong position, in a KV cache that a fork may share.
      options.snapshots.clear();
      return undefined;
    }
  }

  get anchored(): boolean {
    return this.snapshot !== undefined;
  }

  /** If it fails, the run is over. */
  async advance(cut: Cut): Promise<void> {
    const { model, control } = this.options;
    try {
      control.progress.step(patienceFor(cut.tokens - this.position.tokens));
      await prefill(this.conversation, cut, model.vocabulary, control.progress);
      if (this.conversation.tokenCount !== model.vocabulary.startTokens + cut.tokens) {
        throw new FastPathFault("A prefill left the wrong number of tokens in the context.");
      }
    } catch (error) {
      this.discard();
      throw error;
    }
    this.position = { tokens: cut.tokens, characters: cut.characters };
  }

  /** Makes this conversation's KV cache a snapshot. */
  anchor(): void {
    const { snapshots, context, key, leg, cuts, model } = this.options;
    const indexes = leg.setup.grammars ? 2 * model.vocabulary.size * GRAMMAR_BYTES_PER_TOKEN : 0;
    this.snapshot = {
      context,
      key,
      ids: cuts.ids.slice(0, this.position.tokens),
      anchor: { ...this.position, conversation: this.conversation.clone() },
      guessed: false,
      bytes: context.size * model.shapes.bytesPerToken + indexes,
      usedAt: context.usedAt,
    };
    snapshots.add(this.snapshot);
  }

  discard(): void {
    this.conversation[Symbol.dispose]();
    if (this.snapshot) this.options.snapshots.drop(this.snapshot);
    this.snapshot = undefined;
  }

  /** Ends a run that has started no reply. */
  async pause(): Promise<void> {
    const { snapshot, position } = this;
    const { cuts, kept } = this.options;
    if (!snapshot || position.tokens > kept) return this.#cutBack(kept);
    [snapshot.ids, snapshot.tip, snapshot.open] = [cuts.ids.slice(0, position.tokens), this.conversation, position];
  }

  /** Ends a run after its reply, which stays in the snapshot, since the next turn of a chat quotes it. */
  async finish({ prefilled, opening }: Outcome): Promise<void> {
    const { snapshot, conversation } = this;
    const { cuts, kept, leg, model } = this.options;
    if (!snapshot || !opening || leg.retained < cuts.text.length) {
      return this.#cutBack(Math.min(kept, prefilled ? cuts.ids.length - 1 : this.position.tokens));
    }
    // Piece by piece, since a model may choose other tokens than the tokenizer would for the same text.
    const reply = opening.flatMap((piece) => [...model.vocabulary.tokenize(piece)]);
    const held = conversation.tokenCount - model.vocabulary.startTokens;
    snapshot.ids = Int32Array.from([...cuts.ids, ...reply]).slice(0, held);
    snapshot.tip = conversation;
    snapshot.guessed ||= reply.length > 0;
  }

  /** Frees the conversation, and leaves the snapshot no more than this many tokens. */
  async #cutBack(tokens: number): Promise<void> {
    const { snapshot, options } = this;
    const seek = snapshot && options.cuts.find(snapshot.anchor, tokens);
    if (!snapshot || !seek) return this.discard();
    this.conversation[Symbol.dispose]();
    const run = await Run.resume(options, { snapshot, tokens: seek.tokens, seek, forks: false });
    await run?.pause();
  }
}
