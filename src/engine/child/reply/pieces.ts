// What the model writes, markers and all, from either of two sources: the token ids that the hook sees, or, where it
// sees none, the engine's own stream.
import { CALL_CHANNEL } from "../../../../ffi/conversation.ts";
import type { RowCounts, Token } from "../../../../ffi/watch.ts";
import type { JsonObject, Logprob, ToolCall } from "../../../generation/types.ts";
import type { Channel } from "../../../models/file/metadata.ts";
import type { Heard, Send } from "../send.ts";
import type { Vocabulary } from "../vocabulary.ts";

export type Piece =
  | { type: "words"; text: string; tokens: number; logprob?: Logprob }
  | { type: "progress"; done: number; restored: number }
  /** Only from the engine's parser, for calls in a form that we do not read. */
  | { type: "call"; call: ToolCall | undefined };

export interface Reading {
  vocabulary: Vocabulary;
  /** The pieces add up to this many tokens if the reply is cut, and to fewer if it ends by itself. */
  allowed: number;
  promptTokens: number;
  channels: Channel[];
  /** The thought that the prompt leaves open. */
  channel: Channel | undefined;
}

interface EngineMessage {
  content?: string | { text?: string }[];
  channels?: Record<string, string>;
  tool_calls?: { function: { name: string; arguments?: JsonObject } }[];
}

const BROKEN = "\ufffd";

function* piecesBesideWords({ kind, text }: Heard): Generator<Piece> {
  if (kind === "unparsable") yield { type: "call", call: undefined };
  if (kind === "progress") {
    const [done, restored]: RowCounts = JSON.parse(text);
    yield { type: "progress", done, restored };
  }
  if (kind !== "message") return;
  for (const { function: call } of (JSON.parse(text) as EngineMessage).tool_calls ?? []) {
    yield { type: "call", call: { name: call.name, arguments: call.arguments ?? {} } };
  }
}

function wordsOf({ text, logprob, top = [] }: Token): Piece {
  return {
    type: "words",
    text: text ?? "",
    tokens: 1,
    ...(logprob !== undefined && { logprob: { text, logprob, top } }),
  };
}

export async function* piecesFromTokens(
  send: AsyncIterable<Heard>,
  { vocabulary, allowed }: Pick<Reading, "vocabulary" | "allowed">,
): AsyncGenerator<Piece> {
  // The last token of a stop is never seen, but those before it are, and are no part of the reply.
  const held: Token[] = [];
  const mayBeStop = (): boolean => vocabulary.stopRuns.some((run) => held.every(({ id }, index) => id === run[index]));
  let seen = 0;
  let broken = false;
  for await (const heard of send) {
    yield* piecesBesideWords(heard);
    if (heard.kind !== "token") continue;
    held.push(JSON.parse(heard.text));
    seen++;
    for (let token = held[0]; token && (seen === allowed || !mayBeStop()); token = held[0]) {
      held.shift();
      broken = token.text === null;
      yield wordsOf(token);
    }
  }
  if (broken && seen < allowed) yield { type: "words", text: BROKEN, tokens: 0 };
}

/** Puts back the markers that the engine takes off thoughts. A call's text comes again as content, so it is skipped. */
class Rejoiner {
  #channel: Channel | undefined;

  constructor(private readonly reading: Reading) {
    this.#channel = reading.channel;
  }

  *textsOf({ content = [], channels = {} }: EngineMessage): Generator<string> {
    for (const [name, text] of Object.entries(channels)) {
      yield* this.#enter(this.reading.channels.find((channel) => channel.name === name));
      if (name !== CALL_CHANNEL) yield text;
    }
    for (const { text } of typeof content === "string" ? [{ text: content }] : content) {
      if (text) yield* [...this.#enter(undefined), text];
    }
  }

  #enter(channel: Channel | undefined): string[] {
    const edges = channel === this.#channel ? [] : [this.#channel?.end, channel?.start];
    this.#channel = channel;
    return edges.filter((edge) => edge !== undefined);
  }
}

/** The engine is asked for one token more than is allowed, so that a cut can be told from an end. */
export async function* piecesFromStream(send: Send, reading: Reading): AsyncGenerator<Piece> {
  const { vocabulary, allowed, promptTokens } = reading;
  const rejoiner = new Rejoiner(reading);
  let counted = 0;
  // U+FFFD is how the engine ends a reply that was cut inside a character, so it waits for what follows.
  let broken = "";
  for await (const heard of send) {
    yield* piecesBesideWords(heard);
    if (heard.kind !== "message") continue;
    for (const piece of rejoiner.textsOf(JSON.parse(heard.text))) {
      const text = (broken + piece).replace(/\ufffd+$/, "");
      broken = (broken + piece).slice(text.length);
      const ids = vocabulary.tokenize(text);
      if (counted + ids.length > allowed) {
        await send.stop();
        const kept = vocabulary.textOf(ids.subarray(0, allowed - counted)).replace(/\ufffd+$/, "");
        return yield { type: "words", text: text.startsWith(kept) ? kept : "", tokens: allowed - counted };
      }
      counted += ids.length;
      yield { type: "words", text, tokens: ids.length };
    }
  }
  // The engine's own count is exact. It includes the stop token.
  const made = send.conversation.tokenCount - promptTokens;
  const tokens = (made > allowed ? allowed : Math.max(0, made - 1)) - counted;
  yield { type: "words", text: made > allowed ? "" : broken, tokens };
}
