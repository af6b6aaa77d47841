import { DeadlineError, withDeadline } from "../deadline.ts";
import { messageOf } from "../errors.ts";
import { exactArguments } from "../generation/calls.ts";
import type { ToolCall, ToolDeclaration } from "../generation/types.ts";
import type { Logger } from "../log.ts";
import type { McpServerSettings } from "../settings/schema.ts";
import { createCalculator } from "./calculator/index.ts";
import { createDatetime } from "./datetime/index.ts";
import { serverPrefix } from "./mcp/names.ts";
import { McpServer } from "./mcp/server.ts";
import type { Extras, Tool, ToolContext } from "./tool.ts";

/** More than any context holds. The engine cuts a result further, to what fits. */
export const MAX_RESULT_CHARACTERS = 100_000;
const STARTUP_GRACE_MS = 5000;

export interface ToolRegistryOptions {
  tools: Tool[];
  mcpServers: Record<string, McpServerSettings>;
  timeoutSeconds: number;
  log: Logger;
}

export interface ToolRegistry {
  list(): ToolDeclaration[];
  /** Also true for a name under a configured MCP server that is down just now. */
  knows(name: string): boolean;
  /** In the first seconds after a start, waits for the MCP servers of these tools to connect. Never rejects. */
  ready(bound: string[], signal: AbortSignal): Promise<void>;
  /** Those of the bound tools that are known, in the order given. */
  declarations(bound: string[]): ToolDeclaration[];
  /** Never rejects: a failure is a result that begins `Error: `. */
  call(call: ToolCall, bound: string[], signal: AbortSignal, extras?: Extras): Promise<string>;
  close(): Promise<void>;
}

const declarationOf = ({ name, description, parameters }: Tool): ToolDeclaration => ({ name, description, parameters });

function bounded(result: string): string {
  if (result.length <= MAX_RESULT_CHARACTERS) return result;
  const kept = result.slice(0, MAX_RESULT_CHARACTERS).replace(/[\ud800-\udbff]$/, "");
  return `${kept}\n[Cut: only the first ${kept.length} of ${result.length} characters are shown.]`;
}

function startServers(settings: Record<string, McpServerSettings>, log: Logger): McpServer[] {
  const names = Object.keys(settings);
  return Object.entries(settings)
    .filter(([, server]) => !server.disabled)
    .map(([name, server]) => new McpServer({ name, prefix: serverPrefix(name, names), settings: server, log }));
}

/** Holds the tools given, `datetime`, `calculator`, and those of the MCP servers, which connect in the background. */
export function createToolRegistry({ tools, mcpServers, timeoutSeconds, log }: ToolRegistryOptions): ToolRegistry {
  const calculator = createCalculator();
  const local = [createDatetime(), calculator, ...tools];
  const servers = startServers(mcpServers, log);
  const readyBy = Date.now() + STARTUP_GRACE_MS;

  const serverOf = (name: string): McpServer | undefined =>
    servers.find(({ options }) => name.startsWith(options.prefix));
  const find = (name: string): Tool | undefined =>
    [...local, ...(serverOf(name)?.tools ?? [])].find((tool) => tool.name === name);
  const declarations = (bound: string[]): ToolDeclaration[] =>
    [...new Set(bound)].flatMap((name) => find(name) ?? []).map(declarationOf);

  async function run(call: ToolCall, bound: string[], context: ToolContext): Promise<string> {
    const { name } = call;
    const isBound = bound.includes(name);
    if (isBound && !find(name)) await serverOf(name)?.reach();
    const tool = isBound ? find(name) : undefined;
    if (tool) return tool.run(call.arguments, context, exactArguments(call));
    const names = declarations(bound).map((each) => each.name);
    throw new Error(`unknown tool '${name}'. Available tools: ${names.join(", ") || "none"}.`);
  }

  return {
    list: () => [...local, ...servers.flatMap((server) => (server.connected ? server.tools : []))].map(declarationOf),
    knows: (name) => find(name) !== undefined || serverOf(name)?.connected === false,
    declarations,
    async ready(bound, signal) {
      const attempts = bound.flatMap((name) => serverOf(name)?.firstAttempt ?? []);
      const left = readyBy - Date.now();
      if (attempts.length > 0 && left > 0)
        await withDeadline(() => Promise.all(attempts), signal, left).catch(() => {});
    },
    async call(call, bound, signal, extras) {
      try {
        return bounded(
          await withDeadline((stop) => run(call, bound, { ...extras, signal: stop }), signal, timeoutSeconds * 1000),
        );
      } catch (error) {
        if (!(error instanceof DeadlineError)) return bounded(`Error: ${messageOf(error)}`);
        log.warn("A tool timed out", { tool: call.name, seconds: timeoutSeconds });
        return `Error: the tool '${call.name}' ${error.message}.`;
      }
    },
    async close() {
      calculator.close();
      await Promise.all(servers.map((server) => server.close()));
    },
  };
}
