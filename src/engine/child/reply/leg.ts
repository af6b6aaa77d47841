// One run of the engine. A reply takes several if it moves to a larger context, or takes on a grammar midway.
import type { Grammar, SendOptions } from "../../../../ffi/conversation.ts";
import type { Channel } from "../../../models/file/metadata.ts";
import type { PrefixCache } from "../cache/prefix-cache.ts";
import { PREFILL_SPEED } from "../contexts.ts";
import type { Model } from "../model.ts";
import type { RenderedPrompt } from "../prompt/prompter.ts";
import type { Control } from "../send.ts";
import { type Piece, piecesFromStream, piecesFromTokens } from "./pieces.ts";
import type { Plan } from "./plan.ts";
import { cannotRepeat, type PastLeg, type Trail, tokenIdsOf } from "./trail.ts";

export interface Leg {
  /** With the reply so far at its end. */
  prompt: RenderedPrompt;
  /** The thought that is open there. */
  channel: Channel | undefined;
  /** Its `maxTokens` is what the reply may still use. The context may allow fewer. */
  options: Omit<SendOptions, "suppress" | "delivery">;
  /** Takes the place of the grammar where the hook sees tokens, and so can bound its whitespace. */
  roomyGrammar?: Grammar;
  suppress: number[];
  /** Whether the reply can go on in a larger context, if it fills this one. */
  movable: boolean;
  /** The context must be larger than this. */
  outgrown: number;
}

/** A leg that is running. Disposing it stops it. */
export interface Launched extends AsyncDisposable {
  pieces: AsyncIterable<Piece>;
  contextSize: number;
  /** The tokens that it may make. */
  allowed: number;
  /** Whether its text comes all at once, at the end. */
  whole: boolean;
}

/** Tokens of whitespace in a row, in JSON. Deep indentation takes far fewer. */
const BLANK_LIMIT = 20;

/** How the engine's own stream is kept from a character that would abort it. */
function guardStream({ description, splitCharacters }: Model, text: string): { whole: boolean; suppress: number[] } {
  const whole = splitCharacters.occurIn(text);
  // Suppressing needs the logits on the CPU, one step at a time, which would undo an accelerator's gain.
  const affordable = description.backend === "cpu" && !description.speculativeDecoding;
  return { whole, suppress: affordable && !whole ? splitCharacters.openingIds : [] };
}

function repeat({ vocabulary }: Model, trail: Trail, past: PastLeg): Launched {
  const { allowed, contextSize } = past;
  const pieces = piecesFromTokens(trail.repeat(past), { vocabulary, allowed });
  return { pieces, allowed, contextSize, whole: false, [Symbol.asyncDispose]: async () => {} };
}

export function launch(
  model: Model,
  cache: PrefixCache,
  plan: Plan,
  leg: Leg,
  control: Control,
  trail: Trail,
): Launched {
  const past = trail.nextLeg();
  if (past?.isOver) return repeat(model, trail, past);
  const forced = tokenIdsOf(past);
  const { description, hook, metadata, vocabulary, callSyntax } = model;
  const { prompt, options, movable, outgrown, channel } = leg;
  const [known, reply] = [prompt.tokens + forced.length, options.maxTokens - forced.length];
  const context = model.contexts.choose({ prompt: known, reply, movable, outgrown });
  const allowed = Math.min(options.maxTokens, Math.min(context.size, description.contextTokens) - prompt.tokens - 1);

  // Given no tools, the engine leaves calls to us. Calls that have no markers can be kept out of the text only by it.
  const tools = callSyntax?.form || plan.forced ? undefined : prompt.preface.tools;
  const seesTokens = hook.noTokensReason === undefined && (callSyntax !== undefined || tools === undefined);
  if (forced.length > (seesTokens ? allowed : 0)) throw cannotRepeat();
  if (!seesTokens) trail.note({ kind: "blind" });
  const guard = seesTokens ? { whole: false, suppress: [] } : guardStream(model, prompt.text);
  const suppress = [...leg.suppress, ...guard.suppress];
  const roomyGrammar = seesTokens && options.grammar ? leg.roomyGrammar : undefined;
  const { sampler, seed = Math.floor(Math.random() * 2 ** 31) } = plan;
  const send = cache.send(context, plan, control, {
    text: prompt.text,
    media: prompt.media,
    work: prompt.tokens + (guard.whole ? allowed * PREFILL_SPEED : 0),
    conversation: {
      tools,
      thinking: prompt.preface.thinking,
      grammars: options.grammar !== undefined,
      // With no seed, the engine gives every request the same random numbers.
      sampler: sampler && { ...sampler, seed },
    },
    options: {
      ...options,
      grammar: roomyGrammar ?? options.grammar,
      maxTokens: allowed + 1,
      suppress: suppress.length > 0 ? Int32Array.from([...suppress, ...metadata.suppressedTokens]) : undefined,
      delivery: seesTokens || guard.whole ? "whole" : "streamed",
    },
    watch: seesTokens
      ? {
          tokenLimit: allowed,
          forced,
          replays: true,
          alternatives: plan.request.logprobs,
          blankLimit: roomyGrammar && BLANK_LIMIT,
        }
      : {},
  });
  const reading = { vocabulary, allowed, promptTokens: prompt.tokens, channels: metadata.channels, channel };
  return {
    pieces: seesTokens
      ? piecesFromTokens(trail.follow(send.value, { allowed, contextSize: context.size }), reading)
      : piecesFromStream(send.value, reading),
    contextSize: context.size,
    allowed,
    whole: guard.whole,
    [Symbol.asyncDispose]: send[Symbol.asyncDispose],
  };
}
