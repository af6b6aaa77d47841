// Starts the engine from the longest snapshot of a prompt, in the smallest context that will do.
import { setImmediate as yieldToMessages } from "node:timers/promises";
import type { Context } from "../contexts.ts";
import { type Launched, type Leg, launchPlain, patienceFor, rawMessages, startReply } from "../launch.ts";
import type { Model } from "../model.ts";
import type { Control } from "../reply/pieces.ts";
import { Cuts } from "./cuts.ts";
import { FORK_MARGIN, findMatches, findStart, isReachable, type Match } from "./matches.ts";
import { Run } from "./run.ts";
import { rankSizes } from "./sizing.ts";
import type { Snapshots } from "./snapshots.ts";

/** How a run is to go through its prompt, in tokens. */
interface Route {
  context: Context;
  cuts: Cuts;
  /** The last place where the prompt may be cut. */
  last: number;
  /** Where to make it a snapshot, if it is not one. */
  anchorAt?: number;
  /** Whether it goes as far as `last`. A reply takes the last chunk with it instead. */
  warming: boolean;
}

interface Prefilled {
  context: Context;
  run?: Run;
  cachedTokens: number;
}

/** Fewer tokens than this are prefilled about as soon as they are found. */
const WORTH_KEEPING = 48;
/** A cancel waits for the chunk that is running, and each chunk costs one step of decoding. */
const CHUNK = { ms: 600, step: 128, most: 4_096 };

export class FastPath {
  /** How many tokens each size has been seen to prefill in a chunk's time. */
  readonly #chunks = new Map<number, number>();

  constructor(
    private readonly model: Model,
    private readonly snapshots: Snapshots,
  ) {}

  async launch(leg: Leg, control: Control): Promise<Launched> {
    const { context, run, cachedTokens } = await this.#prefill(leg, control, false);
    try {
      const messages = rawMessages(leg.prompt.text.slice(run?.position.characters));
      control.progress.step(patienceFor(leg.prompt.tokens - (run?.position.tokens ?? 0)));
      const started = run
        ? startReply(this.model, leg, { conversation: run.conversation, context, messages }, control)
        : launchPlain(this.model, context, leg, control);
      const finish = async (): Promise<void> => {
        await (run ? started.pieces : started)[Symbol.asyncDispose]();
        await run?.finish(started.pieces);
        this.#keepBudget(context);
      };
      return { ...started, cachedTokens, [Symbol.asyncDispose]: finish };
    } catch (error) {
      run?.discard();
      throw error;
    }
  }

  /** Leaves a snapshot of the leg's prompt, and starts no reply. */
  async warm(leg: Leg, control: Control): Promise<void> {
    const { context, run } = await this.#prefill(leg, control, true);
    await run?.pause();
    this.#keepBudget(context);
  }

