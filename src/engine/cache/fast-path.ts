// Starts the engine from the longest snapshot of a prompt, in the smallest context that will do.
import type { Context } from "../contexts.ts";
import { type Launched, type Leg, launchPlain, rawMessages, startReply } from "../launch.ts";
import type { Model } from "../model.ts";
import type { Control } from "../reply/pieces.ts";
import { type Cut, Cuts } from "./cuts.ts";
import { endsAtAnchor, Run } from "./run.ts";
import { rankSizes } from "./sizing.ts";
import type { Match, Snapshots } from "./snapshots.ts";

/** A prompt's text is cut at these tokens, or just before. */
interface Route {
  /** The last that a request may start from. */
  last: number;
  /** Where to leave anchors. */
  marks: number[];
}

const JUNK = "\x01";
/** Fewer tokens than this are prefilled about as soon as they are found. */
const WORTH_KEEPING = 48;
/** A cancel waits for the chunk that is running, and each chunk costs one step of decoding. */
const CHUNK = { ms: 500, step: 128, most: 4_096 };

/** Grammars, thinking budgets and penalties misread a reply that starts with no token newly prefilled. */
function needsFreshInput({ options }: Leg): boolean {
  const { grammar, thinkingBudget = 0, frequencyPenalty, presencePenalty } = options;
  return Boolean(grammar || thinkingBudget > 0 || frequencyPenalty || presencePenalty);
}

export class FastPath {
  readonly #junk: Cut["last"] | undefined;
  /** How many tokens each size has been seen to prefill in a chunk's time. */
  readonly #chunks = new Map<number, number>();

  constructor(
    private readonly model: Model,
    readonly snapshots: Snapshots,
  ) {
    const id = model.vocabulary.idOf(JUNK);
    this.#junk = id === undefined ? undefined : { id, text: model.vocabulary.textOf([id]) };
  }

  async launch(leg: Leg, control: Control): Promise<Launched> {
    const { context, run, cachedTokens } = await this.#prefill(leg, control, false);
    if (!run) return launchPlain(this.model, context, leg, control);
    const { conversation, position } = run;
    const messages = rawMessages(leg.prompt.text.slice(position.characters));
    try {
      const started = startReply(this.model, leg, { conversation, context, messages }, control);
      // A grammar sticks to its conversation, and would refuse the junk.
      const keepsReply = !leg.setup.grammars && leg.retained >= leg.prompt.text.length;
      const finish = async (): Promise<void> => {
        await started.pieces[Symbol.asyncDispose]();
        await this.#finish(run, context, keepsReply ? started.pieces.opening : undefined);
      };
      return { ...started, cachedTokens, [Symbol.asyncDispose]: finish };
    } catch (error) {
      await this.#finish(run, context);
      throw error;
    }
  }

  /** Leaves a snapshot of the leg's prompt, and starts no reply. */
  async warm(leg: Leg, control: Control): Promise<void> {
    const { context, run } = await this.#prefill(leg, control, true);
    if (run) await this.#finish(run, context);
  }

