import { HookError } from "../../../../ffi/watch.ts";
import type { FinishReason, GenerationEvent } from "../../../generation/types.ts";
import type { Channel } from "../../../models/file/metadata.ts";
import type { PrefixCache } from "../cache/prefix-cache.ts";
import type { Model } from "../model.ts";
import type { Control } from "../send.ts";
import { eventsOfCall, UNPARSABLE } from "./calls.ts";
import { Draft } from "./draft.ts";
import { type Launched, type Leg, launch } from "./leg.ts";
import type { Meter } from "./meter.ts";
import { TextOutput } from "./output.ts";
import type { Piece } from "./pieces.ts";
import type { Plan } from "./plan.ts";
import { type Segment, Splitter } from "./splitter.ts";
import { type Rewriting, StrictCalls } from "./strict-calls.ts";
import type { Trail } from "./trail.ts";

/** Where a schema and tools are both given, how much the model may say before a call. */
const PREAMBLE_TOKENS = 48;

/** What the model has written for good, markers included: what another leg goes on from. */
interface Transcript {
  text: string;
  tokens: number;
  thoughtTokens: number;
  /** The thought that is open at its end. */
  channel: Channel | undefined;
}

/** Runs one request to its end. */
export class Reply {
  readonly #transcript: Transcript;
  readonly #output: TextOutput;
  #draft: Draft;
  /**
   * The engine panics if a model that may think starts on a grammar instead, and no grammar allows both calls and JSON.
   * So such a reply begins free, and starts again under its grammar once it turns to the answer.
   */
  #free: boolean;
  #outgrown = 0;

  constructor(
    private readonly model: Model,
    private readonly plan: Plan,
    private readonly emit: (event: GenerationEvent) => void,
    private readonly meter: Meter,
    private readonly trail: Trail,
  ) {
    const end = plan.prompt.text.trimEnd();
    const channel = plan.markup.channels.find(({ start }) => end.endsWith(start.trimEnd()));
    this.#transcript = { text: "", tokens: 0, thoughtTokens: 0, channel };
    this.#output = new TextOutput(plan, emit);
    this.#draft = new Draft(new Splitter(plan.markup, channel), plan);
    this.#free = plan.grammar !== undefined && (plan.prompt.preface.thinking || plan.mayCall || channel !== undefined);
  }

  async run(cache: PrefixCache, control: Control): Promise<void> {
    this.emit({ type: "start", promptTokens: this.plan.prompt.tokens });
    for (;;) {
      // The end is told before the leg is disposed, since that keeps its rows.
      await using stack = new AsyncDisposableStack();
      let finishReason: FinishReason | undefined;
      try {
        control.signal.throwIfAborted();
        const leg = this.#nextLeg();
        const launched = leg && stack.use(launch(this.model, cache, this.plan, leg, control, this.trail));
        finishReason = leg && launched ? await this.#read(leg, launched) : "length";
        const launchNext = async (next: Leg): Promise<Launched> => {
          await stack.disposeAsync();
          return launch(this.model, cache, this.plan, next, control, this.trail);
        };
        if (finishReason) finishReason = await this.#enforceSchemas(finishReason, launchNext);
      } catch (error) {
        if (control.signal.aborted) finishReason = "cancelled";
        else if (error instanceof HookError && this.#tokens === 0 && cache.giveUp(error)) this.trail.takeBackLeg();
        else throw error;
      }
      if (finishReason) return this.#end(finishReason);
    }
  }

  async #enforceSchemas(finishReason: FinishReason, launchNext: Rewriting["launch"]): Promise<FinishReason> {
    const tokensLeft = this.plan.request.maxTokens - this.#tokens;
    const strict = new StrictCalls(this.model, this.plan, {
      written: this.#transcript.text,
      tokensLeft,
      launch: launchNext,
    });
    const draft = this.#draft;
    draft.events = await strict.enforce(draft.events);
    draft.tokens += strict.tokens;
    if (strict.isCut) return "length";
    return finishReason === "stop" && draft.events.some(({ type }) => type === "tool_call")
      ? "tool_calls"
      : finishReason;
  }

