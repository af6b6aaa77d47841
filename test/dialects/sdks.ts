// One question, put through each official SDK in its own words, so that a test can cover every dialect.
import Anthropic from "@anthropic-ai/sdk";
import { ApiError, GoogleGenAI } from "@google/genai";
import OpenAI from "openai";

export interface Target {
  url: string;
  apiKey: string;
}

export interface Call {
  id: string;
  name: string;
  args: unknown;
}

export type Turn =
  | { role: "user" | "assistant"; parts: string[] }
  | { imageUrl: string }
  /** An earlier answer, as the SDK gave it, and what its calls returned. */
  | { answer: Answer; results?: { call: Call; parts: string[] }[] };

export interface Question {
  turns?: Turn[];
  /** A last turn of the user's. */
  say?: string;
  system?: string[];
  tools?: { name: string; description: string; parameters: any }[];
  /** `required`, `none`, or a tool's name. */
  choice?: string;
  maxTokens?: number;
  stop?: string[];
  temperature?: number;
  topK?: number;
  topP?: number;
  seed?: number;
  schema?: object;
  thinking?: boolean;
  signal?: AbortSignal;
  /** Streams only. */
  onText?(text: string): void;
}

export interface Answer {
  text: string;
  thought: string;
  calls: Call[];
  finish: string;
  model: string;
  usage: { prompt: number; cached: number; reply: number; thought: number };
  native: any;
}

const options = { maxRetries: 0 };
export const openAi = ({ url, apiKey }: Target) => new OpenAI({ baseURL: `${url}/v1`, apiKey, ...options });
export const anthropic = ({ url, apiKey }: Target) => new Anthropic({ baseURL: url, apiKey, ...options });
export const gemini = ({ url, apiKey }: Target, apiVersion?: string) =>
  new GoogleGenAI({ apiKey, apiVersion, vertexai: false, httpOptions: { baseUrl: url } });

const turnsOf = ({ turns = [], say }: Question): Turn[] => (say ? [...turns, { role: "user", parts: [say] }] : turns);
const typed = (type: string, parts: string[]) => parts.map((text) => ({ type, text }));
const isMode = (choice?: string) => !choice || choice === "required" || choice === "none";
const sampler = (q: Question) => ({
  model: "any",
  temperature: q.temperature,
  top_k: q.topK,
  top_p: q.topP,
  seed: q.seed,
});
const join = (parts: any[], key: string) => parts.map((part) => part[key] ?? "").join("");

async function askChat(target: Target, q: Question, stream: boolean): Promise<Answer> {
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

async function askResponses(target: Target, q: Question, stream: boolean): Promise<Answer> {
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

async function askAnthropic(target: Target, q: Question, stream: boolean): Promise<Answer> {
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

async function askGemini(target: Target, q: Question, stream: boolean): Promise<Answer> {
  const contents = turnsOf(q).flatMap((turn) => {
    if ("role" in turn)
      return { role: turn.role === "user" ? "user" : "model", parts: turn.parts.map((text) => ({ text })) };
    if ("imageUrl" in turn)
      return { role: "user", parts: [{ fileData: { mimeType: "image/png", fileUri: turn.imageUrl } }] };
    const parts = turn.results?.map(({ call: { id, name }, parts }) => ({
      functionResponse: { id, name, response: { output: parts.join("\n") } },
    }));
    return [...turn.answer.native, ...(parts ? [{ role: "user", parts }] : [])];
  });
  const { temperature, topK, topP, seed, choice } = q;
  const calling = {
    mode: choice === "none" ? "NONE" : "ANY",
    allowedFunctionNames: isMode(choice) ? undefined : [choice],
  };
  const config: any = {
    ...{ temperature, topK, topP, seed, maxOutputTokens: q.maxTokens, stopSequences: q.stop, abortSignal: q.signal },
    systemInstruction: q.system,
    tools: q.tools && [{ functionDeclarations: structuredClone(q.tools) }],
    toolConfig: choice && { functionCallingConfig: calling },
    ...(q.schema && { responseMimeType: "application/json", responseSchema: q.schema }),
    thinkingConfig: q.thinking ? { includeThoughts: true, thinkingBudget: 1024 } : undefined,
  };
  const { models } = gemini(target);
  const request = { model: "any", contents, config };
  const chunks: any[] = [];
  for await (const chunk of stream
    ? await models.generateContentStream(request)
    : [await models.generateContent(request)]) {
    chunks.push(chunk);
    const part = chunk.candidates?.[0]?.content?.parts?.[0];
    if (stream && part?.text && !part.thought) q.onText?.(part.text);
  }
  const native = chunks.map((chunk) => chunk.candidates[0].content);
  const parts = native.flatMap((content) => content.parts);
  const { candidates, modelVersion, usageMetadata: usage } = chunks.at(-1);
  const thought = usage.thoughtsTokenCount;
  return {
    text: join(
      parts.filter((part) => !part.thought),
      "text",
    ),
    thought: join(
      parts.filter((part) => part.thought),
      "text",
    ),
    calls: parts.flatMap((part) => part.functionCall ?? []),
    finish: candidates[0].finishReason,
    model: modelVersion,
    usage: {
      prompt: usage.promptTokenCount,
      cached: usage.cachedContentTokenCount,
      reply: usage.candidatesTokenCount + thought,
      thought,
    },
    native,
  };
}

const classesOf = (sdk: typeof OpenAI | typeof Anthropic) => ({
  400: sdk.BadRequestError,
  401: sdk.AuthenticationError,
  429: sdk.RateLimitError,
  503: sdk.InternalServerError,
  midStream: sdk.APIError,
});

export const DIALECTS = [
  {
    name: "Chat Completions",
    ask: askChat,
    finishes: { stop: "stop", sequence: "stop", length: "length", calls: "tool_calls" },
    errors: classesOf(OpenAI),
  },
  {
    name: "Responses",
    ask: askResponses,
    finishes: { stop: "completed", sequence: "completed", length: "max_output_tokens", calls: "completed" },
    errors: classesOf(OpenAI),
  },
  {
    name: "Anthropic",
    ask: askAnthropic,
    finishes: { stop: "end_turn", sequence: "stop_sequence", length: "max_tokens", calls: "tool_use" },
    errors: classesOf(Anthropic),
  },
  {
    name: "Gemini",
    ask: askGemini,
    finishes: { stop: "STOP", sequence: "STOP", length: "MAX_TOKENS", calls: "STOP" },
    errors: { 400: ApiError, 401: ApiError, 429: ApiError, 503: ApiError, midStream: ApiError },
  },
];

/** Every dialect, streamed and not. */
export const MODES = DIALECTS.flatMap((dialect) =>
  [false, true].map((stream) => ({
    ...dialect,
    stream,
    title: `${dialect.name}, ${stream ? "streamed" : "whole"}`,
    ask: (target: Target, question: Question) => dialect.ask(target, question, stream),
  })),
);
