import { z } from "zod";
import type { Warn } from "../../route.ts";
import { budgetOf, type Draft } from "../draft.ts";
import * as fields from "../fields.ts";
import { flag, jsonObject, optionalText, REASONS, refuseFields, unsupported } from "../fields.ts";
import { toGuidedResponse } from "../guided.ts";
import { History, type Piece } from "../history.ts";
import { boundedSchema, toToolset } from "../tools.ts";

const images = z.array(z.string()).nullish();

const sharedSchema = z.looseObject({
  model: optionalText,
  stream: flag.describe("True if absent"),
  format: z.union([z.enum(["json", ""]), jsonObject]).nullish(),
  think: z.union([z.boolean(), z.enum(["low", "medium", "high", "max"])]).nullish(),
  truncate: flag.describe("Unless false, the oldest turns are dropped to fit the context"),
  logprobs: flag,
  top_logprobs: fields.topLogprobs,
  options: z
    .looseObject({
      temperature: z.number().min(0).nullish(),
      top_k: fields.topK,
      top_p: fields.topP,
      seed: fields.seed,
      num_predict: z.int().nullish(),
      stop: z.union([fields.stopSequence, fields.stopSequences]).nullish(),
      frequency_penalty: fields.penalty,
      presence_penalty: fields.penalty,
    })
    .nullish(),
});

const messageSchema = z.object({
  role: z
    .string()
    .toLowerCase()
    .pipe(z.enum(["system", "user", "assistant", "tool"])),
  content: optionalText,
  images,
  tool_calls: z
    .array(z.object({ id: optionalText, function: z.object({ name: z.string(), arguments: z.unknown().optional() }) }))
    .nullish(),
  tool_name: optionalText,
  tool_call_id: optionalText,
});

export const chatRequestSchema = sharedSchema.extend({
  messages: z.array(messageSchema).nullish(),
  tools: z
    .array(
      z.object({
        function: z.object({ name: z.string(), description: optionalText, parameters: jsonObject.nullish() }),
      }),
    )
    .nullish(),
});

export const generateRequestSchema = sharedSchema.extend({
  prompt: optionalText,
  system: optionalText,
  suffix: optionalText,
  raw: flag,
  images,
});

/**
 * Samplers that the engine lacks, each with the value that turns it off. Clients send Ollama's defaults for these
 * unasked, so they are not refused. Options about the machine, such as `num_ctx`, are the server's to set.
 */
const ABSENT_SAMPLERS = { min_p: 0, typical_p: 1, tfs_z: 1, repeat_penalty: 1, mirostat: 0 };

function toOptions(body: z.infer<typeof sharedSchema>, warn: Warn): Omit<Draft, "messages"> {
  const { format, think } = body;
  const options = body.options ?? {};
  for (const [name, off] of Object.entries(ABSENT_SAMPLERS)) {
    if ((options[name] ?? off) !== off) warn(`'options.${name}' is ignored: the engine has no such sampler.`);
  }
  const schema = format === "json" ? { type: "object" } : format && boundedSchema(format, "format");
  return {
    model: body.model,
    temperature: options.temperature,
    topK: options.top_k,
    topP: options.top_p,
    seed: options.seed === -1 ? undefined : options.seed,
    maxTokens: options.num_predict || undefined,
    stop: typeof options.stop === "string" ? [options.stop] : options.stop,
    frequencyPenalty: options.frequency_penalty,
    presencePenalty: options.presence_penalty,
    thinking: think ? { field: "think", budget: think === true ? undefined : budgetOf(think) } : undefined,
    response: toGuidedResponse(body, schema ? { schema, field: "format" } : undefined),
    logprobs: body.logprobs ? { top: body.top_logprobs ?? 0, field: "logprobs" } : undefined,
    trim: body.truncate !== false,
  };
}

function toPieces(text: string | null | undefined, files: z.infer<typeof images>, field: string): Piece[] {
  return [...(files ?? []).map((data, index) => ({ field: `${field}.${index}`, data })), text ?? ""];
}

/** Gives nothing for a request with no messages, which only asks for the model to be loaded. */
export function fromChatRequest(body: z.infer<typeof chatRequestSchema>, warn: Warn): Draft | undefined {
  if (!body.messages?.length) return undefined;
  const history = new History("messages", warn);
  for (const [index, { role, content, images: files, ...message }] of body.messages.entries()) {
    const field = `messages.${index}`;
    const pieces = toPieces(content, files, `${field}.images`);
    if (role === "tool") history.addResult({ id: message.tool_call_id, name: message.tool_name }, pieces, field);
    else history.add(role, pieces);
    for (const [place, { id, function: call }] of (message.tool_calls ?? []).entries()) {
      history.addCall({ id, name: call.name }, call.arguments, `${field}.tool_calls.${place}.function.arguments`);
    }
  }
  const tools = (body.tools ?? []).map((tool, index) => ({ ...tool.function, field: `tools.${index}` }));
  return {
    ...toOptions(body, warn),
    ...toToolset(tools, { mode: "auto", field: "tools" }),
    messages: history.finish(),
  };
}

export function fromGenerateRequest(body: z.infer<typeof generateRequestSchema>, warn: Warn): Draft | undefined {
  const { prompt, system, suffix, raw, images: files } = body;
  if (!prompt && !suffix && !files?.length) return undefined;
  refuseFields(body, {
    template: ["lay the prompt out yourself, and set 'raw'"],
    context: [`${REASONS.nothingStored}. Use /api/chat`, []],
  });
  const completion = raw || suffix ? { suffix: suffix || undefined } : undefined;
  if (completion && files?.length) throw unsupported("images", "they need the model's template");
  const history = new History("prompt", warn);
  if (!completion) history.add("system", [system ?? ""]);
  history.add("user", toPieces(prompt, files, "images"));
  return { ...toOptions(body, warn), messages: history.finish(), completion };
}
