import { SyntaxFault } from "../../../generation/loose-json.ts";
import type { GenerationEvent } from "../../../generation/types.ts";
import { parseCalls } from "./call-parser.ts";
import type { Plan } from "./plan.ts";
import type { Segment } from "./splitter.ts";

export const UNPARSABLE: GenerationEvent = { type: "bad_tool_call", reason: "The tool call could not be parsed." };
const UNFINISHED: GenerationEvent = { type: "bad_tool_call", reason: "The tool call was not finished." };

/** What the client is told of text that the model has marked as a call. */
export function eventsOfCall({ text, closed }: Segment & { type: "call" }, plan: Plan): GenerationEvent[] {
  const { tools = [], toolChoice } = plan.request;
  const { start = "", end = "", form } = plan.markup.calls ?? {};
  if (toolChoice === "none") return [];
  const asWords: GenerationEvent[] = [{ type: "text", text: start + text + (closed ? end : "") }];
  // The engine parses other forms, and what it makes of them comes by itself.
  if (!form) return tools.length === 0 ? asWords : closed ? [] : [UNFINISHED];
  try {
    return parseCalls(text, form, tools).map((call) => ({ type: "tool_call", call }));
  } catch (error) {
    if (!(error instanceof SyntaxFault)) throw error;
    // With no tool to call, it was no attempt at a call, but a mention of the marker.
    if (tools.length === 0) return asWords;
    return [closed ? { type: "bad_tool_call", reason: `The tool call is malformed: ${error.message}.` } : UNFINISHED];
  }
}
