// Checks a request, and settles everything about it that does not depend on what the model says.
import type { Grammar } from "../../../../ffi/conversation.ts";
import { GatewayError } from "../../../errors.ts";
import type { GenerationRequest, Prompt, Sampler, ToolDeclaration } from "../../../generation/types.ts";
import type { Cacheable } from "../cache/prefix-cache.ts";
import type { Model } from "../model.ts";
import { fitPrompt } from "../prompt/fit.ts";
import { hasCalls } from "../prompt/messages.ts";
import { type RenderedPrompt, sharedLength } from "../prompt/prompter.ts";
import { forcedCallPattern } from "./call-patterns.ts";
import { formOf } from "./call-syntax.ts";
import type { ResponseSchema } from "./schemas.ts";
import type { Markup } from "./splitter.ts";

export interface Plan extends Cacheable {
  prompt: RenderedPrompt;
  /** Greedy if absent. */
  sampler?: Sampler;
  /** Only with a sampler. One is drawn if absent. */
  seed?: number;
  markup: Markup;
  /** Holds the answer, which comes after any thought. */
  grammar?: Grammar;
  schema?: ResponseSchema;
  /** Whether the model may call a tool instead of giving the answer that the schema describes. */
  mayCall: boolean;
  /** Whether the answer must be calls. */
  forced: boolean;
  suppress: number[];
}

/** Beyond these, values change nothing but overflow the engine's numbers, which on a GPU have 16 bits. */
const TEMPERATURES = { least: 1e-3, most: 1e4 };
const MOST_TOP_K = 2 ** 20;
const LEAST_TOP_P = 1e-6;

function samplingOf({ sampler, seed }: GenerationRequest): Pick<Plan, "sampler" | "seed"> {
  if (sampler.temperature < TEMPERATURES.least || sampler.topK < 2) return {};
  return {
    sampler: {
      temperature: Math.min(sampler.temperature, TEMPERATURES.most),
      topK: Math.min(Math.floor(sampler.topK), MOST_TOP_K),
      topP: Math.max(sampler.topP, LEAST_TOP_P),
    },
    // The engine's seed has 31 bits.
    seed: seed === undefined ? undefined : Bun.hash.crc32(String(seed)) >>> 1,
  };
}

/** What the model is to read of a request. */
function promptOf(request: GenerationRequest): Prompt {
  const { messages, tools, toolChoice, thinking, thinkingBudget, completion } = request;
  return {
    messages,
    completion,
    tools: toolChoice === "none" ? [] : tools,
    thinking: thinking && thinkingBudget !== 0,
  };
}

export function requireToolSupport(model: Model, { tools = [] }: Prompt): void {
  if (tools.length === 0 || model.description.supportsTools) return;
  const message = "This model cannot call tools. Send the request without them, or use a model that can.";
  throw new GatewayError("unsupported", message, { field: "tools" });
}

function forcedTools({ tools = [], toolChoice }: GenerationRequest): ToolDeclaration[] | undefined {
  if (toolChoice !== "required" && typeof toolChoice !== "object") return undefined;
  const forced = tools.filter(({ name }) => toolChoice === "required" || toolChoice.oneOf.includes(name));
  if (forced.length > 0) return forced;
  throw new GatewayError("invalid_request", "A call is required, but no such tool is declared.", {
    field: "tool_choice",
  });
}

/** A grammar takes every stop token but the first for text, which could end a reply inside a string. */
function otherStops({ vocabulary }: Model): { id: number; text: string; isMarker: boolean }[] {
  return vocabulary.stopIds.slice(1).map((id) => {
    const text = vocabulary.textOf([id]);
    return { id, text, isMarker: /^<[!-;=-~]{2,}$/.test(text) };
  });
}

function callGrammar(model: Model, tools: ToolDeclaration[], { toolChoice }: GenerationRequest): Grammar {
  if (!model.callSyntax) {
    const message = "This model cannot be made to call a tool. Leave the choice to it.";
    throw new GatewayError("unsupported", message, { field: "tool_choice" });
  }
  // A choice that names one tool asks for one call.
  const several = toolChoice === "required" || tools.length > 1;
  const endings = otherStops(model).flatMap(({ text, isMarker }) => (isMarker ? text : []));
  return {
    type: "regex",
    source: forcedCallPattern(formOf(model.callSyntax), model.spelling, { tools, several, endings }),
  };
}

