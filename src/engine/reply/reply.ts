import type { FinishReason, GenerationEvent } from "../../inference/types.ts";
import type { Launch, Launched, Leg } from "../launch.ts";
import type { Model } from "../model.ts";
import { TextOutput } from "./output.ts";
import type { Control, Piece } from "./pieces.ts";
import type { Plan } from "./plan.ts";
import { Transcript } from "./transcript.ts";

/** Where a schema and tools are both given, how much the model may say before a call. */
const PREAMBLE_TOKENS = 48;
const UNPARSABLE: GenerationEvent = { type: "bad_tool_call", reason: "The tool call could not be parsed." };
const UNFINISHED: GenerationEvent = { type: "bad_tool_call", reason: "The tool call was not finished." };
const UNDECLARED: GenerationEvent = { type: "bad_tool_call", reason: "There is no tool to call." };

/** What a leg has written that the client has not been told. If another leg follows, it is written again. */
interface Draft {
  tokens: number;
  events: GenerationEvent[];
  inCall: boolean;
  hasCall: boolean;
  /** U+FFFD is how the engine ends a reply that was cut inside a character, so it waits for what follows. */
  broken: string;
}

/** Runs one request to its end. */
export class Reply {
  readonly #transcript: Transcript;
  readonly #output: TextOutput;
  /** Markers that the model may let slip outside a call or a thought. */
  readonly #strays: string[];
  #draft = emptyDraft();
  /**
   * The engine panics if a model that may think starts on a grammar instead, and no grammar allows both calls and JSON.
   * So such a reply begins free, and starts again under its grammar once it turns to the answer.
   */
  #free: boolean;
  #outgrown = 0;
  #cachedTokens: number | undefined;
  #firstTokenAt: number | undefined;

  constructor(
    private readonly model: Model,
    private readonly plan: Plan,
    private readonly emit: (event: GenerationEvent) => void,
    private readonly startedAt: number,
  ) {
    const { callSyntax: call, metadata, vocabulary } = model;
    const { thought } = metadata;
    this.#transcript = new Transcript(vocabulary, thought);
    if (thought && plan.prompt.text.trimEnd().endsWith(thought.start.trimEnd())) this.#transcript.openThought(true);
    this.#output = new TextOutput(plan, emit);
    this.#strays = [call?.start, call?.end, call?.quote, thought?.end].filter((m) => m?.startsWith("<")) as string[];
    this.#free = plan.grammar !== undefined && (plan.prompt.preface.thinking || plan.mayCall);
  }

  async run(launch: Launch, control: Control): Promise<void> {
    this.emit({ type: "start", promptTokens: this.plan.prompt.tokens });
    for (;;) {
      // The end is told before the leg is disposed, since that waits out a prefill.
      await using stack = new AsyncDisposableStack();
      let finishReason: FinishReason | undefined;
      try {
        control.signal.throwIfAborted();
        const leg = this.#nextLeg();
        finishReason = leg ? await this.#read(leg, stack.use(await launch(leg, control))) : "length";
      } catch (error) {
        if (!control.signal.aborted) throw error;
        finishReason = "cancelled";
      }
      if (finishReason) return this.#end(finishReason);
    }
  }

  #nextLeg(): Leg | undefined {
    const { request, prompt, setup, retained } = this.plan;
    const { vocabulary, description, metadata } = this.model;
    const { text: written, tokens, thoughtTokens, thoughtAt } = this.#transcript;
    const text = prompt.text + written;
    const whole = written
      ? { preface: prompt.preface, text, tokens: vocabulary.startTokens + vocabulary.count(text) }
      : prompt;
    if (whole.tokens > description.maxPromptTokens || tokens >= request.maxTokens) return undefined;

    const grammar = this.#free ? undefined : this.plan.grammar;
    const thinks = prompt.preface.thinking && !grammar && (written === "" || thoughtAt !== undefined);
    const { thinkingBudget = Number.POSITIVE_INFINITY, frequencyPenalty, presencePenalty } = request;
    const budget =
      thinkingBudget < 0 || thinkingBudget >= request.maxTokens ? -1 : Math.max(1, thinkingBudget - thoughtTokens);
    const suppress = [...(this.#free ? [] : this.plan.suppress), ...this.#unstreamable];
    this.#draft = emptyDraft();
    return {
      // The template is told whether to think by each send, so a prompt that says so goes as text.
      prompt: prompt.preface.thinking === thinks ? whole : { ...whole, messages: undefined },
      setup,
      options: {
        maxTokens: request.maxTokens - tokens,
        thinkingBudget: thinks ? budget : 0,
        grammar,
        suppress: suppress.length > 0 ? Int32Array.from([...suppress, ...metadata.suppressedTokens]) : undefined,
        frequencyPenalty,
        presencePenalty,
        delivery: this.plan.whole ? "whole" : "streamed",
      },
      // A grammar's state, the random state and the penalties' counts would not survive a move.
      movable: !this.plan.grammar && setup.seed === undefined && !frequencyPenalty && !presencePenalty,
      outgrown: this.#outgrown,
      retained,
      lastCut: thoughtAt === undefined ? text.length : text.lastIndexOf(metadata.thought?.start.trimEnd() ?? ""),
    };
  }

  /** Suppressing needs the logits on the CPU, one step at a time, which would undo an accelerator's gain. */
  get #unstreamable(): number[] {
    const { description, splitCharacters } = this.model;
    const affordable = description.backend === "cpu" && !description.speculativeDecoding;
    return affordable && !this.plan.whole ? splitCharacters.openingIds : [];
  }

