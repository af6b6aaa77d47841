import { z } from "zod";
import type { GatewayError } from "../../../errors.ts";
import { bearerOf } from "../../native-wire.ts";
import type { Wire } from "../../route.ts";

const TYPES: Record<GatewayError["status"], string> = {
  400: "invalid_request_error",
  401: "authentication_error",
  404: "not_found_error",
  409: "invalid_request_error",
  413: "request_too_large",
  429: "rate_limit_error",
  500: "api_error",
  503: "api_error",
};

const errorSchema = z.object({
  type: z.literal("error"),
  error: z.object({
    type: z.string(),
    message: z.string(),
    details: z.object({ error_code: z.string(), unsupported: z.array(z.string()) }).optional(),
  }),
});

export function errorBody({ code, status, message, field }: GatewayError): z.infer<typeof errorSchema> {
  // This dialect has no code for an overflow. Clients know one by these words, and shorten their history.
  const text = code === "context_overflow" ? `prompt is too long: ${message}` : message;
  // The SDK's tool runner asks for a thread unbidden, and on this code goes on without one.
  const details = field === "thread" ? { error_code: "thread_unsupported_request", unsupported: [field] } : undefined;
  return { type: "error", error: { type: TYPES[status], message: text, details } };
}

export const anthropicWire: Wire = {
  credentials: (request) => [request.headers.get("x-api-key"), bearerOf(request)],
  errorBody,
  errorSchema,
};
