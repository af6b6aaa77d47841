import type { Conversation } from "../../../ffi/conversation.ts";
import type { Context } from "../contexts.ts";
import { conversationOptions, type Leg, patienceFor } from "../launch.ts";
import type { Model } from "../model.ts";
import type { Control } from "../reply/pieces.ts";
import { type Cut, type Cuts, type Position, START } from "./cuts.ts";
import { FastPathFault, prefill } from "./prefill.ts";
import type { Match, Snapshot, Snapshots } from "./snapshots.ts";

export interface RunOptions {
  model: Model;
  snapshots: Snapshots;
  context: Context;
  key: string;
  cuts: Cuts;
  match: Match | undefined;
  junk: Cut["last"];
}

/** Each conversation that can take a grammar has its own index of the vocabulary. */
const GRAMMAR_BYTES_PER_TOKEN = 128;

/** Whether the junk comes straight after the match's anchor, so that a request may write over it. */
export function endsAtAnchor({ snapshot, anchor }: Match): boolean {
  return !snapshot.hasReply && anchor === snapshot.anchors.at(-1);
}

/** One conversation's way through a prompt, and the snapshot that it leaves. */
export class Run {
  readonly conversation: Conversation;
  position: Position;
  /** The snapshot whose KV cache this conversation writes to, and which has no guard until `finish`. */
  #snapshot: Snapshot | undefined;

  constructor(
    private readonly leg: Leg,
    private readonly options: RunOptions,
    private readonly control: Control,
  ) {
    const { context, match } = options;
    control.progress.step(patienceFor(leg.prompt.tokens));
    // With no match it must be a new conversation: the clone of an unsent one inherits a stale cache.
    this.conversation =
      match?.anchor.conversation.clone() ?? context.engine.createConversation(conversationOptions(leg, true));
    this.position = match?.anchor ?? START;
    if (match && endsAtAnchor(match)) {
      // Without its guard, the engine extends the KV cache in place instead of copying it.
      this.#snapshot = match.snapshot;
      match.snapshot.guard?.[Symbol.dispose]();
      match.snapshot.guard = undefined;
    }
  }

  get anchored(): boolean {
    return this.#snapshot !== undefined;
  }

  async advance(cut: Cut): Promise<void> {
    const { vocabulary } = this.options.model;
    const { progress } = this.control;
    progress.step(patienceFor(cut.tokens - this.position.tokens));
    await prefill(this.conversation, cut, vocabulary, progress);
    if (this.conversation.tokenCount !== vocabulary.startTokens + cut.tokens) {
      throw new FastPathFault("A prefill left the wrong number of tokens in the context.");
    }
    this.position = { tokens: cut.tokens, characters: cut.characters };
  }

  /** Lets later requests start from here. */
  anchor(): void {
    const { snapshots, context, key, cuts, match, model } = this.options;
    if (this.position.tokens <= (this.#snapshot?.anchors.at(-1) ?? match?.anchor ?? START).tokens) return;
    const bytes = context.size * model.shapes.bytesPerToken;
    const empty = { anchors: [], ids: cuts.ids, hasReply: false, usedAt: context.usedAt };
    const snapshot: Snapshot = this.#snapshot ?? { ...empty, context, key, root: !match, bytes };
    // The first anchor reaches all that the snapshot holds, and the last is where it is extended.
    for (const { conversation } of snapshot.anchors.splice(1)) conversation[Symbol.dispose]();
    snapshot.anchors.push({ ...this.position, conversation: this.conversation.clone() });
    snapshot.ids = cuts.ids.slice(0, this.position.tokens);
    const indexes = this.leg.setup.grammars ? snapshot.anchors.length + 1 : 0;
    snapshot.bytes = bytes + indexes * model.vocabulary.size * GRAMMAR_BYTES_PER_TOKEN;
    this.#snapshot = snapshot;
    snapshots.add(snapshot);
  }

  /**
   * Guards the snapshot, and frees the conversation. `reply` is the start of what the model said after the whole
   * prompt, if the conversation ended well and may be kept.
   */
  async finish(reply?: string): Promise<void> {
    const { snapshots, model, cuts, junk, match, context } = this.options;
    const snapshot = this.#snapshot;
    const anchor = snapshot?.anchors.at(-1);
    const keepsReply =
      anchor !== undefined &&
      reply !== undefined &&
      this.conversation.tokenCount + model.shapes.smallestBlock + 2 < context.size;
    if (!keepsReply) this.conversation[Symbol.dispose]();
    if (!snapshot || !anchor) return;
    try {
      snapshot.guard = keepsReply ? this.conversation : anchor.conversation.clone();
      await prefill(snapshot.guard, { text: junk.text, last: junk }, model.vocabulary, this.control.progress);
    } catch (error) {
      snapshots.drop(snapshot);
      throw error;
    }
    snapshot.hasReply = keepsReply;
    if (keepsReply) snapshot.ids = Int32Array.from([...cuts.ids, ...model.vocabulary.tokenize(reply)]);
    snapshots.dropAncestors(snapshot, match?.snapshot);
  }
}
