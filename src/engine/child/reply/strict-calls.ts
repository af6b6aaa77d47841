// Holds forced and strict calls to their tool's schema. The model first writes a call in its own way, with the keys in
// its own order. Only if that breaks the schema does it write the arguments again, as JSON under the schema's grammar.
import { GatewayError } from "../../../errors.ts";
import { argumentsJson, callOf, exactArguments } from "../../../generation/calls.ts";
import type { GenerationEvent, JsonObject, ToolCall } from "../../../generation/types.ts";
import { coerceArguments } from "../../../tools/coerce.ts";
import type { Model } from "../model.ts";
import { formOf } from "./call-syntax.ts";
import type { Launched, Leg } from "./leg.ts";
import type { Plan } from "./plan.ts";
import { compileValidator } from "./validator.ts";

export interface Rewriting {
  /** What the model has written before its calls. */
  written: string;
  tokensLeft: number;
  launch(leg: Leg): Promise<Launched>;
}

function ifUnusable(error: unknown): undefined {
  if (!(error instanceof GatewayError)) throw error;
}

export class StrictCalls {
  /** How many tokens the rewriting has taken. */
  tokens = 0;
  /** Whether a call was dropped for lack of tokens. */
  isCut = false;
  readonly #earlier: ToolCall[] = [];

  constructor(
    private readonly model: Model,
    private readonly plan: Plan,
    private readonly rewriting: Rewriting,
  ) {}

  async enforce(events: GenerationEvent[]): Promise<GenerationEvent[]> {
    const result: GenerationEvent[] = [];
    for (const event of events) {
      const sound = event.type === "tool_call" ? await this.#enforce(event.call) : event;
      if (sound?.type === "tool_call") this.#earlier.push(sound.call);
      if (sound) result.push(sound);
    }
    return result;
  }

  async #enforce(call: ToolCall): Promise<GenerationEvent | undefined> {
    const { request, forced } = this.plan;
    const tool = request.tools?.find(({ name, strict }) => name === call.name && (strict || forced));
    const faultOf = tool && (await compileValidator(tool.parameters).catch(ifUnusable));
    const fault = faultOf?.(argumentsJson(call));
    if (!tool || !faultOf || fault === undefined) return { type: "tool_call", call };

    const mended = callOf(call.name, JSON.stringify(coerceArguments(exactArguments(call), tool.parameters)));
    if (mended && faultOf(argumentsJson(mended)) === undefined) return { type: "tool_call", call: mended };
    const json = await this.#rewrite(call.name, tool.parameters);
    if (this.isCut) return undefined;
    const rewritten = json !== undefined && faultOf(json) === undefined && callOf(call.name, json);
    if (rewritten) return { type: "tool_call", call: rewritten };
    return { type: "bad_tool_call", reason: `The call's arguments do not fit its schema: ${fault}.` };
  }

  async #rewrite(name: string, parameters: JsonObject): Promise<string | undefined> {
    const { model, plan, rewriting } = this;
    const schema = await model.schemas.compile(parameters, plan.request.partition).catch(ifUnusable);
    if (!schema || !model.callSyntax) return undefined;
    const { before, between, joiner } = formOf(model.callSyntax);
    const earlier = this.#earlier.map((call) => call.name + between + argumentsJson(call) + joiner).join("");
    const prompt = model.prompter.extend(plan.prompt, rewriting.written + before + earlier + name + between.trimEnd());
    const maxTokens = rewriting.tokensLeft - this.tokens;
    this.isCut ||= maxTokens < 1 || prompt.tokens > model.description.maxPromptTokens;
    if (this.isCut) return undefined;

    await using leg = await rewriting.launch({
      prompt,
      channel: undefined,
      options: { maxTokens, thinkingBudget: 0, grammar: schema.grammar },
      roomyGrammar: schema.roomyGrammar,
      suppress: model.vocabulary.stopIds.slice(1),
      movable: false,
      outgrown: 0,
    });
    const mender = schema.createMender();
    const limit = this.tokens + leg.allowed;
    let json = "";
    for await (const piece of leg.pieces) {
      if (piece.type !== "words") continue;
      json += mender.push(piece.text);
      this.tokens += piece.tokens;
    }
    this.isCut = this.tokens >= limit;
    return json + mender.flush();
  }
}
