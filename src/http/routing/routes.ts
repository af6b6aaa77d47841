import { keyIdOf, partitionOf } from "../../auth/caller.ts";
import { chooseModel, type RouterOptions } from "../../routing/router.ts";
import { type Route, route } from "../route.ts";
import { routingQuerySchema, routingReplySchema } from "./schemas.ts";

export function routingRoutes(options: RouterOptions): Route[] {
  return [
    route({
      method: "POST",
      path: "/api/route",
      tag: "Routing",
      summary: "Judge whether a cheap model or a strong one should take a request",
      access: "user",
      body: routingQuerySchema,
      reply: routingReplySchema,
      async handle({ body, caller, request }) {
        const query = {
          message: body.message,
          history: body.history ?? [],
          timeoutMs: body.timeoutMs ?? undefined,
          keyId: keyIdOf(caller),
          partition: partitionOf(caller),
        };
        return { ok: true as const, ...(await chooseModel(options, query, request.signal)) };
      },
    }),
  ];
}