  /** Gives nothing if another leg is to follow. */
  async #read(leg: Leg, launched: Launched): Promise<FinishReason | undefined> {
    const { conversation, pieces, allowed, contextSize } = launched;
    const before = this.#transcript.tokens;
    const limit = before + allowed;
    this.#cachedTokens ??= launched.cachedTokens;
    for await (const piece of pieces) {
      this.#firstTokenAt ??= performance.now();
      this.#take(piece, limit);
      if (this.#output.stopSequence !== undefined) return "stop";
      if (this.#turnsToAnswer(this.plan.mayCall ? PREAMBLE_TOKENS : 1)) return this.#constrain();
      if (this.#tokens >= limit) break;
    }
    pieces.expectEnd();
    if (this.#tokens < limit) {
      // The engine has ended by itself, and its own count is exact. It includes the stop token.
      const made = conversation.tokenCount - leg.prompt.tokens;
      if (made <= allowed && this.#turnsToAnswer(0)) return this.#constrain();
      if (made <= allowed) {
        this.#draft.tokens = before + Math.max(0, made - 1) - this.#transcript.tokens;
        return this.#draft.events.some(({ type }) => type === "tool_call") ? "tool_calls" : "stop";
      }
      this.#draft.tokens = limit - this.#transcript.tokens;
    }
    if (this.#turnsToAnswer(1)) return this.#constrain();
    if (!leg.movable || allowed === leg.options.maxTokens || contextSize === this.model.contexts.largest)
      return "length";
    this.#outgrown = contextSize;
    return undefined;
  }

  get #tokens(): number {
    return this.#transcript.tokens + this.#draft.tokens;
  }

  #turnsToAnswer(afterTokens: number): boolean {
    return this.#free && this.#draft.tokens >= afterTokens && !(this.plan.mayCall && this.#draft.hasCall);
  }

  #constrain(): undefined {
    this.#free = false;
    this.#transcript.closeThought();
  }

  #take(piece: Piece, limit: number): void {
    const [draft, transcript] = [this.#draft, this.#transcript];
    if (piece.type === "thought" && !draft.hasCall) transcript.openThought();
    else transcript.closeThought();

    if (piece.type === "call" || piece.type === "badCall") {
      // One token for each of the markers around it.
      draft.tokens += draft.inCall ? 1 : 2;
      draft.events.push(piece.type === "call" ? { type: "tool_call", call: piece.call } : UNPARSABLE);
      [draft.inCall, draft.hasCall] = [false, true];
    } else if (piece.type === "callText") {
      if (!this.model.description.supportsTools) return;
      draft.tokens += this.model.vocabulary.count(piece.text) + (draft.inCall ? 0 : 1);
      [draft.inCall, draft.hasCall] = [true, true];
    } else if (draft.inCall) {
      // A call that is unfinished, or has no tools to call, comes again as text.
      if (this.plan.prompt.preface.tools) draft.events.push(UNFINISHED);
      else if (this.plan.request.toolChoice !== "none") draft.events.push(UNDECLARED);
      draft.inCall = false;
    } else this.#takeWords(piece.type, piece.text, limit);
  }

  #takeWords(type: "text" | "thought", piece: string, limit: number): void {
    const draft = this.#draft;
    const joined = draft.broken + piece;
    const whole = joined.replace(/\ufffd+$/, "");
    draft.broken = joined.slice(whole.length);
    if (draft.hasCall || (this.#free && type === "text")) {
      draft.tokens += this.model.vocabulary.count(whole);
      if (!this.#free && whole) draft.events.push({ type, text: whole });
    } else this.#tell({ type, text: this.#transcript.addWithin(whole, limit) });
  }

  #tell(event: GenerationEvent): void {
    if (event.type === "text") {
      this.#output.push(this.#strays.reduce((text, marker) => text.replaceAll(marker, ""), event.text));
    } else if (event.type !== "thought" || event.text !== "") {
      this.#output.flush();
      this.emit(event);
    }
  }

  #end(finishReason: FinishReason): void {
    const { events, broken, hasCall } = this.#draft;
    const natural = finishReason === "stop" || finishReason === "tool_calls";
    if (this.#output.stopSequence === undefined) {
      if (natural && !this.#free) events.push({ type: "text", text: broken });
      const told = events.filter((event) => natural || (finishReason === "length" && event !== UNFINISHED));
      for (const event of told) if (this.#output.stopSequence === undefined) this.#tell(event);
      this.#output.flush();
    }
    if (!(hasCall && this.plan.mayCall)) this.#output.check(finishReason);

    const now = performance.now();
    const firstTokenAt = this.#firstTokenAt ?? now;
    const replyTokens = Math.min(this.#tokens, this.plan.request.maxTokens);
    const decodingMs = now - (this.plan.whole ? this.startedAt : firstTokenAt);
    const rate = decodingMs > 0 && replyTokens > 1 ? ((replyTokens - 1) * 1000) / decodingMs : 0;
    const { stopSequence } = this.#output;
    this.emit({
      type: "end",
      finishReason,
      usage: {
        promptTokens: this.plan.prompt.tokens,
        cachedTokens: this.#cachedTokens ?? 0,
        replyTokens,
        firstTokenMs: Math.round(firstTokenAt - this.startedAt),
        tokensPerSecond: Math.round(rate * 10) / 10,
      },
      thoughtTokens: Math.min(this.#transcript.thoughtTokens, replyTokens),
      ...(stopSequence !== undefined && { stopSequence }),
    });
  }
}

function emptyDraft(): Draft {
  return { tokens: 0, events: [], inCall: false, hasCall: false, broken: "" };
}
