import { errorSchema } from "./api/schemas.ts";
import type { Wire } from "./route.ts";

export function bearerOf(request: Request): string | undefined {
  return request.headers.get("authorization")?.match(/^Bearer\s+(\S+)$/i)?.[1];
}

export const nativeWire: Wire = {
  credentials: (request) => [bearerOf(request)],
  errorBody: ({ message, code, field }) => ({ ok: false, error: message, code, field }),
  errorSchema,
};

/** For what a browser fetches without letting the page set a header. */
export const tokenInQueryWire: Wire = {
  ...nativeWire,
  credentials: (request) => [new URL(request.url).searchParams.get("token"), bearerOf(request)],
};
