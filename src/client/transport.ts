import { openSocket, type Socket, withoutTimeout } from "./network.ts";

export interface ClientOptions {
  /** Such as `http://127.0.0.1:8080`. A path after the host is kept, for a gateway behind a proxy. */
  url: string | URL;
  /** An API key or an access token. A function is asked again for each request and socket. */
  credential?: string | (() => string | undefined | Promise<string | undefined>);
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
  /** Under Bun only: its own options for each request and socket. `proxy: false` ignores `HTTP_PROXY`. */
  connection?: ConnectionOptions;
}

export interface ConnectionOptions {
  /** A `Bun.TLSOptions`, which a program for Node could not name. */
  tls?: object;
  proxy?: string | false;
}

export type Query = Record<string, string | number | boolean | undefined>;

export interface CallOptions {
  signal?: AbortSignal;
}

export interface RequestOptions extends CallOptions {
  query?: Query;
  json?: unknown;
  body?: Blob | string | Uint8Array<ArrayBuffer>;
  /** Sends no credential, and does not ask for one. */
  anonymous?: boolean;
}

export interface Failure {
  code: string;
  status?: number;
  field?: string;
  retryAfterSeconds?: number;
}

/** `code` is the gateway's own, or `unreachable`, `bad_response` or `socket_closed`. */
export class GatewayClientError extends Error {
  override readonly name = "GatewayClientError";
  readonly code: string;
  /** The HTTP status, if there was a response. */
  readonly status: number | undefined;
  /** The request field at fault. */
  readonly field: string | undefined;
  readonly retryAfterSeconds: number | undefined;

  constructor(message: string, failure: Failure, options?: ErrorOptions) {
    super(message, options);
    this.code = failure.code;
    this.status = failure.status;
    this.field = failure.field;
    this.retryAfterSeconds = failure.retryAfterSeconds;
  }
}

type Body = { ok?: boolean; error?: string; code?: string; field?: string };

async function bodyOf(response: Response): Promise<Body> {
  try {
    const body: Body | null = JSON.parse(await response.text());
    return body ?? {};
  } catch (error) {
    if (error instanceof SyntaxError) return {};
    throw error;
  }
}

function failureOf({ status, headers }: Response, body: Body): GatewayClientError {
  const retryAfterSeconds = Number(headers.get("Retry-After")) || undefined;
  if (body.ok === false && typeof body.error === "string") {
    const { code = "bad_response", field } = body;
    return new GatewayClientError(body.error, { code, status, field, retryAfterSeconds });
  }
  const message = `The server answered ${status}, but not as the gateway does. Check its address and any proxy.`;
  return new GatewayClientError(message, { code: "bad_response", status, retryAfterSeconds });
}

export class Transport {
  readonly #options: ClientOptions;
  readonly #base: string;

  constructor(options: ClientOptions) {
    const url = URL.canParse(options.url) ? new URL(options.url) : undefined;
    if (!url || !/^https?:$/.test(url.protocol)) {
      throw new TypeError(`The gateway's URL must begin with http:// or https://, unlike "${options.url}".`);
    }
    this.#options = options;
    this.#base = url.origin + url.pathname.replace(/\/+$/, "");
  }

  async credential(): Promise<string | undefined> {
    const { credential } = this.#options;
    return typeof credential === "function" ? credential() : credential;
  }

  url(path: string, query: Query = {}): string {
    const url = new URL(this.#base + path);
    for (const [name, value] of Object.entries(query)) {
      if (value !== undefined) url.searchParams.set(name, String(value));
    }
    return url.href;
  }

  socket(url: string): Socket {
    return openSocket(url, this.#options.connection);
  }

  unreachable(cause?: unknown): GatewayClientError {
    const message = `The connection to the gateway at ${new URL(this.#base).origin} failed. Is it running?`;
    return new GatewayClientError(message, { code: "unreachable" }, { cause });
  }

  /** Any response, whatever its status. */
  async fetch(method: string, path: string, options: RequestOptions = {}): Promise<Response> {
    const { query, json, body, signal, anonymous } = options;
    const headers = new Headers();
    const credential = anonymous ? undefined : await this.credential();
    if (credential) headers.set("Authorization", `Bearer ${credential}`);
    if (json !== undefined) headers.set("Content-Type", "application/json");
    const init = { method, headers, signal, body: json === undefined ? body : JSON.stringify(json) };
    const send = this.#options.fetch ?? fetch;
    try {
      return await send(this.url(path, query), { ...this.#options.connection, ...withoutTimeout(), ...init });
    } catch (error) {
      throw signal?.aborted || error instanceof GatewayClientError ? error : this.unreachable(error);
    }
  }

  /** `accepts` says which bodies are an answer; any other is thrown as a failure. */
  async json<Reply>(
    method: string,
    path: string,
    options?: RequestOptions,
    accepts: (body: object) => boolean = (body: Body) => body.ok === true,
  ): Promise<Reply> {
    const response = await this.fetch(method, path, options);
    const body = await bodyOf(response);
    if (!accepts(body)) throw failureOf(response, body);
    return body as Reply;
  }

  async blob(path: string, options?: RequestOptions): Promise<Blob> {
    const response = await this.fetch("GET", path, options);
    if (!response.ok) throw failureOf(response, await bodyOf(response));
    return response.blob();
  }

  async text(path: string, options?: RequestOptions): Promise<string> {
    return (await this.blob(path, options)).text();
  }
}

/** A name as one part of a path. URLs resolve `.` and `..` however they are encoded, which would hit another route. */
export function segment(name: string): string {
  if (/^\.{0,2}$/.test(name) || !name.isWellFormed()) {
    const message = `The name ${JSON.stringify(name)} cannot be written in a URL.`;
    throw new GatewayClientError(message, { code: "invalid_request", field: "name" });
  }
  return encodeURIComponent(name);
}
