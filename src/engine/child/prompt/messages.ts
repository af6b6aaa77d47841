// Our messages and tools, in the shapes that a model's template takes.

import { argumentsJson, exactArguments, parseExactly } from "../../../generation/calls.ts";
import { isObject } from "../../../generation/json.ts";
import {
  type ChatMessage,
  type JsonObject,
  mediaOf,
  type ToolDeclaration,
  type ToolResult,
} from "../../../generation/types.ts";
import { type Senses, senseFor } from "../media/cost.ts";
import { type Layout, resultMessages, type ToolLayout } from "./layout.ts";
import type { Markers } from "./markers.ts";
import { reduceParameters } from "./tool-schema.ts";

/** A template prints any number as it is, so one that nobody can foresee stands in for null. */
const NULL_STAND_IN = -(10 ** 14) - Math.floor(Math.random() * 10 ** 14);

/** The engine would round a long number and respell a fraction, so those have stand-ins too, next to that of null. */
export function renderExactly(messages: object[], render: (messages: object[]) => string): string {
  const meant = new Map([[String(NULL_STAND_IN), "null"]]);
  const json = JSON.stringify(messages, (_, value: unknown) => {
    const written = JSON.isRawJSON(value) ? JSON.stringify(value) : undefined;
    if (written === undefined || /^(0|-?[1-9]\d{0,17})$/.test(written)) return value;
    const standIn = NULL_STAND_IN - meant.size;
    meant.set(String(standIn), written);
    return standIn;
  });
  const text = render(meant.size > 1 ? (parseExactly(json) as object[]) : messages);
  return text.replace(/-\d{15}/g, (number) => meant.get(number) ?? number);
}

export const user = (text: string): ChatMessage => ({ role: "user", text });

/** Many templates take one system message, and roles that alternate, so neighbours of one role are joined. */
function joinNeighbours(messages: ChatMessage[]): ChatMessage[] {
  const joined: ChatMessage[] = [];
  for (const message of messages) {
    const last = joined.at(-1);
    if (message.role === "system" && message.text === "") continue;
    if (last?.role === "tool" && message.role === "tool") {
      joined[joined.length - 1] = { role: "tool", results: [...last.results, ...message.results] };
    } else if (message.role !== "tool" && last?.role === message.role && !hasCalls(last)) {
      const text = [last.text, message.text].filter(Boolean).join("\n\n");
      const shift = text.length - message.text.length;
      const [earlier = [], later = []] = [last, message].map((each) => (each.role === "user" ? each.media : []));
      const media = [...earlier, ...later.map((item) => ({ ...item, at: item.at + shift }))];
      joined[joined.length - 1] = { ...message, text, ...(media.length > 0 && { media }) };
    } else joined.push(message);
  }
  return joined;
}

export function hasCalls(message: ChatMessage): boolean {
  return message.role === "assistant" && (message.toolCalls?.length ?? 0) > 0;
}

/** For a model with no words for them, the calls and results of a history become ordinary text. */
function withoutToolTraffic(message: ChatMessage): ChatMessage {
  if (message.role === "tool") {
    const text = message.results.map(({ name, content }) => `Result of ${name}: ${content}`).join("\n");
    return { role: "user", text, media: mediaOf(message).map((item) => ({ ...item, at: text.length })) };
  }
  if (message.role !== "assistant") return message;
  const calls = (message.toolCalls ?? []).map((call) => `Called ${call.name} with ${argumentsJson(call)}`);
  return { role: "assistant", text: [message.text, ...calls].filter(Boolean).join("\n") };
}

/** Each message stays where it is. What the template would refuse or skip, the user says. */
export function arrange(messages: ChatMessage[], layout: Layout): ChatMessage[] {
  const joined = joinNeighbours(layout.tools ? messages : messages.map(withoutToolTraffic));
  const isTaken = (index: number): boolean => (index === 0 ? layout.system : layout.lateSystem);
  const spoken = joinNeighbours(joined.map((m, index) => (m.role === "system" && !isTaken(index) ? user(m.text) : m)));
  const first = spoken.findIndex(({ role }) => role !== "system");
  return spoken[first]?.role === "assistant" && !layout.assistantFirst ? spoken.toSpliced(first, 0, user("")) : spoken;
}

