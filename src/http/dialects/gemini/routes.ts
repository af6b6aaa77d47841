import { z } from "zod";
import { type Route, route } from "../../route.ts";
import type { DialectService, ModelCard } from "../service.ts";
import { generateReplySchema, generateWriter, streamReplySchema, toGenerateReply } from "./reply.ts";
import { countRequestSchema, fromCountRequest, fromGenerateRequest, generateRequestSchema } from "./request.ts";
import { geminiWire } from "./wire.ts";

const modelSchema = z.object({
  name: z.string(),
  baseModelId: z.string(),
  version: z.string(),
  displayName: z.string(),
  inputTokenLimit: z.int().optional(),
  outputTokenLimit: z.int().optional(),
  thinking: z.boolean().optional(),
  supportedGenerationMethods: z.array(z.string()),
});

function toModel({ name, loaded }: ModelCard): z.infer<typeof modelSchema> {
  return {
    name: `models/${name}`,
    baseModelId: name,
    version: "001",
    displayName: name,
    inputTokenLimit: loaded?.maxPromptTokens,
    outputTokenLimit: loaded?.contextTokens,
    thinking: loaded?.supportsThinking,
    supportedGenerationMethods: ["generateContent", "countTokens"],
  };
}

export function geminiRoutes(service: DialectService): Route[] {
  const common = { tag: "Gemini", access: "user", wire: geminiWire } as const;
  return [
    route({
      ...common,
      method: "GET",
      path: "/v1beta/models",
      summary: "List the loaded model",
      reply: z.object({ models: z.array(modelSchema) }),
      handle: () => ({ models: [toModel(service.card())] }),
    }),
    route({
      ...common,
      method: "GET",
      path: "/v1beta/models/{model*}",
      summary: "Describe the loaded model, under any name",
      reply: modelSchema,
      handle: () => toModel(service.card()),
    }),
    route({
      ...common,
      method: "POST",
      path: "/v1beta/models/{model*}:generateContent",
      summary: "Generate content",
      body: generateRequestSchema,
      reply: generateReplySchema,
      handle: ({ body, ...client }) => service.whole(client, fromGenerateRequest(body), toGenerateReply),
    }),
    route({
      ...common,
      method: "POST",
      path: "/v1beta/models/{model*}:streamGenerateContent",
      summary: "Stream content: as server-sent events with alt=sse, and as a JSON array without",
      body: generateRequestSchema,
      query: z.object({ alt: z.string().optional() }),
      reply: streamReplySchema,
      produces: ["text/event-stream"],
      handle: ({ body, query, ...client }) =>
        service.stream(client, fromGenerateRequest(body), (head) =>
          generateWriter(head, query.alt === "sse" ? "sse" : "array"),
        ),
    }),
    route({
      ...common,
      method: "POST",
      path: "/v1beta/models/{model*}:countTokens",
      summary: "Count a prompt's tokens",
      body: countRequestSchema,
      reply: z.object({ totalTokens: z.int() }),
      handle: async ({ body }) => ({ totalTokens: await service.count(fromCountRequest(body)) }),
    }),
  ];
}
