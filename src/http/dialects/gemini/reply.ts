import { z } from "zod";
import { exactArguments } from "../../../generation/calls.ts";
import type { TokenOdds } from "../../../generation/types.ts";
import { jsonObject } from "../fields.ts";
import { type Ending, logprobsOf, type Part, type Reply, type ReplyHead } from "../reply.ts";
import type { StreamWriter } from "../stream.ts";
import { errorBody } from "./wire.ts";

const FINISH_REASONS = {
  stop: "STOP",
  tool_calls: "STOP",
  length: "MAX_TOKENS",
  bad_call: "MALFORMED_FUNCTION_CALL",
} as const;

const partSchema = z.union([
  z.object({ text: z.string(), thought: z.literal(true).optional() }),
  z.object({ functionCall: z.object({ id: z.string(), name: z.string(), args: jsonObject }) }),
]);

const tokensSchema = z.array(z.object({ token: z.string(), logProbability: z.number() }));

export const generateReplySchema = z.object({
  candidates: z.array(
    z.object({
      index: z.int(),
      content: z.object({ role: z.literal("model"), parts: z.array(partSchema) }),
      finishReason: z.enum(FINISH_REASONS).optional(),
      avgLogprobs: z.number().optional(),
      logprobsResult: z
        .object({
          logProbabilitySum: z.number(),
          chosenCandidates: tokensSchema,
          topCandidates: z.array(z.object({ candidates: tokensSchema })),
        })
        .optional(),
    }),
  ),
  usageMetadata: z
    .object({
      promptTokenCount: z.int(),
      cachedContentTokenCount: z.int(),
      candidatesTokenCount: z.int().describe("Without the thoughts."),
      thoughtsTokenCount: z.int(),
      totalTokenCount: z.int(),
    })
    .optional(),
  modelVersion: z.string(),
  responseId: z.string(),
});

export const streamReplySchema = z.array(z.union([generateReplySchema, z.object({ error: jsonObject })]));

type GenerateReply = z.infer<typeof generateReplySchema>;

function toPart(part: Part): z.infer<typeof partSchema> {
  if (part.type === "call")
    return { functionCall: { id: `call_${part.id}`, name: part.call.name, args: exactArguments(part.call) } };
  return part.type === "text" ? { text: part.text } : { text: part.text, thought: true };
}

function toUsage({ usage, thoughtTokens }: Ending): GenerateReply["usageMetadata"] {
  return {
    promptTokenCount: usage.promptTokens,
    cachedContentTokenCount: usage.cachedTokens,
    candidatesTokenCount: usage.replyTokens - thoughtTokens,
    thoughtsTokenCount: thoughtTokens,
    totalTokenCount: usage.promptTokens + usage.replyTokens,
  };
}

function toLogprobs(parts: Part[]): Partial<GenerateReply["candidates"][number]> {
  const chosen = logprobsOf(parts);
  if (chosen.length === 0) return {};
  const toTokens = (tokens: TokenOdds[]): z.infer<typeof tokensSchema> =>
    tokens.map(({ text, logprob }) => ({ token: text ?? "", logProbability: logprob }));
  const sum = chosen.reduce((total, { logprob }) => total + logprob, 0);
  const topCandidates = chosen.flatMap(({ top }) => (top.length > 0 ? { candidates: toTokens(top) } : []));
  return {
    avgLogprobs: sum / chosen.length,
    logprobsResult: { logProbabilitySum: sum, chosenCandidates: toTokens(chosen), topCandidates },
  };
}

function toChunk(head: ReplyHead, parts: Part[], ending?: Ending): GenerateReply {
  // The SDKs' chats forget a whole turn in which any content has no parts.
  const content = { role: "model" as const, parts: parts.length > 0 ? parts.map(toPart) : [{ text: "" }] };
  return {
    candidates: [{ index: 0, content, finishReason: ending && FINISH_REASONS[ending.reason], ...toLogprobs(parts) }],
    usageMetadata: ending && toUsage(ending),
    modelVersion: head.model,
    responseId: head.id,
  };
}

export function toGenerateReply(head: ReplyHead, reply: Reply): GenerateReply {
  return toChunk(head, reply.parts, reply);
}

/** Server-sent events with `?alt=sse`, and one JSON array without. */
const FRAMINGS = {
  sse: { contentType: undefined, start: "data: ", between: "\n\ndata: ", end: "\n\n" },
  array: { contentType: "application/json", start: "[", between: ",\n", end: "]" },
};

/**
 * Google's Python SDK takes a comment line for an error, and older parsers stall on a blank one. So the next event is
 * always left open, and a keep-alive is a space before its JSON.
 */
export function generateWriter(head: ReplyHead, framing: keyof typeof FRAMINGS): StreamWriter {
  const { contentType, start, between, end } = FRAMINGS[framing];
  return {
    contentType,
    open: () => start,
    piece: (piece) => JSON.stringify(toChunk(head, [piece])) + between,
    close: (reply) => JSON.stringify(toChunk(head, [], reply)) + end,
    keepAlive: () => " ",
    fail: (error) => JSON.stringify(errorBody(error)) + end,
  };
}
