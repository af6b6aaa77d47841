// Starting the engine on a prompt. This is the plain way; cache/ has the fast one, which must give the same replies.
import type { Conversation, SendOptions } from "../../ffi/conversation.ts";
import type { ConversationOptions } from "../../ffi/engine.ts";
import type { Sampler } from "../inference/types.ts";
import type { Context } from "./contexts.ts";
import type { Model } from "./model.ts";
import type { RenderedPrompt } from "./prompt/prompter.ts";
import { type Control, PieceStream } from "./reply/pieces.ts";

/** What a conversation is created with, besides its prompt's tools. Its clones keep it. */
export interface Setup {
  /** Greedy if absent. */
  sampler?: Sampler;
  /** Only with a sampler. One is drawn if absent. */
  seed?: number;
  grammars: boolean;
}

/** One run of the engine. A reply takes several if it moves to a larger context, or takes on a grammar midway. */
export interface Leg {
  /** With the reply so far at its end. */
  prompt: RenderedPrompt;
  setup: Setup;
  /** Its `maxTokens` is what the reply may still use. The context may allow fewer. */
  options: SendOptions;
  /** Whether the reply can go on in a larger context, if it fills this one. */
  movable: boolean;
  /** The context must be larger than this. */
  outgrown: number;
  /** How much of the prompt's text may stay in the cache. */
  retained: number;
  /** The engine knows that a thought is open only if its start is in the last text sent, so that begins by here. */
  lastCut: number;
}

/** A leg that is running. Disposing it stops it. */
export interface Launched extends AsyncDisposable {
  conversation: Conversation;
  pieces: PieceStream;
  contextSize: number;
  cachedTokens: number;
  /** The tokens that it may make. The engine is told one more, so that a cut can be told from an end. */
  allowed: number;
}

export type Launch = (leg: Leg, control: Control) => Promise<Launched>;

/** Passes text through as it is. The engine gives a template a string or a list of parts, depending on the model. */
const RAW_TEMPLATE =
  "{% for m in messages %}{% if m.content is string %}{{ m.content }}{% else %}" +
  "{% for part in m.content %}{{ part.text }}{% endfor %}{% endif %}{% endfor %}";
/** A prefill of this many tokens may take as long as the stall limit. */
const TOKENS_PER_PATIENCE = 64;
/** How many tokens are prefilled in the time that one is decoded. */
export const PREFILL_SPEED = 11;

export function rawMessages(text: string): object[] {
  return [{ role: "user", content: text }];
}

export function patienceFor(tokens: number): number {
  return 1 + tokens / TOKENS_PER_PATIENCE;
}

export function conversationOptions(
  { prompt, setup }: Pick<Leg, "prompt" | "setup">,
  raw: boolean,
): ConversationOptions {
  // With no seed, the engine gives every request the same random numbers.
  const seed = setup.seed ?? Math.floor(Math.random() * 2 ** 31);
  return {
    ...prompt.preface,
    grammars: setup.grammars,
    sampler: setup.sampler && { ...setup.sampler, seed },
    template: raw ? RAW_TEMPLATE : undefined,
  };
}

/** Sends the last of a leg's prompt, and takes over the conversation. */
export function startReply(
  { description, callSyntax }: Model,
  leg: Leg,
  started: { conversation: Conversation; context: Context; messages: object[] },
  control: Control,
): Launched {
  using stack = new DisposableStack();
  const { conversation, context, messages } = started;
  const room = Math.min(context.size, description.contextTokens) - leg.prompt.tokens - 1;
  const allowed = Math.min(leg.options.maxTokens, room);
  stack.use(conversation).send(messages, { ...leg.options, maxTokens: allowed + 1 });
  stack.move();
  const whole = leg.options.delivery === "whole";
  if (whole) control.progress.step(patienceFor(leg.prompt.tokens + allowed * PREFILL_SPEED));
  const pieces = new PieceStream(conversation, control, whole ? callSyntax?.start : undefined);
  const stop = async (): Promise<void> => {
    using _ = conversation;
    await pieces[Symbol.asyncDispose]();
  };
  return { conversation, pieces, contextSize: context.size, cachedTokens: 0, allowed, [Symbol.asyncDispose]: stop };
}

/** A fresh conversation, sent the whole prompt at once. */
export function launchPlain(model: Model, context: Context, leg: Leg, control: Control): Launched {
  const { messages, text, tokens } = leg.prompt;
  control.progress.step(patienceFor(tokens));
  const conversation = context.engine.createConversation(conversationOptions(leg, !messages));
  return startReply(model, leg, { conversation, context, messages: messages ?? rawMessages(text) }, control);
}
