// One reply that every engine is asked for, and how far two of them differ.
import type { Logprob } from "../generation/types.ts";
import type { Reply, Subject } from "./subject.ts";

/** More than one block of a prefill, and a few seconds on a slow machine. */
const STORY_TOKENS = 200;
const QUESTION_TOKENS = 100;
const REPLY_TOKENS = 16;
const TOP_TOKENS = 10;
const NAMES = ["Ada", "Bo", "Cy", "Dag", "Eva", "Finn", "Gus"];
const THINGS = ["brass keys", "paper boats", "long ropes", "warm loaves", "tin cups"];

export interface Difference {
  /** The most of the probability that went to other tokens at any step, from 0 to 1. */
  share: number;
  /** How many tokens of the reply were compared. */
  tokens: number;
}

export async function storyFor({ engine, model }: Subject): Promise<string> {
  const wanted = Math.min(STORY_TOKENS, model.maxPromptTokens - QUESTION_TOKENS);
  let text = "The key is under the green pot.";
  for (let at = 0; (await engine.countTokens({ messages: [{ role: "user", text }] })) < wanted; at++) {
    text += ` ${NAMES[at % NAMES.length]} has ${at + 2} ${THINGS[at % THINGS.length]}.`;
  }
  return text;
}

/** A scripted model repeats all that it has read, and so shows any token that was lost. */
export function askSample(subject: Subject, story: string): Promise<Reply> {
  return subject.ask(`${story} Where is the key?`, {
    maxTokens: subject.scripted ? 2 * STORY_TOKENS : REPLY_TOKENS,
    logprobs: subject.model.noTokensReason ? undefined : TOP_TOKENS,
  });
}

function oddsOf({ top }: Logprob): Map<string | null, number> {
  const total = top.reduce((sum, { logprob }) => sum + Math.exp(logprob), 0);
  const odds = new Map<string | null, number>();
  for (const { text, logprob } of top) odds.set(text, (odds.get(text) ?? 0) + Math.exp(logprob) / total);
  return odds;
}

/** The total variation distance between the likeliest tokens of each. */
function shareMoved(one: Logprob, other: Logprob): number {
  const others = oddsOf(other);
  return [...oddsOf(one)].reduce((sum, [text, odds]) => sum + Math.max(0, odds - (others.get(text) ?? 0)), 0);
}

/** Up to the first token at which they part: a near tie may fall either way, and all after it follows another text. */
export function differenceOf(actual: Reply, reference: Reply): Difference {
  const shares: number[] = [];
  for (const [at, token] of actual.odds.entries()) {
    const expected = reference.odds[at];
    if (!expected) break;
    shares.push(shareMoved(token, expected));
    if (token.text !== expected.text) break;
  }
  if (shares.length === 0) return { share: Number(actual.text !== reference.text), tokens: actual.usage.replyTokens };
  return { share: Math.max(...shares), tokens: shares.length };
}
