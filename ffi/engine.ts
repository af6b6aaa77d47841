import { CALL_CHANNEL, Conversation } from "./conversation.ts";
import { type Address, cString, Handle, type Shim } from "./shim.ts";
import { createWatch, type Watch, type WatchOptions } from "./watch.ts";

export interface ConversationOptions {
  /** Declarations, as JSON. Calls are parsed only if there are some. */
  tools?: string;
  /** Replaces the model's own prompt template. */
  template?: string;
  thinking?: boolean;
  /** Lets sends carry a grammar. It makes creating slow. */
  grammars?: boolean;
  /** Greedy if absent. */
  sampler?: { topK: number; topP: number; temperature: number; seed: number };
}

const GREEDY = { topK: 1, topP: 1, temperature: 1, seed: 0 };

/** How many layers our kernels can run, over all of a model's signatures. */
export interface TakenLayers {
  attention: number;
  dense: number;
  /** Layers whose attention still spans the whole context. */
  attentionLeft: number;
  denseLeft: number;
}

/** A loaded model with a context of one size. It frees its conversations before itself. */
export class NativeEngine extends Handle {
  readonly #conversations = new Set<Conversation>();

  constructor(
    shim: Shim,
    address: Address | null,
    readonly taken: TakenLayers,
  ) {
    super(shim, address);
  }

  /** The start token is left out. */
  tokenize(text: string): Int32Array {
    if (text === "") return new Int32Array();
    const bytes = cString(text);
    // No token is shorter than a byte, and the terminator makes room for one that a tokenizer puts in front.
    const ids = new Int32Array(bytes.length);
    return ids.slice(0, this.shim.check(this.shim.call.gateway_tokenize(this.address, bytes, ids, ids.length)));
  }

  /** The ids that the engine puts before a prompt, and each run of ids that ends a reply. */
  specialTokens(): { start: number[]; stops: number[][] } {
    const [start, ...stops] = JSON.parse(this.shim.text(this.shim.call.gateway_special_tokens(this.address)));
    return { start, stops };
  }

  /** Gives nothing for ids that are unknown, or that end inside a character. Not safe while a send runs. */
  detokenize(ids: ArrayLike<number>): string | undefined {
    const status = this.shim.call.gateway_detokenize(this.address, Int32Array.from(ids), ids.length);
    return status < 0 ? undefined : this.shim.lastText;
  }

  createConversation({ tools, template, thinking, grammars, sampler = GREEDY }: ConversationOptions): Conversation {
    const address = this.shim.call.gateway_conversation_create(
      this.address,
      tools ? cString(tools) : null,
      cString(CALL_CHANNEL),
      template ? cString(template) : null,
      thinking ?? false,
      grammars ?? false,
      sampler.topK,
      sampler.topP,
      sampler.temperature,
      sampler.seed,
    );
    return new Conversation(this.shim, address, this.#conversations);
  }

  /** Call right before a send. Throws if the hook is not installed, or does not know this model's graph. */
  watch(options: WatchOptions): Watch {
    return createWatch(this.shim, this.address, options);
  }

  protected free(address: Address): void {
    for (const conversation of this.#conversations) conversation[Symbol.dispose]();
    this.shim.call.gateway_engine_delete(address);
  }
}
