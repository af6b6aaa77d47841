import { GatewayError, logFailure, toGatewayError } from "../errors.ts";
import type { GenerationRequest, Source, ToolCall, ToolResult } from "../generation/types.ts";
import { NO_USAGE } from "../generation/types.ts";
import type { Offered } from "../media/attachment.ts";
import { presentResult } from "../media/present.ts";
import type { Place } from "../scheduler/place.ts";
import { conversationPrefixes } from "../scheduler/placement.ts";
import type { TurnRecord } from "../store/pending-turns.ts";
import type { ConversationRow } from "../store/schema.ts";
import type { ChatContext } from "./context.ts";
import { fitMemory, fitPassages } from "./fitting.ts";
import { distinct, findPassages } from "./passages.ts";
import { type SettingsInForce, settingsInForce, warningsFor } from "./settings.ts";
import { runToolLoop } from "./tool-loop.ts";
import type { Turn, TurnEnd, TurnResult } from "./turn.ts";
import type { Warmer } from "./warmer.ts";
import { Window } from "./window.ts";

/** A turn that was running at this many deaths of the server may be their cause. */
const MOST_RERUNS = 10;
const RETRY_MS = 500;

const CANCELLED: TurnResult = { reply: "", finishReason: "cancelled", usage: NO_USAGE };

/** Takes accepted turns through the queue and the model, and into the history. */
export class TurnRunner {
  readonly #live = new Set<Turn>();
  /** Failures that the disk would not take yet, by pending id. */
  readonly #unsavedFailures = new Map<number, string>();

  constructor(
    private readonly context: ChatContext,
    private readonly warmer: Warmer,
  ) {}

  /** Waiting and running, in order of arrival. */
  turns(conversationId?: number): Turn[] {
    return [...this.#live].filter(
      ({ input }) => conversationId === undefined || input.conversationId === conversationId,
    );
  }

  unsavedFailure(pendingId: number): string | undefined {
    return this.#unsavedFailures.get(pendingId);
  }

