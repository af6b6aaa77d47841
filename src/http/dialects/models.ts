// OpenAI's and Anthropic's SDKs both ask for /v1/models, so its replies hold the fields of both.
import { z } from "zod";
import { type Route, route, type Wire } from "../route.ts";
import { anthropicWire } from "./anthropic/wire.ts";
import { openAiWire } from "./openai/wire.ts";
import type { DialectService, ModelCard } from "./service.ts";

const modelSchema = z.object({
  id: z.string(),
  object: z.literal("model"),
  created: z.int(),
  owned_by: z.string(),
  type: z.literal("model"),
  display_name: z.string(),
  created_at: z.iso.datetime(),
  lifecycle: z.literal("active"),
  max_input_tokens: z.int().nullable(),
  max_tokens: z.int().nullable(),
});

function toModel({ name, created, loaded }: ModelCard): z.infer<typeof modelSchema> {
  return {
    id: name,
    object: "model",
    created,
    owned_by: "litertlm-gateway",
    type: "model",
    display_name: name,
    created_at: new Date(created * 1000).toISOString(),
    lifecycle: "active",
    max_input_tokens: loaded?.maxPromptTokens ?? null,
    max_tokens: loaded?.contextTokens ?? null,
  };
}

export function modelListRoutes(service: DialectService): Route[] {
  // Both SDKs choose an error's class by its status, and find its message in OpenAI's shape.
  const wire: Wire = { ...openAiWire, credentials: anthropicWire.credentials };
  const common = { method: "GET", tag: "OpenAI", access: "user", wire } as const;
  return [
    route({
      ...common,
      path: "/v1/models",
      summary: "List the loaded model, for OpenAI's and Anthropic's clients",
      reply: z.object({
        object: z.literal("list"),
        data: z.array(modelSchema),
        has_more: z.boolean(),
        first_id: z.string(),
        last_id: z.string(),
      }),
      handle() {
        const model = toModel(service.card());
        return { object: "list" as const, data: [model], has_more: false, first_id: model.id, last_id: model.id };
      },
    }),
    route({
      ...common,
      path: "/v1/models/{model*}",
      summary: "Describe the loaded model, under any name",
      reply: modelSchema,
      handle: () => toModel(service.card()),
    }),
  ];
}
