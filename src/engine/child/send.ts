// The one way to run the model: a fresh conversation, which is sent a whole prompt once.

import { setImmediate as yieldToMessages } from "node:timers/promises";
import type { Chunk, Conversation, SendOptions } from "../../../ffi/conversation.ts";
import type { ConversationOptions, NativeEngine } from "../../../ffi/engine.ts";
import { NativeError } from "../../../ffi/shim.ts";
import type { Watch, WatchOptions } from "../../../ffi/watch.ts";
import type { Media } from "../../generation/types.ts";
import type { Progress } from "./progress.ts";

/** What a piece of work needs in order to be stopped and to be watched. */
export interface Control {
  signal: AbortSignal;
  progress: Progress;
}

export interface SendRequest {
  /** The exact text that the model reads. */
  text: string;
  /** What the text's placeholders stand for, in their order. */
  media?: Media[];
  /** How many tokens' prefill it may take before there is a sign of life. */
  work: number;
  conversation?: Omit<ConversationOptions, "template">;
  options: SendOptions;
  /** Absent where there is no hook. */
  watch?: WatchOptions;
}

/** A chunk of the engine's or the hook's, or the engine's complaint of a call that it could not parse. */
export type Heard = Chunk | { kind: "unparsable"; text: string };

/** Passes text through as it is. The engine gives a template a string or a list of parts, depending on the model. */
const RAW_TEMPLATE =
  "{% for m in messages %}{% if m.content is string %}{{ m.content }}{% else %}" +
  "{% for part in m.content %}{{ part.text }}{% endfor %}{% endif %}{% endfor %}";
/** A prefill of this many tokens may take as long as the stall limit. */
const TOKENS_PER_PATIENCE = 64;
/** How long a cancel or a token count may wait during a prefill. */
const POLL_MS = 25;
/**
 * Each thread that wakes to pass a token on takes a core from the engine, which then waits for it on all the others.
 * So tokens that come faster than an eye can follow are passed on a few at a time.
 */
const GATHER_MS = 50;
const PARSE_FAILURE = /^INVALID_ARGUMENT.*pars/is;

/** A send that is under way. Disposing it stops the engine, and waits until that has let go. */
export class Send implements AsyncDisposable {
  readonly conversation: Conversation;
  readonly watch: Watch | undefined;
  /** Once it has ended: why the hook could not keep its rows, if it could not. */
  obstacle: string | undefined;
  #ended = false;
  #unparsable = false;

  constructor(
    engine: NativeEngine,
    private readonly request: SendRequest,
    private readonly control: Control,
  ) {
    using stack = new DisposableStack();
    this.#bePatient();
    this.conversation = stack.use(engine.createConversation({ ...request.conversation, template: RAW_TEMPLATE }));
    this.watch = stack.use(request.watch && engine.watch(request.watch));
    const { text, media = [] } = request;
    // Parts are made only here, since the engine would read any file that one named.
    const parts = [{ type: "text", text }, ...media.map(({ kind, data }) => ({ type: kind, blob: data }))];
    this.conversation.send([{ role: "user", content: media.length > 0 ? parts : text }], request.options);
    stack.move();
  }

  /** Reads without keeping the Worker from its other messages. Throws if the signal aborts. */
  async *[Symbol.asyncIterator](): AsyncGenerator<Heard> {
    for (let gather = false; !this.#ended; ) {
      let chunk = this.conversation.next(gather ? GATHER_MS : POLL_MS, gather);
      gather = false;
      for (; chunk; chunk = this.#ended ? undefined : this.conversation.next(0)) {
        gather = chunk.kind !== "progress";
        const heard = this.#hear(chunk);
        if (heard) yield heard;
      }
      if (this.#ended) return;
      await yieldToMessages();
      this.control.signal.throwIfAborted();
    }
  }

  /** Waits for its end, and drops what it says. */
  async finish(): Promise<void> {
    for await (const _ of this);
  }

  /** Its watch and its conversation can still be asked afterwards. */
  async stop(): Promise<void> {
    if (!this.#ended) this.watch?.stop();
    while (!this.#ended) {
      // A cancel that falls between the prefill and the first token is lost, so it is repeated.
      if (!this.request.watch?.tokenLimit) this.conversation.cancel();
      try {
        const chunk = this.conversation.next(POLL_MS);
        if (chunk) this.#hear(chunk);
        else await yieldToMessages();
      } catch {
        // A cancelled reply ends in an error.
      }
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    using _conversation = this.conversation;
    using _watch = this.watch;
    await this.stop();
  }

  #bePatient(): void {
    this.control.progress.step(1 + this.request.work / TOKENS_PER_PATIENCE);
  }

  #hear(chunk: Chunk): Heard | undefined {
    if (chunk.kind === "progress") this.#bePatient();
    else this.control.progress.step();
    if (chunk.kind !== "end" && chunk.kind !== "error") {
      this.#unparsable &&= !chunk.text.includes('"channels"');
      return chunk;
    }
    // The engine goes on after a call that it cannot parse, and repeats the error in place of the reply's end.
    const unparsable = PARSE_FAILURE.test(chunk.text);
    if (unparsable && !this.#unparsable) {
      this.#unparsable = true;
      return { kind: "unparsable", text: "" };
    }
    this.#ended = true;
    const outcome = this.watch?.outcome();
    this.obstacle = outcome?.obstacle;
    if (chunk.kind === "error" && !unparsable && !outcome?.stopped) throw new NativeError(chunk.text);
    return undefined;
  }
}
