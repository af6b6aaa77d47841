import { z } from "zod";
import { argumentsJson } from "../../../generation/calls.ts";
import {
  type CallPart,
  type Ending,
  logprobsOf,
  type Part,
  type Reply,
  type ReplyHead,
  soundReason,
  textOf,
} from "../reply.ts";
import { type StreamWriter, sse } from "../stream.ts";
import { type ChatRequest, usesFunctions, wantsLogprobs } from "./chat-request.ts";
import { logprobSchema, toLogprob } from "./logprobs.ts";
import { errorBody } from "./wire.ts";

const functionCall = z.object({ name: z.string(), arguments: z.string() });
const toolCall = z.object({ id: z.string(), type: z.literal("function"), function: functionCall });
const finishReason = z.enum(["stop", "length", "tool_calls", "function_call"]);

export const chatReplySchema = z.object({
  id: z.string(),
  object: z.literal("chat.completion"),
  created: z.int(),
  model: z.string(),
  choices: z.array(
    z.object({
      index: z.int(),
      message: z.object({
        role: z.literal("assistant"),
        content: z.string().nullable(),
        refusal: z.null(),
        reasoning_content: z.string().optional(),
        tool_calls: z.array(toolCall).optional(),
        function_call: functionCall.optional(),
      }),
      logprobs: z.object({ content: z.array(logprobSchema), refusal: z.null() }).nullable(),
      finish_reason: finishReason,
    }),
  ),
  usage: z.object({
    prompt_tokens: z.int(),
    completion_tokens: z.int(),
    total_tokens: z.int(),
    prompt_tokens_details: z.object({ cached_tokens: z.int() }),
    completion_tokens_details: z.object({ reasoning_tokens: z.int() }),
  }),
});

type ChatReply = z.infer<typeof chatReplySchema>;

function toToolCall({ id, call }: CallPart): z.infer<typeof toolCall> {
  return {
    id: `call_${id}`,
    type: "function",
    function: { name: call.name, arguments: argumentsJson(call) },
  };
}

function toFinishReason(ending: Ending, request: ChatRequest): z.infer<typeof finishReason> {
  const reason = soundReason(ending);
  return reason === "tool_calls" && usesFunctions(request) ? "function_call" : reason;
}

export function toUsage({ usage, thoughtTokens }: Ending): ChatReply["usage"] {
  return {
    prompt_tokens: usage.promptTokens,
    completion_tokens: usage.replyTokens,
    total_tokens: usage.promptTokens + usage.replyTokens,
    prompt_tokens_details: { cached_tokens: usage.cachedTokens },
    completion_tokens_details: { reasoning_tokens: thoughtTokens },
  };
}

function toLogprobs(request: ChatRequest, parts: Part[]): ChatReply["choices"][number]["logprobs"] {
  return wantsLogprobs(request) ? { content: logprobsOf(parts).map(toLogprob), refusal: null } : null;
}

export function toChatReply(request: ChatRequest, head: ReplyHead, reply: Reply): ChatReply {
  const calls = reply.parts.filter((part) => part.type === "call").map(toToolCall);
  const [first] = calls;
  const message = {
    role: "assistant" as const,
    content: textOf(reply.parts, "text") || (first ? null : ""),
    refusal: null,
    reasoning_content: textOf(reply.parts, "thought") || undefined,
    ...(first && (usesFunctions(request) ? { function_call: first.function } : { tool_calls: calls })),
  };
  return {
    ...head,
    id: `chatcmpl-${head.id}`,
    object: "chat.completion",
    choices: [
      { index: 0, message, logprobs: toLogprobs(request, reply.parts), finish_reason: toFinishReason(reply, request) },
    ],
    usage: toUsage(reply),
  };
}

export function chatWriter(request: ChatRequest, head: ReplyHead): StreamWriter {
  const withUsage = request.stream_options?.include_usage;
  const base = {
    ...head,
    id: `chatcmpl-${head.id}`,
    object: "chat.completion.chunk",
    usage: withUsage ? null : undefined,
  };
  const chunk = (delta: object, finish: string | null = null, logprobs: object | null = null): string =>
    sse({ ...base, choices: [{ index: 0, delta, logprobs, finish_reason: finish }] });
  let calls = 0;
  return {
    open: () => chunk({ role: "assistant", content: "" }),
    piece(piece) {
      if (piece.type === "text") return chunk({ content: piece.text }, null, toLogprobs(request, [piece]));
      if (piece.type !== "call") return chunk({ reasoning_content: piece.text });
      const call = toToolCall(piece);
      return chunk(
        usesFunctions(request) ? { function_call: call.function } : { tool_calls: [{ index: calls++, ...call }] },
      );
    },
    close(reply) {
      const usage = withUsage ? sse({ ...base, choices: [], usage: toUsage(reply) }) : "";
      return `${chunk({}, toFinishReason(reply, request))}${usage}data: [DONE]\n\n`;
    },
    keepAlive: () => ": keep-alive\n\n",
    fail: (error) => sse(errorBody(error)),
  };
}
