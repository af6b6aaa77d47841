import type { Part } from "../reply.ts";
import { type StreamWriter, sse } from "../stream.ts";
import type { OutputItem, ResponseView } from "./responses-reply.ts";
import { errorBody } from "./wire.ts";

/** How each kind of item streams: the stem of its text's events, and of those of the part that holds the text. */
const STREAMS = {
  message: { text: "output_text", part: "content_part", at: { content_index: 0 } },
  reasoning: { text: "reasoning_summary_text", part: "reasoning_summary_part", at: { summary_index: 0 } },
  function_call: { text: "function_call_arguments", part: undefined, at: {} },
  custom_tool_call: { text: "custom_tool_call_input", part: undefined, at: {} },
};

/** An item's text, the part that holds it, what its `done` event says, and what it holds before any text. */
function dissect(item: OutputItem): { text: string; part?: object; done: object; empty: object } {
  switch (item.type) {
    case "message": {
      const { text = "", logprobs = [] } = item.content[0] ?? {};
      return { text, part: item.content[0], done: { text, logprobs }, empty: { content: [] } };
    }
    case "reasoning": {
      const text = item.summary[0]?.text ?? "";
      return { text, part: item.summary[0], done: { text }, empty: { summary: [] } };
    }
    case "function_call":
      return { text: item.arguments, done: { name: item.name, arguments: item.arguments }, empty: { arguments: "" } };
    case "custom_tool_call":
      return { text: item.input, done: { input: item.input }, empty: { input: "" } };
  }
}

export function responsesWriter(view: ResponseView): StreamWriter {
  let sequence = 0;
  const event = (type: string, data: object): string => sse({ type, sequence_number: sequence++, ...data }, type);
  const within = (item: OutputItem, index: number, name: string, data: object): string =>
    event(`response.${name}`, { item_id: item.id, output_index: index, ...STREAMS[item.type].at, ...data });
  const progress = (stage: string, parts: Part[]): string =>
    event(`response.${stage}`, { response: view.snapshot(parts, "in_progress") });
  return {
    open: () => progress("created", []) + progress("in_progress", []),
    beginPart(piece, index) {
      const item = view.item(piece, index, "in_progress");
      const { part, empty } = dissect(item);
      const added = event("response.output_item.added", {
        output_index: index,
        item: { ...item, ...empty, status: "in_progress" },
      });
      return part
        ? added +
            within(item, index, `${STREAMS[item.type].part}.added`, {
              part: { ...part, text: "", ...(item.type === "message" && { logprobs: [] }) },
            })
        : added;
    },
    piece(piece, index) {
      const item = view.item(piece, index, "in_progress");
      const logprobs = item.type === "message" ? item.content[0]?.logprobs : undefined;
      return within(item, index, `${STREAMS[item.type].text}.delta`, { delta: dissect(item).text, logprobs });
    },
    endPart(whole, index, cut) {
      const item = view.item(whole, index, cut ? "incomplete" : "completed");
      const { part, done } = dissect(item);
      return [
        within(item, index, `${STREAMS[item.type].text}.done`, done),
        part ? within(item, index, `${STREAMS[item.type].part}.done`, { part }) : "",
        event("response.output_item.done", { output_index: index, item }),
      ].join("");
    },
    close(reply) {
      const response = view.finished(reply);
      return event(`response.${response.status}`, { response });
    },
    // Codex times out on a lack of events, which a comment would not cure.
    keepAlive: (parts) => progress("in_progress", parts),
    fail(failure) {
      const { error } = errorBody(failure);
      const { code, message, param } = error;
      const response = {
        ...view.snapshot([], "in_progress"),
        status: "failed",
        error: { code: "server_error", message },
      };
      // OpenAI's SDKs throw on the first event, and Codex reads only the second.
      return event("error", { code, message, param, error }) + event("response.failed", { response });
    },
  };
}
