import type { ChatMessage, ToolCall, ToolResult } from "../../inference/types.ts";
import { invalid, quoted } from "./fields.ts";

interface OpenCall {
  name: string;
  order: number;
}

/** Builds the model's messages from any dialect's, which may spread one turn of text and calls over several. */
export class History {
  readonly #messages: ChatMessage[] = [];
  readonly #callsById = new Map<string, OpenCall>();
  readonly #resultOrder = new Map<ToolResult, number>();
  #callCount = 0;

  /** `field` is where the request keeps its messages. */
  constructor(private readonly field: string) {}

  addText(role: "system" | "user" | "assistant", text: string, separator = "\n\n"): void {
    const last = this.#messages.at(-1);
    if (role === "assistant" && last?.role === role) last.text += last.text && text ? separator + text : text;
    else if (text || role === "user") this.#messages.push({ role, text });
  }

  addCall(id: string | null | undefined, call: ToolCall): void {
    const last = this.#messages.at(-1);
    if (last?.role === "assistant") {
      last.toolCalls ??= [];
      last.toolCalls.push(call);
    } else {
      this.#messages.push({ role: "assistant", text: "", toolCalls: [call] });
    }
    if (id) this.#callsById.set(id, { name: call.name, order: this.#callCount });
    this.#callCount++;
  }

  /** A result names its call by id, or else its tool by name. `field` is that id's. */
  addResult({ id, name }: { id?: string | null; name?: string | null }, content: string, field: string): void {
    const call = id ? this.#callsById.get(id) : undefined;
    const tool = call?.name ?? name;
    if (!tool) throw invalid(field, id ? `is ${quoted(id)}, which no earlier tool call has` : "is required");
    const result = { name: tool, content };
    this.#resultOrder.set(result, call?.order ?? this.#callCount);
    const last = this.#messages.at(-1);
    if (last?.role === "tool") last.results.push(result);
    else this.#messages.push({ role: "tool", results: [result] });
  }

  finish(): ChatMessage[] {
    if (this.#messages.length === 0) throw invalid(this.field, "must hold at least one message");
    const order = (result: ToolResult): number => this.#resultOrder.get(result) ?? 0;
    // The model sees no ids, so only their order ties two results of one tool to their calls.
    for (const message of this.#messages) {
      if (message.role === "tool") message.results.sort((a, b) => order(a) - order(b));
    }
    return this.#messages;
  }
}

/** Clients split the model's own text mid-sentence, as it was streamed, but their own only between thoughts. */
export function joinParts(role: string, texts: string[]): string {
  return texts.filter(Boolean).join(role === "assistant" ? "" : "\n");
}
