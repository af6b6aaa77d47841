import OpenAI from "openai";
import { type Answer, isMode, join, options, type Question, sampler, type Target, turnsOf, typed } from "./question.ts";

export const openAi = ({ url, apiKey }: Target) => new OpenAI({ baseURL: `${url}/v1`, apiKey, ...options });

export async function askChat(target: Target, q: Question, stream: boolean): Promise<Answer> {
  const messages = turnsOf(q).flatMap((turn) => {
    if ("role" in turn) return { role: turn.role, content: typed("text", turn.parts) };
    if ("imageUrl" in turn)
      return { role: "user", content: [{ type: "image_url", image_url: { url: turn.imageUrl } }] };
    const results = turn.results?.map(({ call, parts }) => ({
      role: "tool",
      tool_call_id: call.id,
      content: typed("text", parts),
    }));
    return [turn.answer.native, ...(results ?? [])];
  });
  const body: any = {
    ...sampler(q),
    messages: q.system ? [{ role: "system", content: typed("text", q.system) }, ...messages] : messages,
    tools: q.tools?.map((tool) => ({ type: "function", function: tool })),
    tool_choice: isMode(q.choice) ? q.choice : { type: "function", function: { name: q.choice } },
    max_completion_tokens: q.maxTokens,
    stop: q.stop,
    response_format: q.schema && { type: "json_schema", json_schema: { name: "reply", schema: q.schema } },
    reasoning_effort: q.thinking ? "high" : undefined,
  };
  const { completions } = openAi(target).chat;
  let thought = "";
  const reply: any = await (stream
    ? completions
        .stream({ ...body, stream_options: { include_usage: true } }, { signal: q.signal })
        .on("content", (delta) => q.onText?.(delta))
        .on("chunk", (chunk: any) => {
          thought += chunk.choices[0]?.delta.reasoning_content ?? "";
        })
        .finalChatCompletion()
    : completions.create(body, { signal: q.signal }));
  const [{ message, finish_reason }] = reply.choices;
  const { prompt_tokens, completion_tokens, prompt_tokens_details, completion_tokens_details } = reply.usage;
  return {
    text: message.content ?? "",
    thought: thought || (message.reasoning_content ?? ""),
    calls: (message.tool_calls ?? []).map(({ id, function: call }) => ({
      id,
      name: call.name,
      args: JSON.parse(call.arguments),
    })),
    finish: finish_reason,
    model: reply.model,
    usage: {
      prompt: prompt_tokens,
      cached: prompt_tokens_details.cached_tokens,
      reply: completion_tokens,
      thought: completion_tokens_details.reasoning_tokens,
    },
    native: message,
  };
}

export async function askResponses(target: Target, q: Question, stream: boolean): Promise<Answer> {
  const input = turnsOf(q).flatMap((turn) => {
    if ("role" in turn)
      return { role: turn.role, content: typed(turn.role === "user" ? "input_text" : "output_text", turn.parts) };
    if ("imageUrl" in turn) return { role: "user", content: [{ type: "input_image", image_url: turn.imageUrl }] };
    const results = turn.results?.map(({ call, parts }) => ({
      type: "function_call_output",
      call_id: call.id,
      output: typed("input_text", parts),
    }));
    return [...turn.answer.native, ...(results ?? [])];
  });
  const body: any = {
    ...sampler(q),
    input: q.system ? [{ role: "developer", content: typed("input_text", q.system) }, ...input] : input,
    tools: q.tools?.map((tool) => ({ type: "function", ...tool })),
    tool_choice: isMode(q.choice) ? q.choice : { type: "function", name: q.choice },
    max_output_tokens: q.maxTokens,
    stop: q.stop,
    text: q.schema && { format: { type: "json_schema", name: "reply", schema: q.schema } },
    reasoning: q.thinking ? { effort: "high" } : undefined,
  };
  const { responses } = openAi(target);
  const reply: any = await (stream
    ? responses
        .stream(body, { signal: q.signal })
        .on("response.output_text.delta", ({ delta }) => q.onText?.(delta))
        .finalResponse()
    : responses.create(body, { signal: q.signal }));
  const { output, usage } = reply;
  return {
    text: join(
      output.flatMap((item) => item.content ?? []),
      "text",
    ),
    thought: join(
      output.flatMap((item) => item.summary ?? []),
      "text",
    ),
    calls: output
      .filter((item) => item.call_id)
      .map((item) => ({ id: item.call_id, name: item.name, args: JSON.parse(item.arguments) })),
    finish: reply.incomplete_details?.reason ?? reply.status,
    model: reply.model,
    usage: {
      prompt: usage.input_tokens,
      cached: usage.input_tokens_details.cached_tokens,
      reply: usage.output_tokens,
      thought: usage.output_tokens_details.reasoning_tokens,
    },
    native: output,
  };
}