  async #finish(run: Run, context: Context, reply?: string): Promise<void> {
    await run.finish(reply);
    this.snapshots.makeRoom(0, [context]);
    this.snapshots.makeRoom(0, []);
  }

  async #prefill(
    leg: Leg,
    control: Control,
    warming: boolean,
  ): Promise<{ context: Context; run?: Run; cachedTokens: number }> {
    const { model, snapshots } = this;
    const junk = this.#junk;
    const cuts = new Cuts(model, leg.prompt.text);
    // Clones share their random state, so a seed needs a conversation of its own.
    if (!junk || leg.setup.seed !== undefined || cuts.ids.includes(junk.id)) {
      return { context: this.#openContext(leg, []), cachedTokens: 0 };
    }
    const key = JSON.stringify([leg.prompt.preface.tools, leg.setup]);
    const last = Math.min(cuts.tokensWithin(leg.lastCut), cuts.ids.length - 1);
    const matches = snapshots.matches(key, cuts, last);
    const context = this.#openContext(leg, matches);
    const match = matches.find((each) => each.snapshot.context === context && this.#canResume(leg, cuts, each, last));
    if (match) match.snapshot.usedAt = context.usedAt;
    const route = { last, marks: this.#marks(leg, cuts, key, last, match) };
    const cachedTokens = match ? model.vocabulary.startTokens + match.tokens : 0;
    if (warming && (route.marks.length === 0 || cuts.ids.length - (match?.tokens ?? 0) < 2))
      return { context, cachedTokens };

    const grows = route.marks.length > 0 && !(match && endsAtAnchor(match));
    snapshots.makeRoom(grows ? context.size * model.shapes.bytesPerToken : 0, [context, match?.snapshot]);
    const run = new Run(leg, { model, snapshots, context, key, cuts, match, junk }, control);
    try {
      await this.#walk(run, route, { leg, cuts, match, context, warming }, control);
    } catch (error) {
      await this.#finish(run, context);
      throw error;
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

  #canResume(leg: Leg, cuts: Cuts, match: Match, last: number): boolean {
    return (
      cuts.resumesAt(match.anchor) && (!mayMatchWhole(leg, cuts, match) || cuts.find(match.anchor, last) !== undefined)
    );
  }

  #marks(leg: Leg, cuts: Cuts, key: string, last: number, match: Match | undefined): number[] {
    const cached = match?.tokens ?? 0;
    const end = Math.min(last, cuts.tokensWithin(leg.retained));
    // A clone that can take a grammar is slow to make, so it must save a good deal.
    const least = leg.setup.grammars ? cached * 1.5 : cached + 1;
    if (end < Math.max(WORTH_KEEPING, least) || this.snapshots.budgetBytes === 0) return [];
    // Where the prompt parts from a known one, others will too: a shared instruction ends there.
    const fork = this.snapshots.longestShared(key, cuts);
    return fork >= cached + WORTH_KEEPING && fork < end ? [fork, end] : [end];
  }

  /** Prefills in chunks, as far as the route needs. What is left goes with the send that starts the reply. */
  async #walk(
    run: Run,
    { last, marks }: Route,
    { leg, cuts, match, context, warming }: { leg: Leg; cuts: Cuts; match?: Match; context: Context; warming: boolean },
    { signal }: Control,
  ): Promise<void> {
    const kept = marks.at(-1) ?? 0;
    let done = match?.tokens ?? 0;
    let mustStep = match !== undefined && mayMatchWhole(leg, cuts, match);
    for (;;) {
      // The step of decoding that ends a chunk takes one more token, so that the prefill is of whole blocks.
      const chunkEnd = done + 1 + (warming ? CHUNK.step : (this.#chunks.get(context.size) ?? CHUNK.step));
      const mark = marks.find((each) => each > done);
      if (mark === undefined && !mustStep && (warming || chunkEnd >= last)) return;
      const target = Math.min(chunkEnd, mark ?? last);
      const cut = cuts.find(run.position, target);
      const fresh = cut ? cut.tokens - done : 0;
      done = target === chunkEnd && cut && fresh > 0 ? cut.tokens : Math.max(done, target);
      if (!cut && target >= last) return;
      if (!cut) continue;

      const startedAt = performance.now();
      await run.advance(cut);
      mustStep = false;
      if (fresh > CHUNK.step / 2) this.#noteSpeed(context, fresh / (performance.now() - startedAt));
      const wanted = target === mark || signal.aborted || !run.anchored;
      if (wanted && cut.tokens <= kept && cut.tokens >= WORTH_KEEPING / 2) run.anchor();
      signal.throwIfAborted();
    }
  }

  #noteSpeed({ size }: Context, tokensPerMs: number): void {
    const steps = Math.max(1, Math.round((tokensPerMs * CHUNK.ms) / CHUNK.step));
    this.#chunks.set(size, Math.min(CHUNK.most, steps * CHUNK.step));
  }
}

/** Whether the engine might find all the rest of the prompt in the snapshot, when this leg needs fresh input. */
function mayMatchWhole(leg: Leg, cuts: Cuts, match: Match): boolean {
  const certain = match.snapshot.anchors.at(-1)?.tokens ?? 0;
  return needsFreshInput(leg) && !endsAtAnchor(match) && match.tokens >= Math.min(certain, cuts.ids.length);
}
