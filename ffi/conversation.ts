import { type Address, cString, Handle, type Shim } from "./shim.ts";

/** The channel in which the text of a call is streamed, before the parsed call comes. */
export const CALL_CHANNEL = "gateway_call";

const GRAMMAR_TYPES = { regex: 1, schema: 2 } as const;
const DELIVERIES = { streamed: 0, whole: 1, dropped: 2 } as const;
const CHUNK_KINDS = [undefined, "message", "end", "error", "token", "progress"] as const;

export interface Grammar {
  type: keyof typeof GRAMMAR_TYPES;
  source: string;
}

export interface SendOptions {
  /** At least 1: the engine reads 0 as no limit. */
  maxTokens: number;
  /** 0, the default, is no thinking, and -1 is no bound. */
  thinkingBudget?: number;
  grammar?: Grammar;
  suppress?: Int32Array;
  frequencyPenalty?: number;
  presencePenalty?: number;
  /**
   * `streamed` by default. `whole` gives one message, at the end. `dropped` waits for the reply and drops it, and
   * leaves alone the one that is being read.
   */
  delivery?: keyof typeof DELIVERIES;
}

export interface Chunk {
  /** Only a Watch adds tokens and progress. */
  kind: NonNullable<(typeof CHUNK_KINDS)[number]>;
  /** The engine's words for an error, and otherwise JSON. */
  text: string;
}

export class Conversation extends Handle {
  constructor(
    shim: Shim,
    address: Address | null,
    private readonly siblings: Set<Conversation>,
  ) {
    super(shim, address);
    siblings.add(this);
  }

  /** How many tokens its context holds. Waits for a send that is running on the same engine. */
  get tokenCount(): number {
    return this.shim.check(this.shim.call.gateway_token_count(this.address));
  }

  /** The text that sending these messages would add to the context. */
  render(messages: object[]): string {
    return this.shim.text(this.shim.call.gateway_render(this.address, cString(JSON.stringify(messages))));
  }

  /**
   * Starts a reply, which `next` reads. The process reads one reply at a time. Disposing a conversation before its
   * reply has ended crashes the engine.
   */
  send(messages: object[], options: SendOptions): void {
    const { grammar, suppress } = options;
    const status = this.shim.call.gateway_send(
      this.address,
      cString(JSON.stringify(messages)),
      DELIVERIES[options.delivery ?? "streamed"],
      options.maxTokens,
      options.thinkingBudget ?? 0,
      grammar ? GRAMMAR_TYPES[grammar.type] : 0,
      grammar ? cString(grammar.source) : null,
      suppress?.length ? suppress : null,
      suppress?.length ?? 0,
      options.frequencyPenalty ?? 0,
      options.presencePenalty ?? 0,
    );
    this.shim.check(status);
  }

  /** Blocks until a chunk comes, or the time is up. With `gather`, only the reply's end cuts the wait short. */
  next(timeoutMs: number, gather = false): Chunk | undefined {
    const kind = CHUNK_KINDS[this.shim.check(this.shim.call.gateway_next(timeoutMs, gather))];
    return kind && { kind, text: this.shim.lastText };
  }

  /** Stops a reply at its next token, but waits out a prefill. Nothing more can be sent afterwards. */
  cancel(): void {
    this.shim.check(this.shim.call.gateway_cancel(this.address));
  }

  protected free(address: Address): void {
    this.siblings.delete(this);
    this.shim.call.gateway_conversation_delete(address);
  }
}
