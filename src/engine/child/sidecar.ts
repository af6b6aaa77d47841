import type { Grammar } from "../../../ffi/conversation.ts";
import type { NativeEngine } from "../../../ffi/engine.ts";
import type { NativeLibrary } from "../../../ffi/library.ts";
import type { Preface } from "./prompt/layout.ts";

const CONTEXT_TOKENS = 256;

/**
 * An engine that is running a reply makes a new conversation wait for its end. Questions that cannot wait go to this
 * one, on the tiny built-in model, whose small vocabulary also makes a grammar quick to compile.
 */
export class Sidecar {
  #engine: NativeEngine | undefined;

  constructor(
    private readonly library: NativeLibrary,
    private readonly path: string,
  ) {}

  /** Throws the grammar compiler's own complaint. */
  checkGrammar(grammar: Grammar): void {
    using conversation = this.#open().createConversation({ grammars: true });
    conversation.send([{ role: "user", content: "" }], { maxTokens: 1, grammar, delivery: "dropped" });
  }

  render(preface: Preface, messages: object[]): string {
    using conversation = this.#open().createConversation(preface);
    return conversation.render(messages);
  }

  #open(): NativeEngine {
    this.#engine ??= this.library.createEngine({
      path: this.path,
      backend: "cpu",
      contextTokens: CONTEXT_TOKENS,
      threads: 1,
    });
    return this.#engine;
  }
}