interface Writing {
  markers: Markers;
  layout: Layout;
  senses: Senses;
}

/** The model's own template writes each placeholder. One that is given only text gets it as that. */
function partsOf({ text, media = [] }: ChatMessage & { role: "user" }, { markers, layout, senses }: Writing): object[] {
  const words = (from: number, to?: number): object[] =>
    text.slice(from, to) ? [{ type: "text", text: markers.sealed(text.slice(from, to)) }] : [];
  const parts = media.flatMap((item, index) => [
    ...words(media[index - 1]?.at ?? 0, item.at),
    { type: item.kind, ...(layout.template && { text: senseFor(senses, item).placeholder }) },
  ]);
  return [...parts, ...words(media.at(-1)?.at ?? 0)];
}

/** Templates know only text in a result, so its placeholders are written here. */
function toEngineResult({ name, content, media = [] }: ToolResult, { markers, senses }: Writing): ToolResult {
  const placeholders = media.map((item) => senseFor(senses, item).placeholder).join("");
  return { name: markers.inert(name), content: markers.inert(content) + placeholders };
}

export function toEngineMessages(message: ChatMessage, writing: Writing): object[] {
  const [markers, layout] = [writing.markers, writing.layout.tools];
  if (message.role === "tool") {
    return resultMessages(
      layout?.results ?? "parts",
      message.results.map((each) => toEngineResult(each, writing)),
    );
  }
  if (message.role === "user" && message.media?.length) return [{ role: "user", content: partsOf(message, writing) }];
  if (message.role !== "assistant" || !hasCalls(message)) {
    return [{ role: message.role, content: markers.inert(message.text) }];
  }
  const calls = message.toolCalls?.map((call) => {
    const values = markers.inertJson(exactArguments(call));
    const json = JSON.stringify(values, (_, value) => value ?? (layout?.misspellsNull ? NULL_STAND_IN : value));
    return { type: "function", function: { name: markers.inert(call.name), arguments: parseExactly(json) } };
  });
  const words = message.text ? [{ role: "assistant", content: markers.sealed(message.text) }] : [];
  return layout?.wordsBesideCalls
    ? [{ role: "assistant", ...words[0], tool_calls: calls }]
    : [...words, { role: "assistant", tool_calls: calls }];
}

/** What the template would leave out of an object's properties, in words for its description. */
function noteOfHidden({ properties }: JsonObject, { hiddenNames }: ToolLayout): string {
  const hidden = Object.entries(isObject(properties) ? properties : {}).filter(([name]) => hiddenNames.includes(name));
  return hidden.length > 0 ? ` Also takes: ${JSON.stringify(Object.fromEntries(hidden))}` : "";
}

function describeAll(schema: JsonObject, layout: ToolLayout, isRoot = false): JsonObject {
  const { type, properties, items } = schema;
  const nested = (child: unknown): unknown => (isObject(child) ? describeAll(child, layout) : child);
  const blank = layout.needsDescriptions ? { object: "An object.", array: "A list." }[String(type)] : undefined;
  const description = `${schema.description ?? blank ?? ""}${noteOfHidden(schema, layout)}`.trim();
  return {
    ...schema,
    ...(description && !isRoot && { description }),
    ...(items !== undefined && { items: nested(items) }),
    ...(isObject(properties) && {
      properties: Object.fromEntries(Object.entries(properties).map(([name, child]) => [name, nested(child)])),
    }),
  };
}

/** As JSON, or nothing if there are none. */
export function toEngineTools(tools: ToolDeclaration[], markers: Markers, layout: ToolLayout): string | undefined {
  const declarations = tools.map(({ name, description, parameters }) => {
    const reduced = reduceParameters(parameters);
    return {
      type: "function",
      function: markers.inertJson({
        name,
        description: description + noteOfHidden(reduced, layout),
        parameters: describeAll(reduced, layout, true),
      }),
    };
  });
  return declarations.length > 0 ? JSON.stringify(declarations) : undefined;
}
