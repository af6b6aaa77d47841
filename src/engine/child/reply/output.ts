import { GatewayError } from "../../../errors.ts";
import type { FinishReason, GenerationEvent, Logprob } from "../../../generation/types.ts";
import type { Mender } from "./mender.ts";
import type { Plan } from "./plan.ts";
import { StopSequences } from "./stop-sequences.ts";

/** The last stage of a reply's text: what goes out, and what is held back until more is known. */
export class TextOutput {
  readonly #stops: StopSequences;
  readonly #mender: Mender | undefined;
  /** Of the tokens whose text has not gone out, each with where that text begins. */
  readonly #logprobs: { at: number; logprob: Logprob }[] = [];
  #pushed = 0;
  #sent = "";

  constructor(
    private readonly plan: Plan,
    private readonly emit: (event: GenerationEvent) => void,
  ) {
    // A stop sequence would cut JSON short.
    this.#stops = new StopSequences(plan.schema ? [] : (plan.request.stop ?? []));
    this.#mender = plan.schema?.createMender();
  }

  get stopSequence(): string | undefined {
    return this.#stops.found;
  }

  push(text: string, logprobs: Logprob[] = []): void {
    let at = this.#pushed;
    for (const logprob of logprobs) {
      this.#logprobs.push({ at: Math.min(at, this.#pushed + text.length - 1), logprob });
      at += logprob.text?.length ?? 0;
    }
    this.#pushed += text.length;
    this.#send(this.#mender ? this.#mender.push(text) : this.#stops.push(text));
  }

  flush(): void {
    this.#send((this.#mender ?? this.#stops).flush());
  }

  /** Throws if a reply that ended by itself breaks its schema. */
  check(finishReason: FinishReason): void {
    const fault = finishReason === "stop" ? this.plan.schema?.fault(this.#sent) : undefined;
    if (fault)
      throw new GatewayError("engine_failed", `The model's reply does not fit the schema: ${fault}. Try again.`);
  }

  #send(text: string): void {
    if (text === "") return;
    this.#sent += text;
    // Mending changes lengths, and drops nothing.
    const due = this.#logprobs.filter(({ at }) => this.#mender || at < this.#sent.length).length;
    const logprobs = this.#logprobs.splice(0, due).map(({ logprob }) => logprob);
    this.emit({ type: "text", text, ...(this.plan.request.logprobs !== undefined && { logprobs }) });
  }
}
