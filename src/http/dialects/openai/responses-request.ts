import { z } from "zod";
import type { Warn } from "../../route.ts";
import type { Draft } from "../draft.ts";
import {
  jsonObject,
  need,
  optionalText,
  quoted,
  REASONS,
  type Refusals,
  refuseFields,
  skipHosted,
  textOrList,
  tokenLimit,
  unsupported,
} from "../fields.ts";
import { toGuidedResponse } from "../guided.ts";
import { type DraftMessage, History } from "../history.ts";
import { toToolset } from "../tools.ts";
import * as options from "./options.ts";
import { choiceSchema, modelName, toChoice, toolSchema, toTools } from "./responses-tools.ts";

const itemSchema = z.object({
  type: optionalText,
  id: optionalText,
  role: z.enum(["system", "developer", "user", "assistant"]).nullish(),
  content: options.content.nullish(),
  call_id: optionalText,
  name: optionalText,
  namespace: optionalText,
  arguments: z.unknown().optional(),
  input: optionalText,
  output: options.content.nullish(),
});

export const responsesRequestSchema = z.looseObject({
  ...options.sharedFields,
  input: textOrList(itemSchema).nullish(),
  instructions: optionalText,
  response_format: options.responseFormat,
  max_output_tokens: tokenLimit,
  tools: z.array(toolSchema).nullish(),
  tool_choice: choiceSchema.nullish(),
  text: z
    .object({
      format: z.looseObject({ type: options.formatType, schema: jsonObject.nullish() }).nullish(),
      verbosity: options.verbosity,
    })
    .nullish(),
  reasoning: z.object({ effort: options.effort, summary: optionalText }).nullish(),
  truncation: z.enum(["auto", "disabled"]).nullish(),
  include: z.array(z.string()).nullish(),
  metadata: jsonObject.nullish(),
});

export type ResponsesRequest = z.infer<typeof responsesRequestSchema>;

const REFUSALS: Refusals = {
  ...options.SHARED_REFUSALS,
  previous_response_id: [REASONS.nothingStored],
  conversation: [REASONS.nothingStored],
  prompt: [REASONS.nothingStored],
  background: ["nothing is stored, so a reply cannot be fetched later"],
  context_management: ['the history cannot be compacted, but "truncation": "auto" drops its oldest turns', []],
};

const HOSTED_ITEM = /^mcp_|_call(_output)?$/;

function addItem(history: History, item: z.infer<typeof itemSchema>, field: string): void {
  const type = item.type ?? (item.id && !item.role ? "item_reference" : "message");
  switch (type) {
    case "message": {
      const role = need(item.role, `${field}.role`);
      const pieces = options.toPieces(need(item.content, `${field}.content`), `${field}.content`);
      history.add(role === "developer" ? "system" : role, pieces);
      break;
    }
    case "function_call":
    case "custom_tool_call":
      history.addCall(
        { id: item.call_id, name: modelName(need(item.name, `${field}.name`), item.namespace) },
        type === "function_call" ? item.arguments : { input: item.input ?? "" },
        `${field}.arguments`,
      );
      break;
    case "function_call_output":
    case "custom_tool_call_output":
      history.addResult({ id: item.call_id }, options.toPieces(item.output, `${field}.output`), `${field}.call_id`);
      break;
    // Thoughts are never replayed, so nothing is lost with one, whole or as a reference.
    case "reasoning":
      break;
    case "item_reference":
      if (item.id?.startsWith("rs_")) break;
      throw unsupported(
        field,
        `it is an item_reference, and ${REASONS.nothingStored}. Set "store" to false in the client`,
      );
    default:
      if (HOSTED_ITEM.test(type)) return void skipHosted(field, type, history.warn);
      throw unsupported(
        field,
        `it is of type ${quoted(type)}, and only messages, tool calls and their outputs are read`,
      );
  }
}

function toMessages({ instructions, input, text }: ResponsesRequest, warn: Warn): DraftMessage[] {
  const history = new History("input", warn);
  options.addVerbosity(history, text?.verbosity);
  history.add("system", [instructions ?? ""]);
  if (typeof input === "string") history.add("user", [input]);
  else for (const [index, item] of (input ?? []).entries()) addItem(history, item, `input.${index}`);
  return history.finish();
}

export function fromResponsesRequest(body: ResponsesRequest, warn: Warn): Draft {
  refuseFields(body, REFUSALS);
  const included = body.include?.includes("message.output_text.logprobs");
  const format = body.text?.format;
  return {
    ...options.toSharedOptions(body),
    ...toToolset(
      toTools(body.tools ?? [], warn),
      toChoice(body.tool_choice ?? "auto", body.parallel_tool_calls === false),
    ),
    messages: toMessages(body, warn),
    maxTokens: body.max_output_tokens,
    thinking: options.toThinking(body.reasoning?.effort, "reasoning.effort"),
    response: toGuidedResponse(
      body,
      options.toResponse(format?.type, format?.schema, "text.format.schema") ??
        options.fromResponseFormat(body.response_format),
    ),
    logprobs:
      included || body.top_logprobs
        ? { top: body.top_logprobs ?? 0, field: included ? "include" : "top_logprobs" }
        : undefined,
    trim: body.truncation === "auto",
  };
}
