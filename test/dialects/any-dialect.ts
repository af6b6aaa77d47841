// One request in the words of each dialect, and what came of it, streamed or not.
import type { TestGateway } from "../support/gateway.ts";
import { bodyOf, type Dialect, eventsOf, openStream, PATHS } from "./support.ts";

export const DIALECTS = Object.keys(PATHS) as Dialect[];
export const WAYS = DIALECTS.flatMap((dialect) => [[dialect, false] as const, [dialect, true] as const]);

export interface Wish {
  tools?: { name: string; parameters: object }[];
  /** The name of a tool, or `required`. */
  force?: string;
  strict?: boolean;
  maxTokens?: number;
  seed?: number;
}

function fieldsOf(dialect: Dialect, { tools, force, strict, maxTokens, seed }: Wish): object {
  const named = force !== "required" && force;
  const sampler = { seed, temperature: seed === undefined ? 0 : 1 };
  const mode = force ? "ANY" : strict ? "VALIDATED" : "AUTO";
  return {
    chat: {
      ...sampler,
      max_tokens: maxTokens,
      tools: tools?.map((tool) => ({ type: "function", function: { ...tool, strict } })),
      tool_choice: named ? { type: "function", function: { name: named } } : force,
    },
    responses: {
      ...sampler,
      max_output_tokens: maxTokens,
      tools: tools?.map((tool) => ({ type: "function", ...tool, strict })),
      tool_choice: named ? { type: "function", name: named } : force,
    },
    anthropic: {
      ...sampler,
      max_tokens: maxTokens,
      tools: tools?.map(({ name, parameters }) => ({ name, input_schema: parameters, strict })),
      tool_choice: named ? { type: "tool", name: named } : force && { type: "any" },
    },
    gemini: {
      generationConfig: { ...sampler, maxOutputTokens: maxTokens },
      tools: tools && {
        functionDeclarations: tools.map(({ name, parameters }) => ({ name, parametersJsonSchema: parameters })),
      },
      toolConfig: { functionCallingConfig: { mode, allowedFunctionNames: named ? [named] : undefined } },
    },
  }[dialect];
}

/** Arguments become JSON text, with their numbers as they were sent. */
function parse(json: string): any {
  return JSON.parse(json, (key, value, context?: { source?: string }) => {
    if (typeof value === "number") return JSON.rawJSON(context!.source!);
    return (key === "input" || key === "args") && typeof value === "object" ? JSON.stringify(value) : value;
  });
}

function partsOf(dialect: Dialect, reply: any): [text?: string, call?: string][] {
  if (dialect === "gemini") {
    const parts = reply.candidates?.[0].content.parts ?? [];
    return parts.map(({ text, functionCall: call }: any) => [text, call && call.name + call.args]);
  }
  if (dialect === "responses") {
    const items = reply.output ?? (reply.type === "response.output_item.done" ? [reply.item] : []);
    return items.map((item: any) => [item.content?.[0].text, item.name && item.name + item.arguments]);
  }
  if (dialect === "chat") {
    const { content, tool_calls = [] } = reply.choices?.[0].message ?? reply.choices?.[0].delta ?? {};
    return [[content], ...tool_calls.map(({ function: call }: any) => [undefined, call.name + call.arguments])];
  }
  return reply.content?.map((block: any) => [block.text, block.name && block.name + block.input]) ?? [];
}

/** The message that Anthropic's events add up to. */
function accumulate(events: any[]) {
  const content: any[] = [];
  for (const { content_block: block, delta } of events) {
    if (block) content.push({ ...block, input: "" });
    if (delta?.text) content.at(-1).text += delta.text;
    if (delta?.partial_json) content.at(-1).input += delta.partial_json;
  }
  return { content };
}

/** Each call is its name and then its arguments' JSON. */
export async function askIn(
  gateway: TestGateway,
  [dialect, streamed]: readonly [Dialect, boolean],
  text: string,
  wish: Wish = {},
  more: object = {},
) {
  const body = bodyOf(dialect, text, { ...fieldsOf(dialect, wish), ...more });
  const headers = { authorization: `Bearer ${gateway.apiKey}` };
  const response = streamed
    ? await openStream(gateway, dialect, body)
    : await fetch(gateway.url + PATHS[dialect], { method: "POST", headers, body: JSON.stringify(body) });
  const raw = await response.text();
  const events = [...raw.matchAll(/^data: *(\{.*)$/gm)].map(([, data]) => parse(data!));
  const replies = !streamed ? [parse(raw)] : dialect === "anthropic" ? [accumulate(eventsOf(raw))] : events;
  const parts = replies.flatMap((reply) => partsOf(dialect, reply));
  return {
    status: response.status,
    warning: response.headers.get("x-gateway-warning"),
    raw,
    text: parts.map(([words]) => words ?? "").join(""),
    calls: parts.flatMap(([, call]) => call || []),
  };
}
