import { argumentsJson } from "../../../generation/calls.ts";
import type { GenerationEvent, Logprob, ToolCall } from "../../../generation/types.ts";
import { eventsOfCall } from "./calls.ts";
import type { Plan } from "./plan.ts";
import type { Splitter } from "./splitter.ts";

/** The same call twice may be meant, as for two dice. A third time, the model is going round in circles. */
const LOOP_LENGTH = 3;

const identityOf = (call: ToolCall): string => `${call.name} ${argumentsJson(call)}`;

/** What a leg has written that the client has not been told. If another leg follows, it is written again. */
export class Draft {
  tokens = 0;
  logprobs: Logprob[] = [];
  events: GenerationEvent[] = [];
  hasCall = false;

  constructor(
    readonly splitter: Splitter,
    private readonly plan: Plan,
  ) {}

  /** If its calls have begun to repeat, keeps one of each, and says so. A list of calls need not be closed yet. */
  breakLoop(): boolean {
    const { openCall: text } = this.splitter;
    const open = text === undefined ? [] : eventsOfCall({ type: "call", text, closed: false }, this.plan);
    const calls = [...this.events, ...open].filter((event) => event.type === "tool_call");
    const repeats = [...Map.groupBy(calls, ({ call }) => identityOf(call)).values()];
    if (repeats.every(({ length }) => length < LOOP_LENGTH)) return false;
    this.events = repeats.flatMap((same) => same.slice(0, 1));
    this.hasCall = true;
    return true;
  }
}
