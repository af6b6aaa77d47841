// Responses has three kinds of tool that a client runs. The model knows only functions, so the other two become those.
import { z } from "zod";
import type { Warn } from "../../route.ts";
import { flag, jsonObject, need, optionalText, REASONS, skipHosted, unsupported } from "../fields.ts";
import type { ChoiceInput, ToolInput } from "../tools.ts";
import { choiceMode } from "./options.ts";

const plainTool = z.object({
  type: z.string(),
  name: optionalText,
  description: optionalText,
  parameters: jsonObject.nullish(),
  strict: flag,
  format: z.object({ type: z.string(), syntax: optionalText, definition: optionalText }).nullish(),
});
const chosenTool = z.object({ type: z.string(), name: optionalText, namespace: optionalText });

export const toolSchema = plainTool.extend({ tools: z.array(plainTool).nullish() });
export const choiceSchema = z.union([
  choiceMode,
  chosenTool.extend({ mode: choiceMode.nullish(), tools: z.array(chosenTool).nullish() }),
]);

/** `name` is what the model calls it, and `client` what the client does. */
export interface ResponsesTool extends ToolInput {
  client: { name: string; namespace?: string };
  /** It takes free text, which the model passes as the argument `input`. */
  custom: boolean;
}

export function modelName(name: string, namespace: string | null | undefined): string {
  return namespace ? `${namespace}__${name}` : name;
}

const isClients = ({ type }: { type: string }): boolean => type === "function" || type === "custom";

function toTool(
  tool: z.infer<typeof plainTool>,
  field: string,
  warn: Warn,
  namespace?: string,
): ResponsesTool | never[] {
  if (!isClients(tool)) return skipHosted(field, tool.type, warn);
  const name = need(tool.name, `${field}.name`);
  const custom = tool.type === "custom";
  const grammar = tool.format?.definition;
  const input = { type: "string", description: grammar ? `Text in this grammar:\n${grammar}` : "Free text." };
  return {
    name: modelName(name, namespace),
    description: tool.description,
    parameters: custom ? { type: "object", properties: { input }, required: ["input"] } : tool.parameters,
    strict: tool.strict,
    field,
    client: { name, namespace },
    custom,
  };
}

export function toTools(tools: z.infer<typeof toolSchema>[], warn: Warn): ResponsesTool[] {
  return tools.flatMap((tool, index) => {
    const field = `tools.${index}`;
    if (tool.type !== "namespace") return toTool(tool, field, warn);
    const namespace = need(tool.name, `${field}.name`);
    return (tool.tools ?? []).flatMap((member, position) =>
      toTool(member, `${field}.tools.${position}`, warn, namespace),
    );
  });
}

export function toChoice(choice: z.infer<typeof choiceSchema>, single: boolean): ChoiceInput {
  const field = "tool_choice";
  if (typeof choice === "string") return { mode: choice, single, field };
  const listed = choice.type === "allowed_tools";
  if (!listed && !isClients(choice)) throw unsupported(field, REASONS.clientToolsOnly);
  const names = (listed ? need(choice.tools, `${field}.tools`) : [choice])
    .filter(isClients)
    .map(({ name, namespace }) => modelName(need(name, `${field}.name`), namespace));
  return { mode: listed ? (choice.mode ?? "auto") : "required", names, single: single || !listed, field };
}
