import { messageOf } from "../../errors.ts";
import type { JsonObject } from "../../generation/types.ts";
import type { Logger } from "../../log.ts";
import type { McpServerSettings } from "../../settings/schema.ts";
import type { Tool, ToolContext } from "../tool.ts";
import { toolSuffix } from "./names.ts";
import type { RemoteTool, Session } from "./session.ts";

const FIRST_RETRY_MS = 500;
/** Also how often a quiet server is asked for its tools, which finds one that hangs or cannot announce changes. */
const LONGEST_WAIT_MS = 30_000;
const DOUBT_MS = 100;

export interface McpServerOptions {
  name: string;
  /** What the names of its tools begin with. */
  prefix: string;
  settings: McpServerSettings;
  log: Logger;
}

/** Keeps one configured server connected, in the background, and its list of tools current. */
export class McpServer {
  /** As last listed. They outlast a lost connection, so that a call can say what is wrong, or reconnect. */
  tools: Tool[] = [];
  /** Resolves when the first attempt to connect is over, either way. */
  readonly firstAttempt: Promise<void>;

  #session: Session | undefined;
  #checking: Promise<void> | undefined;
  #doubted = false;
  #timer: Timer | undefined;
  #retryMs = FIRST_RETRY_MS;
  #connectedAt = 0;
  #lastReason: string | undefined;
  #calls = 0;
  readonly #closed = new AbortController();

  constructor(readonly options: McpServerOptions) {
    this.firstAttempt = this.#check();
  }

  get connected(): boolean {
    return this.#session !== undefined;
  }

  async close(): Promise<void> {
    this.#closed.abort();
    clearTimeout(this.#timer);
    await Promise.all([this.#session?.close(), this.#checking]);
  }

  /** Connects, or lists the tools again. Never rejects, and never runs twice at once. */
  #check(): Promise<void> {
    clearTimeout(this.#timer);
    this.#checking ??= (this.#session ? this.#refresh(this.#session) : this.#connect()).finally(() => {
      this.#checking = undefined;
      if (this.#session) this.#schedule(this.#doubted ? DOUBT_MS : LONGEST_WAIT_MS);
      else {
        this.#schedule(this.#retryMs);
        this.#retryMs = Math.min(2 * this.#retryMs, LONGEST_WAIT_MS);
      }
    });
    return this.#checking;
  }

  #schedule(milliseconds: number): void {
    clearTimeout(this.#timer);
    if (this.#closed.signal.aborted) return;
    // A server that does one thing at a time cannot answer during a long call, and is not hung.
    const due = (): unknown => (this.#calls > 0 && !this.#doubted ? this.#schedule(milliseconds) : this.#check());
    this.#timer = setTimeout(due, milliseconds).unref();
  }

  #doubt(): void {
    const known = this.#doubted;
    this.#doubted = true;
    if (!known && !this.#checking && this.#session) this.#schedule(DOUBT_MS);
  }

  async #connect(): Promise<void> {
    const { name, settings, log } = this.options;
    let session: Session | undefined;
    try {
      // The SDK is loaded only here, so a gateway without servers never pays for it.
      const { Session } = await import("./session.ts");
      this.#closed.signal.throwIfAborted();
      session = new Session(settings, { onDoubt: () => this.#doubt() });
      await session.open(this.#closed.signal);
      await this.#list(session);
      this.#session = session;
      this.#connectedAt = Date.now();
      this.#lastReason = undefined;
      log.info("Connected to an MCP server", { server: name, tools: this.tools.length });
    } catch (error) {
      await this.#drop(session, error);
    }
  }

  async #refresh(session: Session): Promise<void> {
    try {
      await this.#list(session);
    } catch (error) {
      // One that dies as soon as it is up goes on backing off.
      if (Date.now() - this.#connectedAt > LONGEST_WAIT_MS) this.#retryMs = FIRST_RETRY_MS;
      await this.#drop(session, error);
    }
  }

  async #drop(session: Session | undefined, error: unknown): Promise<void> {
    this.#session = undefined;
    await session?.close();
    const reason = session?.explain(error) ?? messageOf(error);
    if (this.#closed.signal.aborted || reason === this.#lastReason) return;
    this.#lastReason = reason;
    this.options.log.warn("An MCP server is down, and will be tried again", { server: this.options.name, reason });
  }

  async #list(session: Session): Promise<void> {
    this.#doubted = false;
    const remote = await session.listTools(this.#closed.signal);
    const names = remote.map(({ name }) => name);
    this.tools = remote.map((tool) => this.#toTool(tool, toolSuffix(tool.name, names)));
  }

  #toTool({ name, title, description, inputSchema }: RemoteTool, suffix: string): Tool {
    const { $schema: _dialect, ...parameters } = inputSchema;
    const declaration = { name: this.options.prefix + suffix, description: description ?? title ?? name, parameters };
    return {
      ...declaration,
      run: async (args, context, exact = args) => {
        const { checkArguments } = await import("./validate.ts");
        return this.#call(name, checkArguments(declaration, inputSchema, exact), context);
      },
    };
  }

  /** A call does not wait for the next retry. Throws if the server is still down. */
  async reach(): Promise<Session> {
    if (this.#session?.ended) await this.#check();
    if (!this.#session) await this.#checking;
    if (!this.#session && !this.#closed.signal.aborted) await this.#check();
    if (!this.#session) throw new Error(`the MCP server '${this.options.name}' is not reachable just now.`);
    return this.#session;
  }

  async #call(name: string, args: JsonObject, context: ToolContext): Promise<string> {
    const session = await this.reach();
    this.#calls++;
    try {
      return await session.callTool(name, args, context);
    } catch (error) {
      // Any other failure may have come after the tool ran, and a tool must not run twice.
      if (!session.isForgotten(error)) throw error;
      await this.#check();
      return await (await this.reach()).callTool(name, args, context);
    } finally {
      this.#calls--;
    }
  }
}
