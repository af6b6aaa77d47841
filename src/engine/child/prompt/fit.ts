// Makes a prompt fit the context.

import { GatewayError } from "../../../errors.ts";
import { type ContextLimits, roomForPrompt } from "../../../generation/room.ts";
import type { ChatMessage, GenerationRequest, ToolResult } from "../../../generation/types.ts";
import type { RenderedPrompt } from "./prompter.ts";

type Render = (messages: ChatMessage[]) => RenderedPrompt;

export interface FittedPrompt {
  messages: ChatMessage[];
  prompt: RenderedPrompt;
}

/** Text with more characters than this for each token of room is not worth counting. */
const MAX_CHARACTERS_PER_TOKEN = 16;
const CUT_NOTE = "\n[Cut to fit the context: the rest of this result is not shown.]";

function characters(messages: ChatMessage[]): number {
  const lengths = messages.flatMap((m) => (m.role === "tool" ? m.results.map((r) => r.content.length) : m.text.length));
  return lengths.reduce((sum, length) => sum + length, 0);
}

/** The candidate of the highest number from 0 to `most` that fits, or else that of 0. */
function largestThatFits(
  most: number,
  build: (n: number) => ChatMessage[],
  room: number,
  render: Render,
): FittedPrompt {
  let best: FittedPrompt | undefined;
  let [low, high] = [0, most];
  // Most prompts fit whole, so that is tried first.
  for (let probe = most; low < high; probe = Math.ceil((low + high) / 2)) {
    const messages = build(probe);
    const prompt = characters(messages) <= room * MAX_CHARACTERS_PER_TOKEN ? render(messages) : undefined;
    if (prompt && prompt.tokens <= room) [best, low] = [{ messages, prompt }, probe];
    else high = probe - 1;
  }
  return best ?? { messages: build(0), prompt: render(build(0)) };
}

function dropOldestTurns(messages: ChatMessage[], room: number, render: Render): FittedPrompt {
  const turns = messages.flatMap(({ role }, index) => (role === "user" ? index : []));
  const keeping = (earlier: number): ChatMessage[] => {
    const from = turns.at(-1 - earlier) ?? 0;
    return messages.filter(({ role }, index) => role === "system" || index >= from);
  };
  // One more than the earlier turns, for whatever comes before the first message from the user.
  const leading = messages.slice(0, turns[0]).some(({ role }) => role !== "system") ? 1 : 0;
  return largestThatFits(turns.length - 1 + leading, keeping, room, render);
}

function cut(result: ToolResult, length: number): ToolResult {
  if (result.content.length <= length + CUT_NOTE.length) return result;
  return { ...result, content: result.content.slice(0, length).replace(/[\ud800-\udbff]$/, "") + CUT_NOTE };
}

/** All results are cut to one length, so that short ones stay whole. */
function cutResults(messages: ChatMessage[], room: number, render: Render): FittedPrompt {
  const cutTo = (length: number): ChatMessage[] =>
    messages.map((m) => (m.role === "tool" ? { ...m, results: m.results.map((result) => cut(result, length)) } : m));
  return largestThatFits(Math.min(characters(messages), room * MAX_CHARACTERS_PER_TOKEN), cutTo, room, render);
}

function withoutResultMedia(message: ChatMessage): ChatMessage {
  if (message.role !== "tool") return message;
  const results = message.results.map(({ name, content, media }) => ({
    name,
    content: media?.length ? `[An attachment is left out, to fit the context.]\n${content}` : content,
  }));
  return { role: "tool", results };
}

export function fitPrompt(request: GenerationRequest, limits: ContextLimits, render: Render): FittedPrompt {
  const { contextTokens, maxPromptTokens } = limits;
  const room = roomForPrompt(request.maxTokens, limits);
  const trim = request.overflow === "trim";
  let fitted = trim
    ? dropOldestTurns(request.messages, room, render)
    : { messages: request.messages, prompt: render(request.messages) };
  if (trim && fitted.prompt.tokens > room && fitted.messages.some(({ role }) => role === "tool")) {
    const { messages } = fitted;
    fitted = cutResults(messages, room, render);
    if (fitted.prompt.tokens > room) fitted = cutResults(messages.map(withoutResultMedia), room, render);
  }
  if (fitted.prompt.tokens <= maxPromptTokens) return fitted;
  const subject = trim ? "The message, with its instruction and tools," : "The prompt";
  throw new GatewayError(
    "context_overflow",
    `${subject} is too long: it has ${fitted.prompt.tokens} tokens, and the model's context of ${contextTokens} ` +
      `takes a prompt of at most ${maxPromptTokens}. Shorten it.`,
  );
}
