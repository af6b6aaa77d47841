import { z } from "zod";
import { type Route, route } from "../../route.ts";
import type { DialectService } from "../service.ts";
import { messageReplySchema, messageWriter, toMessage } from "./reply.ts";
import { fromMessagesRequest, messagesRequestSchema } from "./request.ts";
import { anthropicWire } from "./wire.ts";

export function anthropicRoutes(service: DialectService): Route[] {
  const common = {
    method: "POST",
    tag: "Anthropic",
    access: "user",
    wire: anthropicWire,
    takesMedia: true,
    body: messagesRequestSchema,
  } as const;
  return [
    route({
      ...common,
      path: "/v1/messages",
      summary: "Create a message",
      reply: messageReplySchema,
      produces: ["text/event-stream"],
      handle({ body, ...client }) {
        const draft = fromMessagesRequest(body, client.warn);
        return body.stream ? service.stream(client, draft, messageWriter) : service.whole(client, draft, toMessage);
      },
    }),
    route({
      ...common,
      path: "/v1/messages/count_tokens",
      summary: "Count a prompt's tokens",
      reply: z.object({ input_tokens: z.int() }),
      handle: async ({ body, warn }) => ({ input_tokens: await service.count(fromMessagesRequest(body, warn), warn) }),
    }),
  ];
}
