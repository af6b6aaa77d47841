// Reads the engine's chunks, without keeping the Worker from its other messages.
import { setImmediate as yieldToMessages } from "node:timers/promises";
import { CALL_CHANNEL, type Chunk, type Conversation } from "../../../ffi/conversation.ts";
import { NativeError } from "../../../ffi/shim.ts";
import type { JsonObject, ToolCall } from "../../inference/types.ts";
import type { Progress } from "../progress.ts";

export type Piece =
  /** `callText` is a call's own text, as it is written. The parsed `call`, or `badCall`, follows it. */
  { type: "text" | "thought" | "callText"; text: string } | { type: "call"; call: ToolCall } | { type: "badCall" };

interface EngineMessage {
  content?: string | { text?: string }[];
  channels?: Record<string, string>;
  tool_calls?: { function: { name: string; arguments?: JsonObject } }[];
}

/** What a piece of work needs in order to be stopped and to be watched. */
export interface Control {
  signal: AbortSignal;
  progress: Progress;
}

/** How long a cancel or a token count may wait during a prefill. */
const POLL_MS = 25;
/**
 * Each thread that wakes to pass a token on takes a core from the engine, which then waits for it on all the others.
 * So tokens that come faster than an eye can follow are passed on a few at a time.
 */
const GATHER_MS = 50;
const PARSE_FAILURE = /^INVALID_ARGUMENT.*pars/is;

/** A whole reply has the markup of a call that was not parsed in its text. A stream gives it twice, and so does this. */
function* textPieces(text: string, callStart: string | undefined): Generator<Piece> {
  const at = callStart ? text.indexOf(callStart) : -1;
  if (at !== 0) yield { type: "text", text: at < 0 ? text : text.slice(0, at) };
  if (at < 0) return;
  yield { type: "callText", text: text.slice(at + (callStart?.length ?? 0)) };
  yield { type: "text", text: text.slice(at) };
}

function* piecesOf(message: EngineMessage, callStart: string | undefined): Generator<Piece> {
  const { content = [], channels = {}, tool_calls = [] } = message;
  for (const [name, text] of Object.entries(channels))
    yield { type: name === CALL_CHANNEL ? "callText" : "thought", text };
  for (const { text } of typeof content === "string" ? [{ text: content }] : content) {
    if (text) yield* textPieces(text, callStart);
  }
  for (const { function: call } of tool_calls) {
    yield { type: "call", call: { name: call.name, arguments: call.arguments ?? {} } };
  }
}

/** A reply that the engine is writing. Disposing it stops the engine, and waits until it has let go. */
export class PieceStream implements AsyncDisposable {
  #ended = false;
  #inCall = false;
  #failedBefore = false;
  #patient = false;
  #spoilt = false;
  #prefilled = false;
  readonly #opening = { texts: [] as string[], open: true };

  constructor(
    private readonly conversation: Conversation,
    private readonly control: Control,
    /** The marker that opens a call, if the reply comes whole. */
    private readonly callStart?: string,
  ) {}

  /** Whether the engine has said anything, and so has read all that it was sent. */
  get prefilled(): boolean {
    return this.#prefilled;
  }

  /** The reply's pieces of text, up to its first thought or call. Nothing, if it was cancelled or failed. */
  get opening(): string[] | undefined {
    return this.#spoilt ? undefined : this.#opening.texts;
  }

  /** Says that the engine is about to end by itself, so that disposing need not spoil the conversation. */
  expectEnd(): void {
    this.#patient = true;
  }

  /** Throws if the signal aborts. */
  async *[Symbol.asyncIterator](): AsyncGenerator<Piece> {
    for (let gather = false; ; ) {
      let chunk = this.conversation.next(gather ? GATHER_MS : POLL_MS, gather);
      gather = chunk !== undefined;
      for (; chunk; chunk = this.conversation.next(0)) {
        yield* this.#read(chunk);
        if (this.#ended) return;
      }
      await yieldToMessages();
      this.control.signal.throwIfAborted();
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    while (!this.#ended) {
      // A cancel that falls between the prefill and the first token is lost, so it is repeated.
      if (!this.#patient) this.conversation.cancel();
      this.#spoilt ||= !this.#patient;
      try {
        const chunk = this.conversation.next(POLL_MS);
        if (chunk) this.#read(chunk);
        else await yieldToMessages();
      } catch {
        // A cancelled reply ends in an error.
      }
    }
  }

  #read(chunk: Chunk): Piece[] {
    this.control.progress.step();
    if (chunk.kind === "message") {
      const pieces = [...piecesOf(JSON.parse(chunk.text), this.callStart)];
      this.#prefilled = true;
      this.#inCall = pieces.at(-1)?.type === "callText";
      for (const piece of pieces) {
        this.#opening.open &&= piece.type === "text";
        if (this.#opening.open && piece.type === "text") this.#opening.texts.push(piece.text);
      }
      return pieces;
    }
    this.#spoilt ||= chunk.kind === "error";
    const unparsable = PARSE_FAILURE.test(chunk.text);
    // The engine goes on after a call that it cannot parse, and repeats the error in place of the reply's end.
    this.#ended = !unparsable || (this.#failedBefore && !this.#inCall);
    if (chunk.kind === "error" && !unparsable) throw new NativeError(chunk.text);
    [this.#failedBefore, this.#inCall] = [true, false];
    return this.#ended ? [] : [{ type: "badCall" }];
  }
}