  get #tokens(): number {
    return this.#transcript.tokens + this.#draft.tokens;
  }

  #nextLeg(): Leg | undefined {
    const { request, prompt, seed, markup } = this.plan;
    const { prompter, description } = this.model;
    const { text: written, tokens, thoughtTokens, channel } = this.#transcript;
    const whole = prompter.extend(prompt, written);
    if (whole.tokens > description.maxPromptTokens || tokens >= request.maxTokens) return undefined;

    const grammar = this.#free ? undefined : this.plan.grammar;
    const thinks = prompt.preface.thinking && !grammar && (written === "" || channel !== undefined);
    const { thinkingBudget = Number.POSITIVE_INFINITY, frequencyPenalty, presencePenalty } = request;
    const budget =
      thinkingBudget < 0 || thinkingBudget >= request.maxTokens ? -1 : Math.max(1, thinkingBudget - thoughtTokens);
    this.#draft = new Draft(new Splitter(markup, channel), this.plan);
    return {
      prompt: whole,
      channel,
      options: {
        maxTokens: request.maxTokens - tokens,
        thinkingBudget: thinks ? budget : 0,
        grammar,
        frequencyPenalty,
        presencePenalty,
      },
      roomyGrammar: this.plan.schema?.roomyGrammar,
      suppress: this.#free ? [] : this.plan.suppress,
      // A grammar's state, the random state and the penalties' counts would not survive a move.
      movable: !this.plan.grammar && seed === undefined && !frequencyPenalty && !presencePenalty,
      outgrown: this.#outgrown,
    };
  }

  /** Gives nothing if another leg is to follow. */
  async #read(leg: Leg, { pieces, allowed, contextSize, whole }: Launched): Promise<FinishReason | undefined> {
    const limit = this.#tokens + allowed;
    this.meter.whole ||= whole;
    for await (const piece of pieces) {
      if (piece.type === "progress") this.meter.notePrefill(piece.done, piece.restored, leg.prompt.tokens);
      else this.#take(piece);
      if (this.#output.stopSequence !== undefined) return "stop";
      const mayEndCall = piece.type === "call" || (piece.type === "words" && /[}>]/.test(piece.text));
      if (mayEndCall && this.#draft.breakLoop()) return this.#turnsToAnswer(0) ? this.#constrain() : "stop";
      const undecided = this.#draft.splitter.holding && !this.#draft.splitter.inCall;
      if (!undecided && this.#turnsToAnswer(this.plan.mayCall ? PREAMBLE_TOKENS : 1)) return this.#constrain();
      if (this.#tokens >= limit) break;
    }
    const isCut = this.#tokens >= limit;
    if (this.#turnsToAnswer(isCut ? 1 : 0)) return this.#constrain();
    if (isCut && leg.movable && allowed < leg.options.maxTokens && contextSize < this.model.contexts.largest) {
      this.#outgrown = contextSize;
      return undefined;
    }
    for (const rest of this.#draft.splitter.flush(isCut)) this.#sort(rest);
    return isCut ? "length" : "stop";
  }

  #turnsToAnswer(afterTokens: number): boolean {
    const { tokens, hasCall, splitter } = this.#draft;
    const isThinking = splitter.channel !== undefined && afterTokens > 0;
    return this.#free && !isThinking && tokens >= afterTokens && !(this.plan.mayCall && (hasCall || splitter.inCall));
  }

  #constrain(): undefined {
    this.#free = false;
    this.#transcript.text += this.#transcript.channel?.end ?? "";
    this.#transcript.channel = undefined;
  }

  #take(piece: Exclude<Piece, { type: "progress" }>): void {
    const draft = this.#draft;
    this.meter.noteToken();
    if (piece.type === "call") {
      draft.hasCall = true;
      draft.events.push(piece.call ? { type: "tool_call", call: piece.call } : UNPARSABLE);
      return;
    }
    draft.tokens += piece.tokens;
    if (piece.logprob) draft.logprobs.push(piece.logprob);
    for (const segment of draft.splitter.push(piece.text)) this.#sort(segment);
  }

  #sort(segment: Segment): void {
    const [draft, transcript] = [this.#draft, this.#transcript];
    const logprobs = draft.logprobs.splice(0);
    if (segment.type === "call") {
      draft.hasCall = true;
      draft.events.push(...eventsOfCall(segment, this.plan));
      return;
    }
    const { type, text } = segment;
    if (type === "text" && this.plan.forced) return;
    const event: GenerationEvent | undefined =
      type === "edge" ? undefined : type === "text" ? { type, text, logprobs } : { type, text };
    if (draft.hasCall || (this.#free && type === "text")) {
      if (event && !this.#free) draft.events.push(event);
      return;
    }
    transcript.text += text;
    transcript.tokens += draft.tokens;
    transcript.thoughtTokens += type === "text" ? 0 : draft.tokens;
    transcript.channel = draft.splitter.channel;
    draft.tokens = 0;
    if (event) this.#tell(event);
  }

  #tell(event: GenerationEvent): void {
    if (this.#output.stopSequence !== undefined) return;
    if (event.type === "text") this.#output.push(event.text, event.logprobs);
    else {
      this.#output.flush();
      this.emit(event);
    }
  }

  #end(finishReason: FinishReason): void {
    const { plan } = this;
    const { events, hasCall } = this.#draft;
    if (finishReason !== "cancelled") for (const event of events) this.#tell(event);
    this.#output.flush();
    if (!(hasCall && plan.mayCall)) this.#output.check(finishReason);
    const replyTokens = Math.min(this.#tokens, plan.request.maxTokens);
    const { stopSequence } = this.#output;
    this.emit({
      type: "end",
      finishReason,
      usage: this.meter.usage(plan.prompt.tokens, replyTokens),
      thoughtTokens: Math.min(this.#transcript.thoughtTokens, replyTokens),
      ...(stopSequence !== undefined && { stopSequence }),
    });
  }
}
