import { type Route, route } from "../../route.ts";
import type { DialectService } from "../service.ts";
import { chatReplySchema, chatWriter, toChatReply } from "./chat-reply.ts";
import { chatRequestSchema, fromChatRequest } from "./chat-request.ts";
import { completionRoute } from "./completions.ts";
import { embeddingRoute } from "./embeddings.ts";
import { ResponseView, responseSchema } from "./responses-reply.ts";
import { fromResponsesRequest, responsesRequestSchema } from "./responses-request.ts";
import { responsesWriter } from "./responses-stream.ts";
import { transcriptionRoute } from "./transcriptions.ts";
import { openAiWire } from "./wire.ts";

export function openAiRoutes(service: DialectService): Route[] {
  const common = { method: "POST", tag: "OpenAI", access: "user", wire: openAiWire, takesMedia: true } as const;
  return [
    route({
      ...common,
      path: "/v1/chat/completions",
      summary: "Create a chat completion",
      body: chatRequestSchema,
      reply: chatReplySchema,
      produces: ["text/event-stream"],
      handle({ body, ...client }) {
        const draft = fromChatRequest(body, client.warn);
        return body.stream
          ? service.stream(client, draft, (head) => chatWriter(body, head))
          : service.whole(client, draft, (head, reply) => toChatReply(body, head, reply));
      },
    }),
    route({
      ...common,
      path: "/v1/responses",
      summary: "Create a response, which is not stored",
      body: responsesRequestSchema,
      reply: responseSchema,
      produces: ["text/event-stream"],
      handle({ body, ...client }) {
        const draft = fromResponsesRequest(body, client.warn);
        return body.stream
          ? service.stream(client, draft, (head) => responsesWriter(new ResponseView(body, head)))
          : service.whole(client, draft, (head, reply) => new ResponseView(body, head).finished(reply));
      },
    }),
    completionRoute(service),
    embeddingRoute(service),
    transcriptionRoute(service),
  ];
}
