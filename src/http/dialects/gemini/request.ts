import { z } from "zod";
import type { JsonObject } from "../../../generation/types.ts";
import type { Warn } from "../../route.ts";
import { budgetOf, type Draft, type Thinking } from "../draft.ts";
import * as fields from "../fields.ts";
import {
  flag,
  jsonObject,
  optionalText,
  REASONS,
  type Refusals,
  refuseFields,
  skipHosted,
  unsupported,
} from "../fields.ts";
import { toChoices, toGuidedResponse } from "../guided.ts";
import { boundedSchema, type ChoiceInput, type ToolInput, toToolset } from "../tools.ts";
import { contentSchema, toMessages } from "./contents.ts";
import { enumeration, message, repeated, snakeCased } from "./proto.ts";
import { toJsonSchema } from "./schema.ts";

const declarationSchema = message({
  name: z.string(),
  description: optionalText,
  parameters: jsonObject.nullish(),
  parametersJsonSchema: jsonObject.nullish(),
});

const configSchema = message({
  temperature: fields.temperature,
  topP: fields.topP,
  topK: fields.topK,
  seed: fields.seed,
  maxOutputTokens: fields.tokenLimit,
  stopSequences: fields.stopSequences.nullish(),
  frequencyPenalty: fields.penalty,
  presencePenalty: fields.penalty,
  responseLogprobs: flag,
  logprobs: fields.topLogprobs,
  responseMimeType: optionalText,
  responseSchema: jsonObject.nullish(),
  responseJsonSchema: jsonObject.nullish(),
  responseModalities: z.array(enumeration(["MODALITY_UNSPECIFIED", "TEXT", "IMAGE", "AUDIO"])).nullish(),
  thinkingConfig: message({
    includeThoughts: flag,
    thinkingBudget: z.int().min(-1).nullish(),
    thinkingLevel: enumeration(["THINKING_LEVEL_UNSPECIFIED", "MINIMAL", "LOW", "MEDIUM", "HIGH"]).nullish(),
  }).nullish(),
});

const requestFields = {
  contents: repeated(contentSchema),
  systemInstruction: z.union([z.string(), contentSchema]).nullish(),
  generationConfig: configSchema.nullish(),
  tools: repeated(message({ functionDeclarations: repeated(declarationSchema).nullish() })).nullish(),
  toolConfig: message({
    functionCallingConfig: message({
      mode: enumeration(["MODE_UNSPECIFIED", "AUTO", "ANY", "NONE", "VALIDATED"]).nullish(),
      allowedFunctionNames: z.array(z.string()).nullish(),
    }).nullish(),
  }).nullish(),
};

export const generateRequestSchema = message(requestFields);
export const countRequestSchema = message({
  ...requestFields,
  contents: requestFields.contents.nullish(),
  generateContentRequest: generateRequestSchema.nullish(),
});

type GenerateRequest = z.infer<typeof generateRequestSchema>;
type Config = z.infer<typeof configSchema>;

const REFUSALS: Refusals = { cachedContent: [REASONS.nothingStored], continuationToken: [REASONS.nothingStored] };

const CONFIG_REFUSALS: Refusals = {
  candidateCount: [REASONS.oneReply, 1],
  speechConfig: [REASONS.textOnly],
  imageConfig: [REASONS.textOnly],
  responseFormat: ["use responseMimeType and responseJsonSchema"],
};

const ANY_JSON: JsonObject = { anyOf: [{ type: "object" }, { type: "array" }] };

function toTools({ tools, toolConfig }: GenerateRequest, warn: Warn): ToolInput[] {
  return (tools ?? []).flatMap(({ functionDeclarations, ...builtIn }, index) => {
    for (const [kind, value] of Object.entries(builtIn)) if (value) skipHosted(`tools.${index}`, kind, warn);
    return (functionDeclarations ?? []).map(({ name, description, parameters, parametersJsonSchema }, position) => ({
      name,
      description,
      parameters: toJsonSchema(parametersJsonSchema ?? parameters ?? {}),
      strict: toolConfig?.functionCallingConfig?.mode === "VALIDATED",
      field: `tools.${index}.functionDeclarations.${position}`,
    }));
  });
}

