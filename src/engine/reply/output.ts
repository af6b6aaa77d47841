import { GatewayError } from "../../errors.ts";
import type { FinishReason, GenerationEvent } from "../../inference/types.ts";
import type { Plan } from "./plan.ts";
import { JsonMender } from "./schema-grammar.ts";
import { StopSequences } from "./stop-sequences.ts";

/** The last stage of a reply's text: what goes out, and what is held back until more is known. */
export class TextOutput {
  readonly #stops: StopSequences;
  readonly #mender: JsonMender | undefined;
  #sent = "";

  constructor(
    private readonly plan: Plan,
    private readonly emit: (event: GenerationEvent) => void,
  ) {
    // A stop sequence would cut JSON short.
    this.#stops = new StopSequences(plan.schema ? [] : (plan.request.stop ?? []));
    this.#mender = plan.schema && new JsonMender(plan.schema.standIns);
  }

  get stopSequence(): string | undefined {
    return this.#stops.found;
  }

  push(text: string): void {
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
    this.emit({ type: "text", text });
  }
}
