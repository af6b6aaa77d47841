import { withDeadline } from "../deadline.ts";
import { messageOf } from "../errors.ts";
import type { ToolCall, ToolDeclaration } from "../inference/types.ts";
import type { Logger } from "../log.ts";
import type { McpServerSettings } from "../settings/schema.ts";
import type { Tool } from "./tool.ts";

/** More than any context holds. The engine cuts a result further, to what fits. */
export const MAX_RESULT_CHARACTERS = 100_000;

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
  /** The bound tools that can be called now, in the order given. */
  declarations(bound: string[]): ToolDeclaration[];
  /** Never rejects: a failure is a result that begins `Error: `. */
  call(call: ToolCall, bound: string[], signal: AbortSignal): Promise<string>;
  close(): Promise<void>;
}

const declarationOf = ({ name, description, parameters }: Tool): ToolDeclaration => ({ name, description, parameters });

function bounded(result: string): string {
  if (result.length <= MAX_RESULT_CHARACTERS) return result;
  const kept = result.slice(0, MAX_RESULT_CHARACTERS).replace(/[\ud800-\udbff]$/, "");
  return `${kept}\n[Cut: only the first ${kept.length} of ${result.length} characters are shown.]`;
}

export function createToolRegistry({ tools, timeoutSeconds, log }: ToolRegistryOptions): ToolRegistry {
  const all = (): Tool[] => tools;
  const find = (name: string): Tool | undefined => all().find((tool) => tool.name === name);
  const declarations = (bound: string[]): ToolDeclaration[] =>
    [...new Set(bound)].flatMap((name) => find(name) ?? []).map(declarationOf);

  async function run({ name, arguments: args }: ToolCall, bound: string[], signal: AbortSignal): Promise<string> {
    const tool = bound.includes(name) ? find(name) : undefined;
    if (!tool) {
      const names = declarations(bound).map((each) => each.name);
      throw new Error(`unknown tool '${name}'. Available tools: ${names.join(", ") || "none"}.`);
    }
    return withDeadline((stop) => tool.run(args, { signal: stop }), signal, timeoutSeconds * 1000);
  }

  return {
    list: () => all().map(declarationOf),
    knows: (name) => find(name) !== undefined,
    declarations,
    async call(call, bound, signal) {
      try {
        return bounded(await run(call, bound, signal));
      } catch (error) {
        log.debug("A tool failed");
        return bounded(`Error: ${messageOf(error)}`);
      }
    },
    close: async () => {},
  };
}
