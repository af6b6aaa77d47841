import type { Identity } from "../http/api/keys.ts";
import type { Preset } from "../http/api/schemas.ts";
import type { Health, Queue, Status } from "../http/api/status-schemas.ts";
import type { RoutingReply, RoutingRequest } from "../http/routing/schemas.ts";
import type { ToolDescription } from "../tools/describe.ts";
import { Auth, Keys } from "./access.ts";
import { Conversations } from "./conversations.ts";
import { Documents } from "./documents.ts";
import { Models } from "./models.ts";
import { Presets } from "./presets.ts";
import { type CallOptions, type ClientOptions, segment, Transport } from "./transport.ts";

/** The gateway's native API. A refusal or a failed connection is thrown as a `GatewayClientError`. */
export class GatewayClient {
  readonly auth: Auth;
  readonly keys: Keys;
  readonly conversations: Conversations;
  readonly documents: Documents;
  readonly models: Models;
  readonly ownPresets: Presets;
  readonly #transport: Transport;

  constructor(options: ClientOptions) {
    this.#transport = new Transport(options);
    this.auth = new Auth(this.#transport);
    this.keys = new Keys(this.#transport);
    this.conversations = new Conversations(this.#transport);
    this.documents = new Documents(this.#transport);
    this.models = new Models(this.#transport);
    this.ownPresets = new Presets(this.#transport);
  }

  /** Also answers, rather than throws, while the model is loading or has failed. */
  health(options?: CallOptions): Promise<Health> {
    return this.#transport.json("GET", "/health", { ...options, anonymous: true }, (body) => "scripted" in body);
  }

  status(options?: CallOptions): Promise<Status> {
    return this.#transport.json("GET", "/api/status", options);
  }

  queue(options?: CallOptions): Promise<Queue> {
    return this.#transport.json("GET", "/api/queue", options);
  }

  /** Needs an access token. `id` is an entry's. */
  async cancelQueued(id: string): Promise<void> {
    await this.#transport.json("DELETE", `/api/queue/${segment(id)}`);
  }

  /** Whose the credential is. */
  identity(): Promise<Identity> {
    return this.#transport.json("GET", "/api/auth/me");
  }

  async tools(): Promise<ToolDescription[]> {
    return (await this.#transport.json<{ tools: ToolDescription[] }>("GET", "/api/tools")).tools;
  }

  async presets(): Promise<Preset[]> {
    return (await this.#transport.json<{ presets: Preset[] }>("GET", "/api/presets")).presets;
  }

  /** Should a cheap model or a strong one take this request? */
  route(request: string | RoutingRequest, options?: CallOptions): Promise<RoutingReply> {
    const json = typeof request === "string" ? { message: request } : request;
    return this.#transport.json("POST", "/api/route", { ...options, json });
  }

  /** In Prometheus's text format. */
  metrics(): Promise<string> {
    return this.#transport.text("/metrics");
  }

  openapi(): Promise<Record<string, unknown>> {
    return this.#transport.json("GET", "/openapi.json", {}, (body) => "openapi" in body);
  }
}
