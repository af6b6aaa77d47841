// What Chat Completions and Responses ask for in the same words.
import { z } from "zod";
import type { JsonObject } from "../../../generation/types.ts";
import { budgetOf, type Draft, type Thinking } from "../draft.ts";
import * as fields from "../fields.ts";
import { jsonObject, need, optionalText, quoted, REASONS, unsupported } from "../fields.ts";
import type { History, Piece } from "../history.ts";
import { boundedSchema } from "../tools.ts";

const address = z.union([z.string(), z.object({ url: optionalText }).transform(({ url }) => url)]).nullish();
const partSchema = z.object({
  type: optionalText,
  text: optionalText,
  refusal: optionalText,
  image_url: address,
  audio_url: address,
  input_audio: z.object({ data: optionalText }).nullish(),
  file: z.object({ file_data: optionalText }).nullish(),
  file_data: optionalText,
});
export const content = fields.textOrList(partSchema);
export const effort = z.enum(["none", "minimal", "low", "medium", "high", "xhigh", "max"]).nullish();
export const verbosity = z.enum(["low", "medium", "high"]).nullish();
export const choiceMode = z.enum(["auto", "none", "required"]);
export const formatType = z.enum(["text", "json_object", "json_schema"]);

/** `top_k`, and in Responses the seed, stops and penalties, are not OpenAI's, but clients of local servers send them. */
export const sharedFields = {
  model: optionalText,
  stream: fields.flag,
  temperature: fields.temperature,
  top_p: fields.topP,
  top_k: fields.topK,
  seed: fields.seed,
  stop: z.union([fields.stopSequence, fields.stopSequences]).nullish(),
  frequency_penalty: fields.penalty,
  presence_penalty: fields.penalty,
  top_logprobs: fields.topLogprobs,
  parallel_tool_calls: fields.flag,
};

export const SHARED_REFUSALS: fields.Refusals = {
  logit_bias: ["token ids differ from model to model", {}],
  moderation: ["there is no moderation model"],
  min_p: ["the sampler has only temperature, top_k and top_p"],
  repetition_penalty: ["use frequency_penalty or presence_penalty", 1],
};

export function toSharedOptions(body: z.infer<z.ZodObject<typeof sharedFields>>): Omit<Draft, "messages"> {
  return {
    model: body.model,
    temperature: body.temperature,
    topP: body.top_p,
    topK: body.top_k,
    seed: body.seed,
    stop: typeof body.stop === "string" ? [body.stop] : body.stop,
    frequencyPenalty: body.frequency_penalty,
    presencePenalty: body.presence_penalty,
  };
}

const TEXT_PARTS = new Set(["text", "input_text", "output_text", "refusal"]);
/** Thoughts are never replayed. */
const THOUGHT_PARTS = new Set(["thinking", "redacted_thinking", "reasoning"]);

const FILE_PARTS = new Set(["image_url", "input_image", "input_audio", "audio_url", "file", "input_file"]);

export function toPieces(value: z.infer<typeof content> | null | undefined, field: string): Piece[] {
  if (!Array.isArray(value)) return [value ?? ""];
  return value.map((part, index) => {
    const [kind, at] = [part.type ?? "text", `${field}.${index}`];
    if (TEXT_PARTS.has(kind)) return need(part.text ?? part.refusal, `${at}.text`);
    if (THOUGHT_PARTS.has(kind)) return "";
    if (!FILE_PARTS.has(kind)) throw unsupported(at, `it is of type ${quoted(kind)}, and ${REASONS.unreadPart}`);
    const data = part.image_url ?? part.audio_url ?? part.input_audio?.data ?? part.file?.file_data ?? part.file_data;
    return { field: at, data };
  });
}

export function toThinking(level: z.infer<typeof effort>, field: string): Thinking | undefined {
  // `minimal` asks for as little as possible, and here that is none.
  return level && level !== "none" && level !== "minimal" ? { field, budget: budgetOf(level) } : undefined;
}

export function toResponse(
  type: z.infer<typeof formatType> | undefined,
  schema: JsonObject | null | undefined,
  field: string,
): Draft["response"] {
  if (!type || type === "text") return undefined;
  if (type === "json_object") return { schema: schema ? boundedSchema(schema, field) : { type: "object" }, field };
  return { schema: boundedSchema(need(schema, field), field), field };
}

/** Chat Completions' field. Clients of vLLM and llama.cpp send it to the other routes too. */
export const responseFormat = z
  .object({
    type: formatType,
    json_schema: z.object({ schema: jsonObject.nullish() }).nullish(),
    schema: jsonObject.nullish(),
  })
  .nullish();

export function fromResponseFormat(format: z.infer<typeof responseFormat>): Draft["response"] {
  return toResponse(format?.type, format?.json_schema?.schema ?? format?.schema, "response_format.json_schema.schema");
}

export function addVerbosity(history: History, level: z.infer<typeof verbosity>): void {
  if (level === "low") history.add("system", ["Keep your answers short."]);
  if (level === "high") history.add("system", ["Answer thoroughly and in detail."]);
}

export const textsOrTokens = z.union([
  z.string(),
  z.array(z.union([z.string(), z.number(), z.array(z.number())])).min(1),
]);

export function toTexts(input: z.infer<typeof textsOrTokens>, field: string): string[] {
  const items = typeof input === "string" ? [input] : input;
  if (items.every((item) => typeof item === "string")) return items;
  const advice = "Send text; in LangChain, set check_embedding_ctx_length to False";
  throw unsupported(field, `it holds token ids, which differ from model to model. ${advice}`);
}
