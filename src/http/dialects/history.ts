import type { ChatMessage, Placed, ToolCall, ToolResult } from "../../generation/types.ts";
import { noteFor, type Offered } from "../../media/attachment.ts";
import type { Warn } from "../route.ts";
import { invalid, unsupported } from "./fields.ts";
import { toPastCall } from "./past-calls.ts";

export type DraftMessage = ChatMessage<Offered>;
/** A part of a message, or of a result. */
export type Piece = string | Offered;

/** One turn's calls, each with its result once that has come. */
type Round = { id: string | null | undefined; call: ToolCall; result?: Piece[] }[];

const NO_RESULT = "Error: this call has no result.";
const OWN_ATTACHMENT = noteFor("was the assistant's own");

/**
 * Builds the model's messages from any dialect's, which may spread one turn of text and calls over several. The model
 * sees no ids, so each round's results are put right after its calls, in their order.
 */
export class History {
  readonly #messages: DraftMessage[] = [];
  readonly #rounds = new Map<DraftMessage, Round>();
  readonly #byId = new Map<string, Round[number]>();
  #round: Round = [];

  /** `field` is where the request keeps its messages. */
  constructor(
    private readonly field: string,
    readonly warn: Warn,
  ) {}

  add(role: "system" | "user" | "assistant", pieces: Piece[], separator = "\n\n"): void {
    const own = pieces.map((piece) => (role === "assistant" && typeof piece !== "string" ? OWN_ATTACHMENT : piece));
    const { text, media } = join(own, role === "assistant" ? "" : "\n");
    if (role === "system" && media?.[0]) throw unsupported(media[0].field, "an instruction can hold only text");
    const open = role === "assistant" ? this.#openTurn() : undefined;
    if (open) open.text += open.text && text ? separator + text : text;
    else if (role === "user") this.#messages.push({ role, text, ...(media && { media }) });
    else if (text) this.#messages.push({ role, text });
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
  addResult({ id, name }: { id?: string | null; name?: string | null }, content: Piece[], field: string): void {
    const unanswered = this.#round.filter(({ result }) => result === undefined);
    const entry =
      unanswered.find((each) => id && each.id === id) ??
      this.#byId.get(id ?? "") ??
      unanswered.find(({ call }) => (name ? call.name === name : !id));
    if (entry) entry.result = [...(entry.result ?? []), ...content];
    else {
      // A template would drop it, or fail on it.
      this.warn(`'${field}' names no earlier tool call, so the result is read as the user's words.`);
      const { text, media = [] } = join(content, "\n");
      this.add("user", [`Result of ${name ?? "a tool"}: ${text}`, ...media]);
    }
  }

  finish(): DraftMessage[] {
    if (this.#messages.length === 0) throw invalid(this.field, "must hold at least one message");
    return this.#messages.flatMap((message): DraftMessage[] => {
      const round = this.#rounds.get(message);
      if (!round || message.role !== "assistant") return [message];
      const turn = { ...message, toolCalls: round.map(({ call }) => call) };
      if (message === this.#openTurn()) return [turn];
      if (round.some(({ result }) => result === undefined))
        this.warn("A past tool call has no result, and counts as failed.");
      const results = round.map(({ call, result = [NO_RESULT] }): ToolResult<Offered> => {
        const [texts, media] = [
          result.filter((piece) => typeof piece === "string"),
          result.filter((piece) => typeof piece !== "string"),
        ];
        return { name: call.name, content: join(texts, "\n").text, ...(media.length > 0 && { media }) };
      });
      return [turn, { role: "tool", results }];
    });
  }

  /** The last message, if it is the assistant's and no result has come for it. */
  #openTurn(): (DraftMessage & { role: "assistant" }) | undefined {
    const last = this.#messages.at(-1);
    const isAnswered = last && this.#rounds.get(last)?.some(({ result }) => result !== undefined);
    return last?.role === "assistant" && !isAnswered ? last : undefined;
  }
}

/** Clients split the model's own text mid-sentence, as it was streamed, but their own only between thoughts. */
function join(pieces: Piece[], separator: string): { text: string; media?: Placed<Offered>[] } {
  const media: Placed<Offered>[] = [];
  let text = "";
  for (const piece of pieces) {
    if (typeof piece !== "string") media.push({ ...piece, at: text.length });
    else text += text && piece && media.at(-1)?.at !== text.length ? separator + piece : piece;
  }
  return { text, ...(media.length > 0 && { media }) };
}
