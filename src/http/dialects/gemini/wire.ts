import { z } from "zod";
import type { GatewayError } from "../../../errors.ts";
import { bearerOf } from "../../native-wire.ts";
import type { Wire } from "../../route.ts";

const STATUSES: Record<GatewayError["status"], string> = {
  400: "INVALID_ARGUMENT",
  401: "UNAUTHENTICATED",
  404: "NOT_FOUND",
  409: "ABORTED",
  413: "INVALID_ARGUMENT",
  429: "RESOURCE_EXHAUSTED",
  500: "INTERNAL",
  503: "UNAVAILABLE",
};

const errorSchema = z.object({ error: z.object({ code: z.int(), message: z.string(), status: z.string() }) });

export function errorBody({ code, status, message }: GatewayError): z.infer<typeof errorSchema> {
  // LangChain knows an overflow by these words.
  const text = code === "context_overflow" ? `Over the token limit. ${message}` : message;
  return { error: { code: status, message: text, status: STATUSES[status] } };
}

export const geminiWire: Wire = {
  credentials: (request) => [
    request.headers.get("x-goog-api-key"),
    new URL(request.url).searchParams.get("key"),
    bearerOf(request),
  ],
  errorBody,
  errorSchema,
};
