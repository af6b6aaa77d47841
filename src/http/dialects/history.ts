import type { ChatMessage, ToolCall, ToolResult } from "../../generation/types.ts";
import type { Warn } from "../route.ts";
import { invalid } from "./fields.ts";
import { toPastCall } from "./past-calls.ts";

/** One turn's calls, each with its result once that has come. */
type Round = { id: string | null | undefined; call: ToolCall; result?: string }[];

const NO_RESULT = "Error: this call has no result.";

/**
 * Builds the model's messages from any dialect's, which may spread one turn of text and calls over several. The model
 * sees no ids, so each round's results are put right after its calls, in their order.
 */
export class History {
  readonly #messages: ChatMessage[] = [];
  readonly #rounds = new Map<ChatMessage, Round>();
  readonly #byId = new Map<string, Round[number]>();
  #round: Round = [];

  /** `field` is where the request keeps its messages. */
  constructor(
    private readonly field: string,
    readonly warn: Warn,
  ) {}

  addText(role: "system" | "user" | "assistant", text: string, separator = "\n\n"): void {
    const open = role === "assistant" ? this.#openTurn() : undefined;
    if (open) open.text += open.text && text ? separator + text : text;
    else if (text || role === "user") this.#messages.push({ role, text });
  }

  /** `field` is that of the arguments. */
  addCall({ id, name }: { id?: string | null; name: string }, values: unknown, field: string): void {
    const turn = this.#openTurn() ?? { role: "assistant", text: "" };
    if (turn !== this.#messages.at(-1)) this.#messages.push(turn);
    this.#round = this.#rounds.get(turn) ?? [];
    this.#rounds.set(turn, this.#round);
    const entry = { id, call: toPastCall(name, values, field, this.warn) };
    this.#round.push(entry);
    if (id) this.#byId.set(id, entry);
  }

  /** A result names its call by id, or else its tool by name. `field` is that id's. */
  addResult({ id, name }: { id?: string | null; name?: string | null }, content: string, field: string): void {
    const unanswered = this.#round.filter(({ result }) => result === undefined);
    const entry =
      unanswered.find((each) => id && each.id === id) ??
      this.#byId.get(id ?? "") ??
      unanswered.find(({ call }) => (name ? call.name === name : !id));
    if (entry) entry.result = entry.result === undefined ? content : `${entry.result}\n${content}`;
    else {
      // A template would drop it, or fail on it.
      this.warn(`'${field}' names no earlier tool call, so the result is read as the user's words.`);
      this.#messages.push({ role: "user", text: `Result of ${name ?? "a tool"}: ${content}` });
    }
  }

  finish(): ChatMessage[] {
    if (this.#messages.length === 0) throw invalid(this.field, "must hold at least one message");
    return this.#messages.flatMap((message): ChatMessage[] => {
      const round = this.#rounds.get(message);
      if (!round || message.role !== "assistant") return [message];
      const turn = { ...message, toolCalls: round.map(({ call }) => call) };
      if (message === this.#openTurn()) return [turn];
      if (round.some(({ result }) => result === undefined))
        this.warn("A past tool call has no result, and counts as failed.");
      const results = round.map(({ call, result }): ToolResult => ({ name: call.name, content: result ?? NO_RESULT }));
      return [turn, { role: "tool", results }];
    });
  }

  /** The last message, if it is the assistant's and no result has come for it. */
  #openTurn(): (ChatMessage & { role: "assistant" }) | undefined {
    const last = this.#messages.at(-1);
    const isAnswered = last && this.#rounds.get(last)?.some(({ result }) => result !== undefined);
    return last?.role === "assistant" && !isAnswered ? last : undefined;
  }
}

/** Clients split the model's own text mid-sentence, as it was streamed, but their own only between thoughts. */
export function joinParts(role: string, texts: string[]): string {
  return texts.filter(Boolean).join(role === "assistant" ? "" : "\n");
}
