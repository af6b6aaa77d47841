import { z } from "zod";
import type { ErrorCode, GatewayError } from "../../../errors.ts";
import { bearerOf } from "../../native-wire.ts";
import type { Wire } from "../../route.ts";

/** Clients act on these, as by shortening the history. */
const CODES: Partial<Record<ErrorCode, string>> = {
  context_overflow: "context_length_exceeded",
  unauthorized: "invalid_api_key",
  too_many: "rate_limit_exceeded",
  unsupported: "unsupported_parameter",
};

export const errorSchema = z.object({
  error: z.object({ message: z.string(), type: z.string(), param: z.string().nullable(), code: z.string() }),
});

export function errorBody({ code, status, message, field }: GatewayError): z.infer<typeof errorSchema> {
  const type = status >= 500 ? "server_error" : status === 429 ? "rate_limit_error" : "invalid_request_error";
  return { error: { message, type, param: field ?? null, code: CODES[code] ?? code } };
}

export const openAiWire: Wire = { credentials: (request) => [bearerOf(request)], errorBody, errorSchema };
