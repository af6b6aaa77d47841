import Anthropic from "@anthropic-ai/sdk";
import { type Answer, isMode, join, options, type Question, sampler, type Target, turnsOf, typed } from "./question.ts";

export const anthropic = ({ url, apiKey }: Target) => new Anthropic({ baseURL: url, apiKey, ...options });

export async function askAnthropic(target: Target, q: Question, stream: boolean): Promise<Answer> {
  const messages = turnsOf(q).flatMap((turn) => {
    if ("role" in turn) return { role: turn.role, content: typed("text", turn.parts) };
    if ("imageUrl" in turn)
      return { role: "user", content: [{ type: "image", source: { type: "url", url: turn.imageUrl } }] };
    const content = turn.results?.map(({ call, parts }) => ({
      type: "tool_result",
      tool_use_id: call.id,
      content: typed("text", parts),
    }));
    return [{ role: "assistant", content: turn.answer.native }, ...(content ? [{ role: "user", content }] : [])];
  });
  const body: any = {
    ...sampler(q),
    messages,
    system: q.system && typed("text", q.system),
    tools: q.tools?.map(({ parameters, ...tool }) => ({ ...tool, input_schema: parameters })),
    tool_choice:
      q.choice &&
      (isMode(q.choice) ? { type: q.choice === "none" ? "none" : "any" } : { type: "tool", name: q.choice }),
    max_tokens: q.maxTokens ?? 2048,
    stop_sequences: q.stop,
    output_config: q.schema && { format: { type: "json_schema", schema: q.schema } },
    thinking: q.thinking ? { type: "enabled", budget_tokens: 1024 } : undefined,
  };
  const client = anthropic(target).messages;
  const { content, usage, stop_reason, model }: any = await (stream
    ? client
        .stream(body, { signal: q.signal })
        .on("text", (delta) => q.onText?.(delta))
        .finalMessage()
    : client.create(body, { signal: q.signal, timeout: 600_000 }));
  const cached = usage.cache_read_input_tokens;
  return {
    text: join(content, "text"),
    thought: join(content, "thinking"),
    calls: content
      .filter((block) => block.type === "tool_use")
      .map(({ id, name, input }) => ({ id, name, args: input })),
    finish: stop_reason,
    model,
    usage: {
      prompt: usage.input_tokens + cached,
      cached,
      reply: usage.output_tokens,
      thought: usage.output_tokens_details.thinking_tokens,
    },
    native: content,
  };
}