  /** The caller has checked that the queue has room. `reruns` is given for a turn accepted before a restart. */
  start(turn: Turn, row: ConversationRow, reruns?: number): void {
    const { conversations, models, queue } = this.context;
    const place = queue.join({
      keyId: turn.input.keyId,
      model: models.named(row.model),
      conversationId: row.id,
      prefixes: conversationPrefixes(row.id),
      label: () => conversations.byId(row.id) ?? row,
      onPosition: (position) => turn.moveTo(position),
      force: true,
    });
    place.expelled.addEventListener("abort", () => turn.cancel());
    this.#live.add(turn);
    if (!row.stateless) this.context.watchers.tell(row.id, turn);
    void this.#run(turn, place, reruns).then((end) => {
      this.#live.delete(turn);
      place[Symbol.dispose]();
      turn.finish(end);
      this.warmer.expectTurn(row.id);
    });
  }

  /** Without this, a turn whose client was told that it failed would run again after a restart. */
  saveFailures(): void {
    try {
      for (const [id, error] of this.#unsavedFailures) {
        this.context.pending.fail(id, error);
        this.#unsavedFailures.delete(id);
      }
    } catch {
      // Still no room on the disk. The turn's own failure has been reported.
    }
  }

  async #run(turn: Turn, place: Place, reruns: number | undefined): Promise<TurnEnd> {
    try {
      await place.reached(turn.signal);
      if (reruns !== undefined) await this.#prepareRerun(turn, place, reruns);
      const [result, record] = await this.#generate(turn, place);
      if (turn.interruption) throw turn.interruption;
      this.#store(turn, result, record);
      return { type: "done", ...result };
    } catch (cause) {
      if (turn.interruption) return { type: "error", error: turn.interruption };
      const error = toGatewayError(cause);
      logFailure(this.context.log, "A turn failed", error);
      if (turn.pendingId !== undefined) this.#unsavedFailures.set(turn.pendingId, error.message);
      this.saveFailures();
      return { type: "error", error };
    }
  }

  /** Nobody waits for such a turn, so it can outwait a default model that fails to load. */
  async #prepareRerun(turn: Turn, place: Place, reruns: number): Promise<void> {
    if (reruns >= MOST_RERUNS) {
      const message = `The server stopped ${reruns} times while it answered this message, so it was given up.`;
      throw new GatewayError("engine_failed", message);
    }
    const { models, pending } = this.context;
    const loaded = (): Promise<unknown> => place.model.ready(turn.signal).catch(() => undefined);
    const mustWait = (): boolean => !place.engine && place.model.pool === models.default.pool && !turn.signal.aborted;
    while (mustWait() && !(await loaded())) await Bun.sleep(RETRY_MS);
    await place.reached(turn.signal);
    if (!turn.signal.aborted && turn.pendingId !== undefined) pending.countRerun(turn.pendingId);
  }

  async #generate(turn: Turn, place: Place): Promise<[TurnResult, TurnRecord]> {
    const { defaults, models, tools, onToolCall } = this.context;
    const { input, signal } = turn;
    const row = await this.#rowOnceServed(turn, place).catch(unlessAborted(signal));
    if (!row || signal.aborted) return [CANCELLED, {}];
    turn.begin();
    const settings = settingsInForce(row, defaults, input.overrides);
    await tools.ready(settings.tools, signal);
    const { request, passages, warnings: unsearched } = await this.#compose(turn, place, row, settings);
    const cited = [...passages];
    const callTool = async (call: ToolCall): Promise<ToolResult> => {
      const media: Offered[] = [];
      const content = await tools.call(call, settings.tools, signal, {
        attach: (offered) => media.push(offered),
        cite: (sources) => cited.push(...sources),
      });
      // Any other name is the model's own text, which belongs in no metric.
      onToolCall(settings.tools.includes(call.name) ? call.name : "unknown", content.startsWith("Error: "));
      const result = { name: call.name, content };
      return media.length === 0 ? result : presentResult({ ...result, media }, await place.model.recipient(signal));
    };
    const reply = await runToolLoop({ place, signal, callTool, emit: (made) => turn.emit(made) }, request);
    const warnings = [...warningsFor(settings, models), ...unsearched];
    return [
      { ...reply, ...(cited.length > 0 && { sources: distinct(cited) }), ...(warnings.length > 0 && { warnings }) },
      { passages: passages.length > 0 ? passages : undefined, steps: row.keepSteps ? turn.steps : undefined },
    ];
  }

  async #compose(
    { input }: Turn,
    { model }: Place,
    row: ConversationRow,
    settings: SettingsInForce,
  ): Promise<{ request: GenerationRequest; passages: Source[]; warnings: string[] }> {
    const { context } = this;
    const window = new Window(context, model, row, settings);
    const beforeSeq = Math.min(row.messageCount, input.replacesSeq === null ? row.messageCount : input.replacesSeq - 1);
    const history = window.history(beforeSeq);
    const shown = history.flatMap(({ passages }) => passages ?? []);
    const found = await findPassages(context, { row, input, model, beforeSeq, shown });
    const passages = await fitPassages(model, found.passages, (some) => window.request([], input, some));
    const from = (start: number): GenerationRequest =>
      window.request(
        history.filter(({ seq }) => seq >= start),
        input,
        passages,
      );
    const first = history[0]?.seq ?? beforeSeq;
    const start = row.fitHistory ? await fitMemory(model, first, beforeSeq, from) : first;
    if (row.fitHistory && start !== row.memoryStart) context.conversations.annotate(row.id, { memoryStart: start });
    const isCrowded = passages.length === 0 && found.passages.length > 0;
    const warnings = [
      ...found.warnings,
      ...(isCrowded ? ["The context has no room for the documents beside this message."] : []),
    ];
    return { request: from(start), passages, warnings };
  }

  /** Read now, and not on arrival: earlier turns and edits count, a change of model too. */
  async #rowOnceServed({ input, signal }: Turn, place: Place): Promise<ConversationRow | undefined> {
    const { conversations, models } = this.context;
    for (;;) {
      signal.throwIfAborted();
      const row = conversations.byId(input.conversationId);
      if (!row) return undefined;
      place.moveTo(models.named(row.model));
      if (place.engine) return row;
      await place.model.ready(signal);
      await place.reached(signal);
    }
  }

  #store({ pendingId }: Turn, result: TurnResult, record: TurnRecord): void {
    const { pending } = this.context;
    if (pendingId === undefined) return;
    if (result.finishReason === "cancelled" && result.reply === "") pending.drop([pendingId]);
    else pending.answer(pendingId, result, record);
    this.saveFailures();
  }
}

function unlessAborted(signal: AbortSignal): (error: unknown) => undefined {
  return (error) => {
    if (!signal.aborted) throw error;
  };
}
