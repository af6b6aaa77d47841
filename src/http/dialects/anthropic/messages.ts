import { z } from "zod";
import { isObject } from "../../../generation/json.ts";
import type { Warn } from "../../route.ts";
import { flag, need, optionalText, quoted, REASONS, skipHosted, textOrList, unsupported } from "../fields.ts";
import { type DraftMessage, History, type Piece } from "../history.ts";

const textBlock = z.object({ type: z.string(), text: optionalText });

const plainSource = z.object({ type: z.string(), data: optionalText });
const innerBlock = textBlock.extend({ source: plainSource.nullish() });

/** Text, an image, or a document or search result made of those. */
const readableBlock = textBlock.extend({
  title: optionalText,
  context: optionalText,
  source: z.union([z.string(), plainSource.extend({ content: textOrList(innerBlock).nullish() })]).nullish(),
  content: textOrList(textBlock).nullish(),
  citations: z.union([z.object({ enabled: flag }), z.array(z.unknown())]).nullish(),
  tool_name: optionalText,
});

const block = readableBlock.extend({
  id: optionalText,
  name: optionalText,
  input: z.unknown().optional(),
  tool_use_id: optionalText,
  is_error: flag,
  content: textOrList(readableBlock).nullish(),
});

const HOSTED_BLOCK = /_tool_(use|result)$/;
/** A hosted tool's result has many shapes, and none is read. */
const anyBlock = z.preprocess(
  (value) => (isObject(value) && HOSTED_BLOCK.test(String(value.type)) ? { type: value.type } : value),
  block,
);

export const systemSchema = textOrList(textBlock);
export const messageSchema = z.object({ role: z.enum(["user", "assistant", "system"]), content: textOrList(anyBlock) });

type Readable = z.infer<typeof readableBlock>;

function readAll(content: string | Readable[] | null | undefined, field: string): Piece[] {
  return Array.isArray(content) ? content.flatMap((part, index) => read(part, `${field}.${index}`)) : [content ?? ""];
}

function read(part: Readable, field: string): Piece[] {
  const { type, title, context, source, citations } = part;
  if (type === "text") return [need(part.text, `${field}.text`)];
  if (type === "tool_reference") return [part.tool_name ?? ""];
  if (citations && "enabled" in citations && citations.enabled) {
    throw unsupported(`${field}.citations`, "replies carry no citations");
  }
  const heading = [title ?? "", context ?? ""];
  if (type === "search_result" && typeof source === "string")
    return [...heading, source, ...readAll(part.content, `${field}.content`)];
  if ((type !== "document" && type !== "image") || typeof source === "string") {
    throw unsupported(field, `it is of type ${quoted(type)}, and ${REASONS.unreadPart}`);
  }
  const { type: kind, data, content } = { content: undefined, ...need(source, `${field}.source`) };
  if (kind === "text") return [...heading, need(data, `${field}.source.data`)];
  return [...heading, ...(kind === "content" ? readAll(content, `${field}.source.content`) : [{ field, data }])];
}

function asFailure([first = "", ...rest]: Piece[]): Piece[] {
  if (typeof first !== "string") return ["Error:", first, ...rest];
  return [first.startsWith("Error") ? first : `Error: ${first}`, ...rest];
}

function addMessage(history: History, { role, content }: z.infer<typeof messageSchema>, field: string): void {
  const blocks = typeof content === "string" ? [{ type: "text", text: content }] : content;
  const pieces: Piece[] = [];
  for (const [index, part] of blocks.entries()) {
    const at = `${field}.content.${index}`;
    if (part.type === "tool_use") {
      history.addCall({ id: part.id, name: need(part.name, `${at}.name`) }, part.input, `${at}.input`);
    } else if (part.type === "tool_result") {
      const result = readAll(part.content, `${at}.content`);
      history.addResult({ id: part.tool_use_id }, part.is_error ? asFailure(result) : result, `${at}.tool_use_id`);
    } else if (HOSTED_BLOCK.test(part.type)) {
      skipHosted(at, part.type, history.warn);
    } else if (part.type !== "thinking" && part.type !== "redacted_thinking") {
      pieces.push(...read(part, at));
    }
  }
  // Last, since results must follow their calls directly.
  if (pieces.length > 0) history.add(role, pieces);
}

/** Claude Code opens with a block meant for Anthropic's billing. It changes, so it would spoil the prefix cache. */
const BILLING_HEADER = "x-anthropic-billing-header:";

export function toMessages(
  system: z.infer<typeof systemSchema> | null | undefined,
  messages: z.infer<typeof messageSchema>[],
  warn: Warn,
): DraftMessage[] {
  const history = new History("messages", warn);
  const instruction = Array.isArray(system)
    ? system.map((part) => (part.text?.startsWith(BILLING_HEADER) ? { ...part, text: "" } : part))
    : system;
  history.add("system", readAll(instruction, "system"));
  for (const [index, message] of messages.entries()) addMessage(history, message, `messages.${index}`);
  return history.finish();
}
