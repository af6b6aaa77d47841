import { z } from "zod";
import { argumentsJson } from "../../../generation/calls.ts";
import { jsonObject } from "../fields.ts";
import { type CallPart, type Part, type Reply, type ReplyHead, soundReason } from "../reply.ts";
import { logprobSchema, toLogprob } from "./logprobs.ts";
import type { ResponsesRequest } from "./responses-request.ts";
import { type ResponsesTool, toTools } from "./responses-tools.ts";

const status = z.enum(["in_progress", "completed", "incomplete"]);
const item = z.object({ id: z.string(), status });
const callItem = item.extend({ call_id: z.string(), name: z.string(), namespace: z.string().optional() });

const outputItem = z.discriminatedUnion("type", [
  item.extend({
    type: z.literal("message"),
    role: z.literal("assistant"),
    content: z.array(
      z.object({
        type: z.literal("output_text"),
        text: z.string(),
        annotations: z.array(jsonObject),
        logprobs: z.array(logprobSchema),
      }),
    ),
  }),
  item.extend({
    type: z.literal("reasoning"),
    summary: z.array(z.object({ type: z.literal("summary_text"), text: z.string() })),
  }),
  callItem.extend({ type: z.literal("function_call"), arguments: z.string() }),
  callItem.extend({ type: z.literal("custom_tool_call"), input: z.string() }),
]);

export const responseSchema = z.object({
  id: z.string(),
  object: z.literal("response"),
  created_at: z.int(),
  model: z.string(),
  status,
  error: z.null(),
  incomplete_details: z.object({ reason: z.literal("max_output_tokens") }).nullable(),
  output: z.array(outputItem),
  usage: z
    .object({
      input_tokens: z.int(),
      input_tokens_details: z.object({ cached_tokens: z.int(), cache_write_tokens: z.int() }),
      output_tokens: z.int(),
      output_tokens_details: z.object({ reasoning_tokens: z.int() }),
      total_tokens: z.int(),
    })
    .nullable(),
  instructions: z.string().nullable(),
  max_output_tokens: z.int().nullable(),
  metadata: jsonObject,
  parallel_tool_calls: z.boolean(),
  previous_response_id: z.null(),
  reasoning: jsonObject.nullable(),
  store: z.literal(false),
  temperature: z.number().nullable(),
  top_p: z.number().nullable(),
  text: jsonObject,
  tool_choice: z.union([z.string(), jsonObject]),
  tools: z.array(jsonObject),
  truncation: z.string(),
});

export type OutputItem = z.infer<typeof outputItem>;
type ResponseBody = z.infer<typeof responseSchema>;

/** One reply as a Response object, at any stage. */
export class ResponseView {
  readonly #tools: ResponsesTool[];

  constructor(
    private readonly request: ResponsesRequest,
    private readonly head: ReplyHead,
  ) {
    this.#tools = toTools(request.tools ?? [], () => {});
  }

  #itemId({ type }: Part, index: number): string {
    return `${{ text: "msg", thought: "rs", call: "fc" }[type]}_${this.head.id}${index}`;
  }

  item(part: Part, index: number, state: OutputItem["status"]): OutputItem {
    const base = { id: this.#itemId(part, index), status: state };
    if (part.type === "call") return this.#callItem(part, base);
    const { text } = part;
    if (part.type === "thought") return { ...base, type: "reasoning", summary: [{ type: "summary_text", text }] };
    return {
      ...base,
      type: "message",
      role: "assistant",
      content: [{ type: "output_text", text, annotations: [], logprobs: (part.logprobs ?? []).map(toLogprob) }],
    };
  }

  /** The state is that of the whole, and of its last part. */
  snapshot(parts: Part[], state: OutputItem["status"]): ResponseBody {
    const { request, head } = this;
    return {
      id: `resp_${head.id}`,
      object: "response",
      created_at: head.created,
      model: head.model,
      status: state,
      error: null,
      incomplete_details: state === "incomplete" ? { reason: "max_output_tokens" } : null,
      output: parts.map((part, index) => this.item(part, index, index < parts.length - 1 ? "completed" : state)),
      usage: null,
      instructions: request.instructions ?? null,
      max_output_tokens: request.max_output_tokens ?? null,
      metadata: request.metadata ?? {},
      parallel_tool_calls: request.parallel_tool_calls ?? true,
      previous_response_id: null,
      reasoning: request.reasoning ?? null,
      store: false,
      temperature: request.temperature ?? null,
      top_p: request.top_p ?? null,
      text: request.text ?? { format: { type: "text" } },
      tool_choice: request.tool_choice ?? "auto",
      tools: request.tools ?? [],
      truncation: request.truncation ?? "disabled",
    };
  }

  finished(reply: Reply): ResponseBody {
    const { promptTokens, cachedTokens, replyTokens } = reply.usage;
    return {
      ...this.snapshot(reply.parts, soundReason(reply) === "length" ? "incomplete" : "completed"),
      usage: {
        input_tokens: promptTokens,
        input_tokens_details: { cached_tokens: cachedTokens, cache_write_tokens: 0 },
        output_tokens: replyTokens,
        output_tokens_details: { reasoning_tokens: reply.thoughtTokens },
        total_tokens: promptTokens + replyTokens,
      },
    };
  }

  #callItem({ id, call }: CallPart, base: z.infer<typeof item>): OutputItem {
    const tool = this.#tools.find(({ name }) => name === call.name);
    // A call arrives whole, even as the last part of a reply that was cut.
    const common = {
      ...base,
      status: "completed" as const,
      call_id: `call_${id}`,
      ...(tool?.client ?? { name: call.name }),
    };
    const json = argumentsJson(call);
    if (!tool?.custom) return { ...common, type: "function_call", arguments: json };
    const { input } = call.arguments;
    return { ...common, type: "custom_tool_call", input: typeof input === "string" ? input : json };
  }
}
