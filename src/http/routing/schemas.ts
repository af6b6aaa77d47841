import { z } from "zod";
import { verdictSchema } from "../../routing/verdict.ts";
import { messageText, ok } from "../api/schemas.ts";

export const routingQuerySchema = z.object({
  message: messageText,
  history: z
    .array(z.object({ role: z.string(), text: z.string().nullish() }))
    .nullish()
    .describe("Oldest first. Only entries from `user` and from `model` or `assistant` are read"),
  timeoutMs: z.number().positive().nullish().describe("Counts the wait in the queue too"),
});

export const routingReplySchema = ok({
  ...verdictSchema.shape,
  fallback: z.boolean().describe("The model did not decide, and this is the configured default"),
});

export type RoutingRequest = z.input<typeof routingQuerySchema>;
export type RoutingReply = z.infer<typeof routingReplySchema>;
