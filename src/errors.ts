import type { Logger } from "./log.ts";

/** Every failure that a client may be told about, with its HTTP status. */
export const ERROR_STATUS = {
  invalid_request: 400,
  context_overflow: 400,
  invalid_schema: 400,
  unsupported: 400,
  unauthorized: 401,
  not_found: 404,
  already_exists: 409,
  conflict: 409,
  too_large: 413,
  too_many: 429,
  engine_failed: 500,
  internal: 500,
  model_unavailable: 503,
  storage_failed: 503,
  shutting_down: 503,
} as const;

export type ErrorCode = keyof typeof ERROR_STATUS;

export interface GatewayErrorOptions extends ErrorOptions {
  /** The request field at fault, as a dotted path. */
  field?: string;
  retryAfterSeconds?: number;
}

/** A failure whose message is written for the person who meets it. `cause` is for the log alone. */
export class GatewayError extends Error {
  override readonly name = "GatewayError";
  readonly field: string | undefined;
  readonly retryAfterSeconds: number | undefined;

  constructor(
    readonly code: ErrorCode,
    message: string,
    options: GatewayErrorOptions = {},
  ) {
    super(message, options);
    this.field = options.field;
    this.retryAfterSeconds = options.retryAfterSeconds;
  }

  get status(): (typeof ERROR_STATUS)[ErrorCode] {
    return ERROR_STATUS[this.code];
  }
}

/** Unknown failures get a generic message, since theirs may hold anything. */
export function toGatewayError(error: unknown): GatewayError {
  if (error instanceof GatewayError) return error;
  return new GatewayError("internal", "The gateway failed unexpectedly. Its log has the cause.", { cause: error });
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a system or SQLite error, such as `ENOENT`. */
export function systemCodeOf(error: unknown): string | undefined {
  return error instanceof Error && "code" in error && typeof error.code === "string" ? error.code : undefined;
}

/** Logs what is the server's fault. A client's mistake is not logged, since its message may quote what was sent. */
export function logFailure(log: Logger, what: string, { status, code, message, cause }: GatewayError): void {
  if (status < 500 || code === "model_unavailable" || code === "shutting_down") return;
  const detail = code === "internal" && cause instanceof Error ? cause.stack : cause && messageOf(cause);
  log.error(what, { code, error: message, cause: detail ? String(detail) : undefined });
}
