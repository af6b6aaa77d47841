import { z } from "zod";
import type { Warn } from "../../route.ts";
import { budgetOf, type Draft, type Thinking } from "../draft.ts";
import * as fields from "../fields.ts";
import { flag, jsonObject, need, optionalText, REASONS, type Refusals, skipHosted } from "../fields.ts";
import { toGuidedResponse } from "../guided.ts";
import { boundedSchema, type ChoiceInput, type ToolInput, toToolset } from "../tools.ts";
import { messageSchema, systemSchema, toMessages } from "./messages.ts";

const toolSchema = z.object({
  type: optionalText,
  name: optionalText,
  description: optionalText,
  input_schema: jsonObject.nullish(),
  strict: flag,
  input_examples: z.array(jsonObject).nullish(),
});
const formatSchema = z.object({ type: z.literal("json_schema"), schema: jsonObject }).nullish();

export const messagesRequestSchema = z.looseObject({
  model: optionalText,
  messages: z.array(messageSchema).min(1),
  system: systemSchema.nullish(),
  stream: flag,
  max_tokens: z.union([z.int().min(0), fields.NO_LIMIT]).nullish(),
  temperature: fields.temperature,
  top_p: fields.topP,
  top_k: fields.topK,
  seed: fields.seed,
  stop_sequences: fields.stopSequences.nullish(),
  tools: z.array(toolSchema).nullish(),
  tool_choice: z
    .object({ type: z.enum(["auto", "any", "tool", "none"]), name: optionalText, disable_parallel_tool_use: flag })
    .nullish(),
  thinking: z
    .object({
      type: z.enum(["enabled", "adaptive", "between_tools", "disabled"]),
      budget_tokens: z.int().min(1).nullish(),
      display: optionalText,
    })
    .nullish(),
  output_config: z.object({ format: formatSchema, effort: optionalText }).nullish(),
  output_format: formatSchema,
});

type MessagesRequest = z.infer<typeof messagesRequestSchema>;

const REFUSALS: Refusals = {
  container: [REASONS.clientToolsOnly],
  thread: [REASONS.nothingStored],
  compaction: ["the history cannot be compacted"],
};

function toTool(tool: z.infer<typeof toolSchema>, field: string, warn: Warn): ToolInput | never[] {
  if (tool.type && tool.type !== "custom") return skipHosted(field, tool.type, warn);
  const examples = (tool.input_examples ?? []).map((example) => `Example: ${JSON.stringify(example)}`);
  return {
    name: need(tool.name, `${field}.name`),
    description: [tool.description ?? "", ...examples].join("\n"),
    parameters: tool.input_schema,
    strict: tool.strict,
    field,
  };
}

function toChoice({ tool_choice: choice }: MessagesRequest): ChoiceInput {
  const field = "tool_choice";
  const single = choice?.type === "tool" || choice?.disable_parallel_tool_use === true;
  if (choice?.type === "tool") return { mode: "required", names: [need(choice.name, `${field}.name`)], single, field };
  return { mode: choice?.type === "any" ? "required" : (choice?.type ?? "auto"), single, field };
}

function toThinking({ thinking, output_config }: MessagesRequest): Thinking | undefined {
  if (!thinking || thinking.type === "disabled") return undefined;
  return {
    field: "thinking",
    optional: thinking.type !== "enabled",
    budget: thinking.budget_tokens ?? budgetOf(output_config?.effort),
    hidden: thinking.display === "omitted",
  };
}

export function fromMessagesRequest(body: MessagesRequest, warn: Warn): Draft {
  fields.refuseFields(body, REFUSALS);
  if (Array.isArray(body.mcp_servers) && body.mcp_servers.length > 0) skipHosted("mcp_servers", "", warn);
  const tools = (body.tools ?? []).flatMap((tool, index) => toTool(tool, `tools.${index}`, warn));
  const format = body.output_config?.format ?? body.output_format;
  const field = body.output_config?.format ? "output_config.format.schema" : "output_format.schema";
  return {
    ...toToolset(tools, toChoice(body)),
    model: body.model,
    messages: toMessages(body.system, body.messages, warn),
    temperature: body.temperature,
    topP: body.top_p,
    topK: body.top_k,
    seed: body.seed,
    maxTokens: body.max_tokens,
    stop: body.stop_sequences,
    thinking: toThinking(body),
    response: toGuidedResponse(body, format ? { schema: boundedSchema(format.schema, field), field } : undefined),
  };
}
