import type { ModelFacts } from "../../../ffi/library.ts";
import type { ModelMetadata } from "./metadata.ts";
import type { ModelShapes } from "./shapes.ts";

/** A graph that can be resized has a prime for the length of its context, which the engine replaces. */
function isPlaceholder(length: number): boolean {
  for (let divisor = 2; divisor * divisor <= length; divisor++) if (length % divisor === 0) return false;
  return length > 10;
}

/**
 * Adds what the engine does not read from a header. Files made before the format had flags for tools and thinking deny
 * both, but their templates tell the truth. And it gives no context for a graph of over 2 GiB.
 */
export function completeFacts(facts: ModelFacts, metadata: ModelMetadata, shapes: ModelShapes): ModelFacts {
  const { template = "", channels } = metadata;
  return {
    ...facts,
    contextTokens: facts.contextTokens || metadata.contextTokens || shapes.contextTokens,
    resizable: facts.resizable || isPlaceholder(shapes.contextTokens),
    supportsTools: facts.supportsTools || (/\btools\b/.test(template) && template.includes("tool_calls")),
    supportsThinking: facts.supportsThinking || (channels.length > 0 && template.includes("enable_thinking")),
  };
}