  /** The context that has just been used is the last to go. */
  #keepBudget(context: Context): void {
    this.snapshots.makeRoom(0, [context]);
    this.snapshots.makeRoom(0, []);
  }

  async #prefill(leg: Leg, control: Control, warming: boolean): Promise<Prefilled> {
    const { model, snapshots } = this;
    // Clones share their random state, so a seed needs a conversation of its own.
    if (leg.setup.seed !== undefined) return { context: this.#openContext(leg, []), cachedTokens: 0 };
    const cuts = new Cuts(model, leg.prompt.text);
    const key = JSON.stringify([leg.prompt.preface.tools, leg.setup]);
    // The engine refuses an empty send, so one token is left for the send that starts the reply.
    const last = Math.min(cuts.tokensWithin(leg.lastCut), cuts.ids.length - 1);
    const kept = Math.min(last, cuts.tokensWithin(leg.retained));
    if (warming && !this.#isWorthKeeping(kept)) return { context: model.contexts.any, cachedTokens: 0 };

    const matches = findMatches(snapshots.withKey(key), cuts, kept);
    const context = this.#openContext(leg, matches.filter(isReachable));
    const start = findStart(
      matches.filter(({ snapshot }) => snapshot.context === context),
      cuts,
    );
    const grows = !start || start.forks;
    snapshots.makeRoom(grows ? context.size * model.shapes.bytesPerToken : 0, [context, start?.snapshot]);

    control.progress.step(patienceFor(leg.prompt.tokens));
    const options = { model, snapshots, context, key, leg, cuts, kept, control };
    const resumed = start && (await Run.resume(options, start));
    const run = resumed ?? Run.begin(options);
    const cachedTokens = resumed ? model.vocabulary.startTokens + run.position.tokens : 0;
    const anchorAt = run.anchored ? undefined : this.#placeAnchor(leg, run.position.tokens, kept, matches);
    if (warming && !run.anchored && anchorAt === undefined) return { context, run, cachedTokens };
    await this.#walk(run, { context, cuts, last: warming ? kept : last, anchorAt, warming }, control.signal);
    if (control.signal.aborted) {
      await run.pause();
      this.#keepBudget(context);
      throw control.signal.reason;
    }
    return { context, run, cachedTokens };
  }

  /** A size that cannot be loaded, for lack of memory or of its file, gives way to the next best. */
  #openContext(leg: Leg, matches: Match[]): Context {
    const { contexts } = this.model;
    const [best = contexts.largest, ...others] = rankSizes(this.model, leg, matches);
    if (contexts.has(best)) return contexts.use(best);
    const spare = others.find((size) => contexts.has(size));
    this.snapshots.makeRoom(this.snapshots.contextBytes(best), []);
    try {
      return contexts.use(best);
    } catch (error) {
      if (spare === undefined || !contexts.has(spare)) throw error;
      return contexts.use(spare);
    }
  }

  #isWorthKeeping(tokens: number): boolean {
    return tokens >= WORTH_KEEPING && this.snapshots.budgetBytes > 0;
  }

  /** The earlier an anchor stands, the more prompts can seek from it. */
  #placeAnchor({ setup }: Leg, cached: number, kept: number, matches: Match[]): number | undefined {
    // A clone that can take a grammar is slow to make, so it must save a good deal.
    if (!this.#isWorthKeeping(kept) || kept <= (setup.grammars ? 2 * cached : cached + FORK_MARGIN)) return undefined;
    if (cached > 0) return cached;
    // Where the prompt parts from a known one, others will too: a shared instruction ends there.
    const parting = matches[0]?.tokens ?? 0;
    const before = (parting >= WORTH_KEEPING ? parting : kept) - FORK_MARGIN;
    const { smallestBlock } = this.model.shapes;
    const wholeBlocks = Math.min(CHUNK.step, before - 1 - ((before - 1) % smallestBlock));
    return wholeBlocks > 0 ? this.#endOfChunk(0, wholeBlocks) : before >> 1;
  }

  /** Where a send of this many tokens ends. The start token takes a place in it, and the token that is said none. */
  #endOfChunk(from: number, tokens: number): number {
    return from + tokens + 1 - (from === 0 ? this.model.vocabulary.startTokens : 0);
  }

  /** Prefills in chunks, and stops early if the signal aborts. */
  async #walk(run: Run, { context, cuts, last, anchorAt, warming }: Route, signal: AbortSignal): Promise<void> {
    if (anchorAt === run.position.tokens) run.anchor();
    for (let done = run.position.tokens; done < last && !signal.aborted; ) {
      const chunkEnd = this.#endOfChunk(done, warming ? CHUNK.step : (this.#chunks.get(context.size) ?? CHUNK.step));
      const early = anchorAt !== undefined && done < anchorAt;
      if (!early && !warming && chunkEnd >= last) return;
      const target = Math.min(chunkEnd, early ? anchorAt : last);
      const from = run.position.tokens;
      const cut = cuts.find(run.position, target);
      done = cut && target === chunkEnd ? cut.tokens : target;
      if (!cut) continue;

      const startedAt = performance.now();
      await run.advance(cut);
      if (cut.tokens - from > CHUNK.step / 2) this.#noteSpeed(context, cut.tokens - from, startedAt);
      if (anchorAt !== undefined && !run.anchored) run.anchor();
      // A cancel that came during the chunk's last poll has not been read yet.
      await yieldToMessages();
    }
  }

  #noteSpeed({ size }: Context, tokens: number, startedAt: number): void {
    const steps = Math.floor((tokens * CHUNK.ms) / (performance.now() - startedAt) / CHUNK.step);
    this.#chunks.set(size, Math.min(CHUNK.most, Math.max(1, steps) * CHUNK.step));
  }
}
