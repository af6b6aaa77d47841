import { z } from "zod";
import { exactArguments } from "../../../generation/calls.ts";
import { jsonObject } from "../fields.ts";
import { logprobSchema, toLogprob } from "../openai/logprobs.ts";
import { type Ending, logprobsOf, type Part, soundReason, textOf } from "../reply.ts";
import type { StreamWriter } from "../stream.ts";
import { nanoseconds, ollamaWire } from "./wire.ts";

export const NDJSON = "application/x-ndjson";

const duration = z.int().optional().describe("In nanoseconds");
const chunkSchema = z.object({
  model: z.string(),
  created_at: z.iso.datetime(),
  done: z.boolean(),
  done_reason: z.enum(["stop", "length", "load"]).optional(),
  logprobs: z.array(logprobSchema).optional(),
  total_duration: duration,
  load_duration: duration,
  prompt_eval_count: z.int().optional(),
  prompt_eval_duration: duration,
  eval_count: z.int().optional(),
  eval_duration: duration,
});

export const chatReplySchema = chunkSchema.extend({
  message: z.object({
    role: z.literal("assistant"),
    content: z.string(),
    thinking: z.string().optional(),
    tool_calls: z
      .array(
        z.object({ id: z.string(), function: z.object({ index: z.int(), name: z.string(), arguments: jsonObject }) }),
      )
      .optional(),
  }),
});
export const generateReplySchema = chunkSchema.extend({ response: z.string(), thinking: z.string().optional() });

type Chunk = z.infer<typeof chunkSchema>;

/** What differs between chat and generate. `earlierCalls` have been sent before these parts. */
export type Wording<Words> = (parts: Part[], earlierCalls: number) => Words;

export const chatWording: Wording<Omit<z.infer<typeof chatReplySchema>, keyof Chunk>> = (parts, earlierCalls) => {
  const calls = parts
    .filter((part) => part.type === "call")
    .map(({ id, call }, index) => ({
      id: `call_${id}`,
      function: { index: earlierCalls + index, name: call.name, arguments: exactArguments(call) },
    }));
  const [content, thinking] = [textOf(parts, "text"), textOf(parts, "thought") || undefined];
  return { message: { role: "assistant", content, thinking, tool_calls: calls.length > 0 ? calls : undefined } };
};

export const generateWording: Wording<Omit<z.infer<typeof generateReplySchema>, keyof Chunk>> = (parts) => ({
  response: textOf(parts, "text"),
  thinking: textOf(parts, "thought") || undefined,
});

/** One reply, whole or as lines. Its clock starts when it is made. */
export class OllamaView<Words> {
  readonly #startedAt = performance.now();
  #calls = 0;

  constructor(private readonly wording: Wording<Words>) {}

  chunk(model: string, parts: Part[], ending?: Ending): Chunk & Words {
    const logprobs = logprobsOf(parts).map(toLogprob);
    const words = this.wording(parts, this.#calls);
    this.#calls += parts.filter(({ type }) => type === "call").length;
    return {
      ...{ model, created_at: new Date().toISOString(), done: ending !== undefined },
      ...words,
      ...(logprobs.length > 0 && { logprobs }),
      ...(ending && this.#summary(ending)),
    };
  }

  writer(model: string): StreamWriter {
    const line = (value: unknown): string => `${JSON.stringify(value)}\n`;
    // Every line must be a chunk, so one that says nothing keeps the connection busy.
    const blank = (): string => line(this.chunk(model, []));
    return {
      contentType: NDJSON,
      open: blank,
      keepAlive: blank,
      piece: (piece) => line(this.chunk(model, [piece])),
      close: (reply) => line(this.chunk(model, [], reply)),
      fail: (error) => line(ollamaWire.errorBody(error)),
    };
  }

  /** What is neither reading nor writing, such as the wait in the queue, counts as loading. */
  #summary(ending: Ending): Partial<Chunk> {
    const { promptTokens, replyTokens, firstTokenMs, tokensPerSecond } = ending.usage;
    // Clients divide by these.
    const [readMs, writeMs] = [firstTokenMs || 1, tokensPerSecond ? (1000 * replyTokens) / tokensPerSecond : 1];
    const totalMs = Math.max(performance.now() - this.#startedAt, readMs + writeMs);
    const [total, read, write] = [nanoseconds(totalMs), nanoseconds(readMs), nanoseconds(writeMs)];
    return {
      done_reason: soundReason(ending) === "length" ? "length" : "stop",
      total_duration: total,
      load_duration: Math.max(0, total - read - write),
      prompt_eval_count: promptTokens,
      prompt_eval_duration: read,
      eval_count: replyTokens,
      eval_duration: write,
    };
  }
}