function suppressedTokens(
  model: Model,
  request: GenerationRequest,
  prompt: Prompt,
  grammar: "calls" | "answer" | undefined,
): number[] {
  const { vocabulary, callSyntax } = model;
  const stops = grammar ? otherStops(model).filter(({ isMarker }) => grammar === "answer" || !isMarker) : [];
  const tempted = grammar || request.toolChoice === "none" || request.messages.some(hasCalls);
  const callStart = tempted && !prompt.tools?.length && callSyntax ? vocabulary.idOf(callSyntax.start) : undefined;
  return [...stops.map(({ id }) => id), ...(callStart === undefined ? [] : [callStart])];
}

function markupOf({ metadata, callSyntax }: Model, request: GenerationRequest, forced: boolean): Markup {
  const { tools, toolChoice, completion } = request;
  if (completion) return { channels: [], strays: [] };
  const syntax = forced && callSyntax ? { ...callSyntax, form: formOf(callSyntax) } : callSyntax;
  const calls = tools || toolChoice === "none" ? syntax : undefined;
  const ofCalls = tools?.length || toolChoice === "none" ? [calls?.end, calls?.form?.quote] : [];
  const strays = [...ofCalls, ...metadata.channels.map(({ end }) => end)];
  return { channels: metadata.channels, calls, strays: strays.flatMap((m) => (m?.startsWith("<") ? m : [])) };
}

/** How many tokens of the prompt's text and of the reply may stay in the cache. */
function keptRowsOf({ prompter, vocabulary }: Model, request: GenerationRequest, text: string): number {
  if (request.retain === "all") return Number.POSITIVE_INFINITY;
  const prompt = promptOf(request);
  const firstTurn = prompt.messages.findIndex(({ role }) => role !== "system");
  const messages = firstTurn < 0 ? prompt.messages : prompt.messages.slice(0, firstTurn);
  const instruction = prompter.beginning({ ...prompt, messages });
  return vocabulary.startTokens + sharedLength(vocabulary.tokenize(instruction), vocabulary.tokenize(text));
}

/** The text that the next turn of a chat will begin with, as far as that is known before its message. */
export function planWarming(model: Model, request: GenerationRequest): Cacheable & Omit<RenderedPrompt, "preface"> {
  const wanted = promptOf(request);
  requireToolSupport(model, wanted);
  const next = { ...request, messages: [...request.messages, { role: "user", text: "" } as const] };
  const fitted = fitPrompt(next, model.description, (messages) => model.prompter.render({ ...wanted, messages }));
  const text = model.prompter.beginning({ ...wanted, messages: fitted.messages.slice(0, -1) });
  return { ...fitted.prompt, request, keptRows: keptRowsOf(model, request, text), text };
}

/** Throws `unsupported`, `invalid_schema`, `context_overflow` or `invalid_request`. */
export async function planReply(model: Model, request: GenerationRequest): Promise<Plan> {
  const wanted = promptOf(request);
  requireToolSupport(model, wanted);
  const forced = forcedTools(request);
  const { responseSchema, choices, partition } = request;
  const compiled = choices
    ? model.schemas.oneOf(choices)
    : responseSchema && (await model.schemas.compile(responseSchema, partition));
  const schema = forced ? undefined : compiled;
  const grammar = forced ? callGrammar(model, forced, request) : schema?.grammar;
  // A grammar starts at the beginning of a value, so it cannot continue half of one.
  const { prompt } = fitPrompt(request, model.description, (messages) =>
    model.prompter.render({ ...wanted, messages }, !schema),
  );
  return {
    request: request.completion ? { ...request, stop: [...(request.stop ?? []), ...model.completionStops] } : request,
    prompt,
    ...samplingOf(request),
    markup: markupOf(model, request, forced !== undefined),
    forced: forced !== undefined,
    grammar,
    schema,
    mayCall: schema !== undefined && prompt.preface.tools !== undefined,
    suppress: suppressedTokens(model, request, wanted, grammar && (forced ? "calls" : "answer")),
    keptRows: keptRowsOf(model, request, prompt.text),
  };
}
