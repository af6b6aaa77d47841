import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport, StreamableHTTPError } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import type { Transport } from "@modelcontextprotocol/sdk/shared/transport.js";
import { CallToolResultSchema, ToolListChangedNotificationSchema } from "@modelcontextprotocol/sdk/types.js";
import { z } from "zod";
import { LONGEST_TIMER_MS, withDeadline } from "../../deadline.ts";
import { messageOf } from "../../errors.ts";
import type { JsonObject } from "../../generation/types.ts";
import { VERSION } from "../../program.ts";
import type { McpServerSettings } from "../../settings/schema.ts";
import type { ToolContext } from "../tool.ts";
import { ProcessTransport } from "./process-transport.ts";
import { resultText } from "./result.ts";
import { createTransport, withoutSecrets } from "./transport.ts";

/** Only a tool without a name is of no use. The SDK's own schema would fail the whole list for one odd tool. */
const toolSchema = z.object({
  name: z.string(),
  title: z.string().optional().catch(undefined),
  description: z.string().optional().catch(undefined),
  inputSchema: z.record(z.string(), z.unknown()).catch({ type: "object" }),
});
const pageSchema = z.object({
  tools: z.array(toolSchema.optional().catch(undefined)),
  nextCursor: z.string().nullish(),
});

export type RemoteTool = z.infer<typeof toolSchema>;

/** Long enough for a launcher that first downloads the server. */
const CONNECT_MS = 120_000;
const LIST_MS = 20_000;
const GOODBYE_MS = 1000;
const MOST_TOOLS = 1000;
const LONGEST_REASON = 700;

export interface SessionEvents {
  /** The tools may have changed, or the server may be gone: listing them will tell. */
  onDoubt(): void;
}

/** One connection to one server. */
export class Session {
  readonly #client = new Client({ name: "litertlm-gateway", version: VERSION });
  readonly #transport: Transport;
  #answered = false;

  constructor(
    private readonly settings: McpServerSettings,
    { onDoubt }: SessionEvents,
  ) {
    this.#transport = createTransport(settings);
    this.#client.onclose = onDoubt;
    this.#client.onerror = onDoubt;
    this.#client.setNotificationHandler(ToolListChangedNotificationSchema, onDoubt);
  }

  get ended(): boolean {
    return this.#client.transport === undefined;
  }

  async open(signal: AbortSignal): Promise<void> {
    await withDeadline(() => this.#client.connect(this.#transport, { timeout: LONGEST_TIMER_MS }), signal, CONNECT_MS);
    this.#answered = true;
  }

  listTools(signal: AbortSignal): Promise<RemoteTool[]> {
    return withDeadline(() => this.#listPages(), signal, LIST_MS);
  }

  // The SDK's `listTools` and `callTool` would compile every output schema, and fail the whole list for one bad one.
  async #listPages(): Promise<RemoteTool[]> {
    const tools = new Map<string, RemoteTool>();
    if (!this.#client.getServerCapabilities()?.tools) {
      await this.#client.ping();
      return [];
    }
    let cursor: string | undefined;
    let pages = 0;
    do {
      const request = { method: "tools/list", params: { cursor } };
      const page = await this.#client.request(request, pageSchema);
      for (const tool of page.tools) if (tool) tools.set(tool.name, tool);
      if (tools.size > MOST_TOOLS || ++pages > MOST_TOOLS)
        throw new Error(`It lists more than ${MOST_TOOLS} tools or pages`);
      cursor = page.nextCursor ?? undefined;
    } while (cursor);
    return [...tools.values()];
  }

  async callTool(name: string, args: JsonObject, { signal, ...extras }: ToolContext): Promise<string> {
    const request = { method: "tools/call", params: { name, arguments: args } };
    const result = await this.#client
      .request(request, CallToolResultSchema, { signal, timeout: LONGEST_TIMER_MS })
      .catch((cause: unknown) => Promise.reject(new Error(this.explain(cause), { cause })));
    return resultText(result, extras);
  }

  /** The server has forgotten this session, as after a restart, and so did not run the request. */
  isForgotten(error: unknown): boolean {
    const cause = error instanceof Error && error.cause;
    const refused = cause instanceof StreamableHTTPError && (cause.code === 404 || cause.code === 400);
    return refused && this.#transport.sessionId !== undefined;
  }

  /** A server's own output is quoted only from before it could have seen any user's text. */
  explain(error: unknown): string {
    const output = !this.#answered && this.#transport instanceof ProcessTransport ? this.#transport.stderr : "";
    const status = error instanceof StreamableHTTPError ? `HTTP ${error.code}` : "";
    const reason = [status, messageOf(error), output].filter(Boolean).join(": ");
    return withoutSecrets(reason, this.settings).slice(0, LONGEST_REASON);
  }

  async close(): Promise<void> {
    const transport = this.#transport;
    this.#client.onclose = undefined;
    this.#client.onerror = undefined;
    if (transport instanceof StreamableHTTPClientTransport) {
      // A courtesy, which a server that is down cannot receive.
      await withDeadline(() => transport.terminateSession(), new AbortController().signal, GOODBYE_MS).catch(() => {});
    }
    await transport.close();
  }
}