function toChoice({ toolConfig }: GenerateRequest): ChoiceInput {
  const { mode, allowedFunctionNames: names } = toolConfig?.functionCallingConfig ?? {};
  return {
    mode: mode === "ANY" ? "required" : mode === "NONE" ? "none" : "auto",
    names: names?.length ? names : undefined,
    field: "toolConfig.functionCallingConfig",
  };
}

function toThinking({ thinkingConfig }: Config): Thinking | undefined {
  const { includeThoughts, thinkingBudget, thinkingLevel } = thinkingConfig ?? {};
  if (thinkingBudget === 0 || thinkingLevel === "MINIMAL") return undefined;
  const level = thinkingLevel === "THINKING_LEVEL_UNSPECIFIED" ? undefined : thinkingLevel;
  if (!includeThoughts && !thinkingBudget && !level) return undefined;
  const budget = thinkingBudget === -1 ? undefined : thinkingBudget;
  return {
    field: "generationConfig.thinkingConfig",
    optional: !budget && !level,
    budget: budget ?? budgetOf(level),
    hidden: !includeThoughts,
  };
}

function toLogprobs({ responseLogprobs, logprobs }: Config): Draft["logprobs"] {
  const field = `generationConfig.${responseLogprobs ? "responseLogprobs" : "logprobs"}`;
  return responseLogprobs || logprobs ? { top: logprobs ?? 0, field } : undefined;
}

function toResponse({ responseMimeType: type, responseSchema, responseJsonSchema }: Config): Draft["response"] {
  if (type && !["text/plain", "application/json", "text/x.enum"].includes(type)) {
    throw unsupported("generationConfig.responseMimeType", "it must be text/plain, application/json or text/x.enum");
  }
  const field = `generationConfig.${responseJsonSchema ? "responseJsonSchema" : "responseSchema"}`;
  const schema = responseJsonSchema ?? responseSchema;
  if (type === "text/x.enum") {
    const { data: choices } = z.array(z.coerce.string().min(1)).min(1).safeParse(schema?.enum);
    if (!choices) throw fields.invalid(field, "must have an enum of texts, for text/x.enum");
    return toChoices(choices, field);
  }
  if (schema) return { schema: toJsonSchema(boundedSchema(schema, field)), field };
  return type === "application/json" ? { schema: ANY_JSON, field } : undefined;
}

export function fromGenerateRequest(body: GenerateRequest, warn: Warn): Draft {
  const config = body.generationConfig ?? {};
  refuseFields(body, REFUSALS);
  refuseFields(config, CONFIG_REFUSALS, "generationConfig.");
  if (config.responseModalities?.some((modality) => modality === "IMAGE" || modality === "AUDIO")) {
    throw unsupported("generationConfig.responseModalities", REASONS.textOnly);
  }
  const { temperature, topP, topK, seed, frequencyPenalty, presencePenalty } = config;
  return {
    ...toToolset(toTools(body, warn), toChoice(body)),
    messages: toMessages(body.systemInstruction, body.contents, warn),
    temperature,
    topP,
    topK,
    seed,
    frequencyPenalty,
    presencePenalty,
    maxTokens: config.maxOutputTokens,
    stop: config.stopSequences,
    logprobs: toLogprobs(config),
    thinking: toThinking(config),
    response: toGuidedResponse(snakeCased(body), toResponse(config)),
  };
}

export function fromCountRequest(body: z.infer<typeof countRequestSchema>, warn: Warn): Draft {
  return fromGenerateRequest(body.generateContentRequest ?? { ...body, contents: body.contents ?? [] }, warn);
}
