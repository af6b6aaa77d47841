// Our messages and tools, in the shapes that the engine's templates take.
import type { ChatMessage, ToolDeclaration } from "../../inference/types.ts";
import type { Markers } from "./markers.ts";
import { reduceParameters } from "./tool-schema.ts";

/** Many templates take one system message, and roles that alternate, so neighbours of one role are joined. */
export function joinNeighbours(messages: ChatMessage[]): ChatMessage[] {
  const joined: ChatMessage[] = [];
  for (const message of messages) {
    const last = joined.at(-1);
    if (message.role === "system" && message.text === "") continue;
    if (last?.role === "tool" && message.role === "tool") {
      joined[joined.length - 1] = { role: "tool", results: [...last.results, ...message.results] };
    } else if (message.role !== "tool" && last?.role === message.role && !hasCalls(last)) {
      joined[joined.length - 1] = { ...message, text: [last.text, message.text].filter(Boolean).join("\n\n") };
    } else joined.push(message);
  }
  return joined;
}

export function hasCalls(message: ChatMessage): boolean {
  return message.role === "assistant" && (message.toolCalls?.length ?? 0) > 0;
}

/** For a model with no words for them, the calls and results of a history become ordinary text. */
export function withoutToolTraffic(message: ChatMessage): ChatMessage {
  if (message.role === "tool") {
    return {
      role: "user",
      text: message.results.map(({ name, content }) => `Result of ${name}: ${content}`).join("\n"),
    };
  }
  if (message.role !== "assistant") return message;
  const calls = (message.toolCalls ?? []).map((call) => `Called ${call.name} with ${JSON.stringify(call.arguments)}`);
  return { role: "assistant", text: [message.text, ...calls].filter(Boolean).join("\n") };
}

export function toEngineMessage(message: ChatMessage, markers: Markers): object {
  if (message.role === "tool") {
    const parts = message.results.map(({ name, content }) => ({ type: "tool_response", name, response: content }));
    return { role: "tool", content: markers.inertJson(parts) };
  }
  if (message.role !== "assistant" || !hasCalls(message)) {
    return { role: message.role, content: markers.inert(message.text) };
  }
  return {
    role: "assistant",
    ...(message.text && { content: markers.sealed(message.text) }),
    tool_calls: message.toolCalls?.map((call) => ({ type: "function", function: markers.inertJson(call) })),
  };
}

/** As JSON, or nothing if there are none. */
export function toEngineTools(tools: ToolDeclaration[], markers: Markers): string | undefined {
  const declarations = tools.map(({ name, description, parameters }) => ({
    type: "function",
    function: markers.inertJson({ name, description, parameters: reduceParameters(parameters) }),
  }));
  return declarations.length > 0 ? JSON.stringify(declarations) : undefined;
}
