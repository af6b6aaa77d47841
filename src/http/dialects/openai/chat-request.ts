import { z } from "zod";
import type { Warn } from "../../route.ts";
import type { Draft } from "../draft.ts";
import {
  flag,
  jsonObject,
  need,
  optionalText,
  REASONS,
  type Refusals,
  refuseFields,
  skipHosted,
  tokenLimit,
  unsupported,
} from "../fields.ts";
import { toGuidedResponse } from "../guided.ts";
import { type DraftMessage, History } from "../history.ts";
import { type ChoiceInput, type ToolInput, toToolset } from "../tools.ts";
import * as options from "./options.ts";

const named = z.object({ name: z.string() });
const functionCall = named.extend({ arguments: z.unknown().optional() });
const functionSchema = named.extend({ description: optionalText, parameters: jsonObject.nullish(), strict: flag });
const chosenTool = z.object({ type: optionalText, function: named.nullish() });

const messageSchema = z.object({
  role: z.enum(["system", "developer", "user", "assistant", "tool", "function"]),
  content: options.content.nullish(),
  name: optionalText,
  refusal: optionalText,
  tool_calls: z.array(z.object({ id: optionalText, function: functionCall })).nullish(),
  tool_call_id: optionalText,
  function_call: functionCall.nullish(),
  audio: jsonObject.nullish(),
});

export const chatRequestSchema = z.looseObject({
  ...options.sharedFields,
  messages: z.array(messageSchema).min(1),
  stream_options: z.object({ include_usage: flag }).nullish(),
  logprobs: flag,
  max_tokens: tokenLimit,
  max_completion_tokens: tokenLimit,
  tools: z.array(z.object({ type: optionalText, function: functionSchema.nullish() })).nullish(),
  tool_choice: z
    .union([
      options.choiceMode,
      chosenTool.extend({
        allowed_tools: z.object({ mode: options.choiceMode, tools: z.array(chosenTool) }).nullish(),
      }),
    ])
    .nullish(),
  functions: z.array(functionSchema).nullish(),
  function_call: z.union([options.choiceMode, named]).nullish(),
  response_format: options.responseFormat,
  reasoning_effort: options.effort,
  chat_template_kwargs: z.object({ enable_thinking: flag }).nullish(),
  verbosity: options.verbosity,
});

export type ChatRequest = z.infer<typeof chatRequestSchema>;

const REFUSALS: Refusals = {
  ...options.SHARED_REFUSALS,
  n: [REASONS.oneReply, 1],
  modalities: [REASONS.textOnly, ["text"]],
  audio: [REASONS.textOnly],
};

/** A request in the older `functions` form expects its call in that form too. */
export function usesFunctions({ functions, tools }: ChatRequest): boolean {
  return Boolean(functions?.length) && !tools?.length;
}

export function wantsLogprobs({ logprobs, top_logprobs }: ChatRequest): boolean {
  return Boolean(logprobs || top_logprobs);
}

function toMessages(body: ChatRequest, warn: Warn): DraftMessage[] {
  const history = new History("messages", warn);
  options.addVerbosity(history, body.verbosity);
  for (const [index, message] of body.messages.entries()) {
    const field = `messages.${index}`;
    const { role } = message;
    if (message.audio) throw unsupported(`${field}.audio`, REASONS.textOnly);
    if (role === "user") need(message.content, `${field}.content`);
    const pieces = options.toPieces(message.content ?? message.refusal, `${field}.content`);
    if (role === "tool" || role === "function") {
      const key = role === "tool" ? "tool_call_id" : "name";
      history.addResult({ id: message.tool_call_id, name: message.name }, pieces, `${field}.${key}`);
      continue;
    }
    history.add(role === "developer" ? "system" : role, pieces);
    if (role !== "assistant") continue;
    for (const [position, call] of (message.tool_calls ?? []).entries()) {
      const at = `${field}.tool_calls.${position}.function.arguments`;
      history.addCall({ id: call.id, name: call.function.name }, call.function.arguments, at);
    }
    const { function_call: old } = message;
    if (old) history.addCall(old, old.arguments, `${field}.function_call.arguments`);
  }
  return history.finish();
}

function toTools({ tools, functions, web_search_options }: ChatRequest, warn: Warn): ToolInput[] {
  if (web_search_options) skipHosted("web_search_options", "", warn);
  return [
    ...(tools ?? []).flatMap((tool, index) => {
      const field = `tools.${index}`;
      if (tool.type === "custom") throw unsupported(field, "custom tools can be used only in the Responses API");
      if (tool.type && tool.type !== "function") return skipHosted(field, tool.type, warn);
      return { ...need(tool.function, `${field}.function`), field };
    }),
    ...(functions ?? []).map((tool, index) => ({ ...tool, field: `functions.${index}` })),
  ];
}

function toChoice(body: ChatRequest): ChoiceInput {
  const { tool_choice, function_call } = body;
  const single = body.parallel_tool_calls === false || usesFunctions(body);
  const field = !tool_choice && function_call ? "function_call" : "tool_choice";
  const choice = tool_choice ?? function_call ?? "auto";
  if (typeof choice === "string") return { mode: choice, single, field };
  if ("name" in choice) return { mode: "required", names: [choice.name], single: true, field };
  const { mode, tools } = choice.allowed_tools ?? { mode: "required", tools: [choice] };
  const names = tools.map((tool) => need(tool.function, `${field}.function`).name);
  return { mode, names, single: single || !choice.allowed_tools, field };
}

export function fromChatRequest(body: ChatRequest, warn: Warn): Draft {
  refuseFields(body, REFUSALS);
  return {
    ...options.toSharedOptions(body),
    ...toToolset(toTools(body, warn), toChoice(body)),
    messages: toMessages(body, warn),
    maxTokens: body.max_completion_tokens ?? body.max_tokens,
    logprobs: wantsLogprobs(body)
      ? { top: body.top_logprobs ?? 0, field: body.logprobs ? "logprobs" : "top_logprobs" }
      : undefined,
    thinking:
      options.toThinking(body.reasoning_effort, "reasoning_effort") ??
      (body.chat_template_kwargs?.enable_thinking ? { field: "chat_template_kwargs.enable_thinking" } : undefined),
    response: toGuidedResponse(body, options.fromResponseFormat(body.response_format)),
  };
}
