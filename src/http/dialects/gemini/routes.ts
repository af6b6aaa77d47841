import { z } from "zod";
import { type Route, route } from "../../route.ts";
import type { DialectService } from "../service.ts";
import { embeddingRoutes } from "./embeddings.ts";
import { geminiModelSchema, toGeminiModel } from "./model.ts";
import { generateReplySchema, generateWriter, streamReplySchema, toGenerateReply } from "./reply.ts";
import { countRequestSchema, fromCountRequest, fromGenerateRequest, generateRequestSchema } from "./request.ts";
import { geminiWire } from "./wire.ts";

const common = { tag: "Gemini", access: "user", wire: geminiWire, takesMedia: true } as const;

export function geminiRoutes(service: DialectService): Route[] {
  return [
    route({
      ...common,
      method: "GET",
      path: "/v1beta/models",
      summary: "List the models, the default first",
      reply: z.object({ models: z.array(geminiModelSchema) }),
      handle: () => ({ models: service.cards().map(toGeminiModel) }),
    }),
    route({
      ...common,
      method: "GET",
      path: "/v1beta/models/{model*}",
      summary: "Describe a model. Any other name describes the default",
      reply: geminiModelSchema,
      handle: ({ param }) => toGeminiModel(service.card(param("model"))),
    }),
    // Google's SDKs differ in which version they ask for. The model list of /v1 is shared with the other dialects.
    ...["/v1beta", "/v1"].flatMap((version) =>
      [generationRoutes, embeddingRoutes].flatMap((routes) => routes(service, `${version}/models/{model*}`)),
    ),
  ];
}

function generationRoutes(service: DialectService, model: string): Route[] {
  return [
    route({
      ...common,
      method: "POST",
      path: `${model}:generateContent`,
      summary: "Generate content",
      body: generateRequestSchema,
      reply: generateReplySchema,
      handle: ({ body, ...client }) =>
        service.whole(
          client,
          { ...fromGenerateRequest(body, client.warn), model: client.param("model") },
          toGenerateReply,
        ),
    }),
    route({
      ...common,
      method: "POST",
      path: `${model}:streamGenerateContent`,
      summary: "Stream content: as server-sent events with alt=sse, and as a JSON array without",
      body: generateRequestSchema,
      query: z.object({ alt: z.string().optional() }),
      reply: streamReplySchema,
      produces: ["text/event-stream"],
      handle: ({ body, query, ...client }) =>
        service.stream(client, { ...fromGenerateRequest(body, client.warn), model: client.param("model") }, (head) =>
          generateWriter(head, query.alt === "sse" ? "sse" : "array"),
        ),
    }),
    route({
      ...common,
      method: "POST",
      path: `${model}:countTokens`,
      summary: "Count a prompt's tokens",
      body: countRequestSchema,
      reply: z.object({ totalTokens: z.int() }),
      handle: async ({ body, warn, param }) => ({
        totalTokens: await service.count({ ...fromCountRequest(body, warn), model: param("model") }, warn),
      }),
    }),
  ];
}
