// The SDKs of all three dialects ask for /v1/models, so its replies hold the fields of all three.
import { z } from "zod";
import { type Route, route, type Wire } from "../route.ts";
import { anthropicWire } from "./anthropic/wire.ts";
import { geminiModelSchema, toGeminiModel } from "./gemini/model.ts";
import { geminiWire } from "./gemini/wire.ts";
import { openAiWire } from "./openai/wire.ts";
import type { DialectService, ModelCard } from "./service.ts";

const modelSchema = geminiModelSchema.extend({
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

function toModel(card: ModelCard): z.infer<typeof modelSchema> {
  const { name, created, loaded } = card;
  return {
    ...toGeminiModel(card),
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
  // The SDKs all choose an error's class by its status, and find its message in OpenAI's shape.
  const wire: Wire = {
    ...openAiWire,
    credentials: (request) => [anthropicWire, geminiWire].flatMap((each) => each.credentials(request)),
  };
  const common = { method: "GET", tag: "OpenAI", access: "user", wire } as const;
  return [
    route({
      ...common,
      path: "/v1/models",
      summary: "List the models, the default first, for the clients of every dialect",
      reply: z.object({
        object: z.literal("list"),
        data: z.array(modelSchema),
        has_more: z.boolean(),
        first_id: z.string(),
        last_id: z.string(),
        models: z.array(geminiModelSchema),
      }),
      handle() {
        const cards = service.cards();
        const page = { has_more: false, first_id: cards[0]?.name ?? "", last_id: cards.at(-1)?.name ?? "" };
        return { object: "list" as const, data: cards.map(toModel), ...page, models: cards.map(toGeminiModel) };
      },
    }),
    route({
      ...common,
      path: "/v1/models/{model*}",
      summary: "Describe a model. Any other name describes the default",
      reply: modelSchema,
      handle: ({ param }) => toModel(service.card(param("model"))),
    }),
  ];
}
