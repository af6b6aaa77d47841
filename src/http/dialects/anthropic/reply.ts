import { z } from "zod";
import { argumentsJson, exactArguments } from "../../../generation/calls.ts";
import type { Usage } from "../../../generation/types.ts";
import { jsonObject } from "../fields.ts";
import { type Ending, type Part, type Reply, type ReplyHead, soundReason } from "../reply.ts";
import { type StreamWriter, sse } from "../stream.ts";
import { errorBody } from "./wire.ts";

const blockSchema = z.discriminatedUnion("type", [
  z.object({ type: z.literal("text"), text: z.string(), citations: z.null() }),
  z.object({ type: z.literal("thinking"), thinking: z.string(), signature: z.string() }),
  z.object({
    type: z.literal("tool_use"),
    id: z.string(),
    name: z.string(),
    input: jsonObject,
    caller: z.object({ type: z.literal("direct") }),
  }),
]);

export const messageReplySchema = z.object({
  id: z.string(),
  type: z.literal("message"),
  role: z.literal("assistant"),
  model: z.string(),
  content: z.array(blockSchema),
  stop_reason: z.enum(["end_turn", "max_tokens", "stop_sequence", "tool_use"]),
  stop_sequence: z.string().nullable(),
  stop_details: z.null(),
  container: z.null(),
  diagnostics: z.null(),
  usage: z.object({
    input_tokens: z.int().describe("Without the cached ones."),
    cache_creation_input_tokens: z.int(),
    cache_read_input_tokens: z.int(),
    output_tokens: z.int(),
    output_tokens_details: z.object({ thinking_tokens: z.int() }),
    cache_creation: z.null(),
    inference_geo: z.null(),
    server_tool_use: z.null(),
    service_tier: z.null(),
    speed: z.null(),
  }),
});

type Message = z.infer<typeof messageReplySchema>;

/** Clients drop or reject a thinking block without a signature. Thoughts sent back are not read, so none is checked. */
const SIGNATURE = "unsigned";
const STOP_REASONS = { stop: "end_turn", length: "max_tokens", tool_calls: "tool_use" } as const;

/** The SDKs' types require these fields, which say nothing here. */
const BLANK_STOP = { stop_details: null, container: null };
const BLANK_USAGE = {
  cache_creation: null,
  inference_geo: null,
  server_tool_use: null,
  service_tier: null,
  speed: null,
};

function toBlock(part: Part): z.infer<typeof blockSchema> {
  if (part.type === "call") {
    const { id, call } = part;
    return {
      type: "tool_use",
      id: `toolu_${id}`,
      name: call.name,
      input: exactArguments(call),
      caller: { type: "direct" },
    };
  }
  return part.type === "text"
    ? { type: "text", text: part.text, citations: null }
    : { type: "thinking", thinking: part.text, signature: SIGNATURE };
}

function toStop(ending: Ending): Pick<Message, "stop_reason" | "stop_sequence"> {
  const reason = soundReason(ending);
  return reason === "stop" && ending.stopSequence !== undefined
    ? { stop_reason: "stop_sequence", stop_sequence: ending.stopSequence }
    : { stop_reason: STOP_REASONS[reason], stop_sequence: null };
}

function toUsage({
  usage,
  thoughtTokens,
}: {
  usage: Pick<Usage, "promptTokens" | "cachedTokens" | "replyTokens">;
  thoughtTokens: number;
}): Message["usage"] {
  return {
    input_tokens: usage.promptTokens - usage.cachedTokens,
    cache_creation_input_tokens: 0,
    cache_read_input_tokens: usage.cachedTokens,
    output_tokens: usage.replyTokens,
    output_tokens_details: { thinking_tokens: thoughtTokens },
    ...BLANK_USAGE,
  };
}

function identity({
  id,
  model,
}: ReplyHead): Pick<Message, "id" | "type" | "role" | "model" | "diagnostics" | keyof typeof BLANK_STOP> {
  return { id: `msg_${id}`, type: "message", role: "assistant", model, diagnostics: null, ...BLANK_STOP };
}

export function toMessage(head: ReplyHead, reply: Reply): Message {
  return { ...identity(head), content: reply.parts.map(toBlock), ...toStop(reply), usage: toUsage(reply) };
}

const EMPTY_BLOCKS = { text: { text: "" }, thought: { thinking: "", signature: "" }, call: { input: {} } };

const event = (type: string, data: object = {}): string => sse({ type, ...data }, type);

function toDelta(piece: Part): object {
  if (piece.type === "call") return { type: "input_json_delta", partial_json: argumentsJson(piece.call) };
  return piece.type === "text"
    ? { type: "text_delta", text: piece.text }
    : { type: "thinking_delta", thinking: piece.text };
}

export function messageWriter(head: ReplyHead): StreamWriter {
  return {
    open(promptTokens) {
      const usage = toUsage({ usage: { promptTokens, cachedTokens: 0, replyTokens: 0 }, thoughtTokens: 0 });
      return event("message_start", {
        message: { ...identity(head), content: [], stop_reason: null, stop_sequence: null, usage },
      });
    },
    beginPart: (piece, index) =>
      event("content_block_start", { index, content_block: { ...toBlock(piece), ...EMPTY_BLOCKS[piece.type] } }),
    piece: (piece, index) => event("content_block_delta", { index, delta: toDelta(piece) }),
    endPart({ type }, index) {
      const delta = { type: "signature_delta", signature: SIGNATURE };
      return (
        (type === "thought" ? event("content_block_delta", { index, delta }) : "") +
        event("content_block_stop", { index })
      );
    },
    close: (reply) =>
      event("message_delta", { delta: { ...toStop(reply), ...BLANK_STOP }, usage: toUsage(reply) }) +
      event("message_stop"),
    keepAlive: () => event("ping"),
    fail: (error) => sse(errorBody(error), "error"),
  };
}
