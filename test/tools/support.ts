import { createLogger } from "../../src/log.ts";
import { createToolRegistry, type ToolRegistryOptions } from "../../src/tools/registry.ts";

export function createTestRegistry(options: Partial<ToolRegistryOptions> = {}) {
  const logs: string[] = [];
  const log = createLogger({ level: "debug", format: "json", write: (line) => logs.push(line) });
  const registry = createToolRegistry({ tools: [], mcpServers: {}, timeoutSeconds: 60, log, ...options });
  return {
    ...registry,
    logs,
    names: () => registry.list().map(({ name }) => name),
    /** Calls a tool as a conversation that has it bound would. */
    run: (name: string, args = {}, signal = new AbortController().signal) =>
      registry.call({ name, arguments: args }, [name], signal),
    [Symbol.asyncDispose]: registry.close,
  };
}
