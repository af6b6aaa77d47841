// Puts attachments into messages: as media where that can be done, and otherwise as a note to the model.
import { GatewayError } from "../errors.ts";
import { type ChatMessage, type Media, mediaOf, type Placed, type ToolResult } from "../generation/types.ts";
import { LIMITS } from "../limits.ts";
import { noteFor, type Offered, prepare, type Recipient, refusal } from "./attachment.ts";
import { Unusable } from "./formats.ts";

/** A string is a note. */
export type Shown = Media[] | string;

export function userMessage(written: string, items: Placed<{ shown: Shown }>[]): ChatMessage {
  const media: Placed<Media>[] = [];
  let [text, from] = ["", 0];
  for (const { at, shown } of items) {
    text += written.slice(from, at);
    from = at;
    if (typeof shown === "string") text += `${text && !text.endsWith("\n") ? "\n" : ""}${shown}\n`;
    else media.push(...shown.map((item) => ({ ...item, at: text.length })));
  }
  return { role: "user", text: text + written.slice(from), ...(media.length > 0 && { media }) };
}

/** `onNote` is told what is wrong with one that is left out. */
async function showOrNote(offered: Offered, recipient: Recipient, onNote?: (problem: string) => void): Promise<Shown> {
  try {
    return (await prepare(offered, recipient)).media;
  } catch (error) {
    if (!(error instanceof Unusable)) throw error;
    onNote?.(error.message);
    return noteFor(error.message);
  }
}

async function toResult(result: ToolResult<Offered>, show: (offered: Offered) => Promise<Shown>): Promise<ToolResult> {
  const { name, content, media: offered = [] } = result;
  const shown = await Promise.all(offered.map(show));
  const media = shown.flatMap((each) => (typeof each === "string" ? [] : each));
  const notes = shown.filter((each) => typeof each === "string");
  return { name, content: [content, ...notes].filter(Boolean).join("\n"), ...(media.length > 0 && { media }) };
}

/** For the result of a tool that the gateway ran. */
export function presentResult(result: ToolResult<Offered>, recipient: Recipient): Promise<ToolResult> {
  const tooMany = noteFor(`is one of more than ${LIMITS.attachments}`);
  const taken = result.media?.slice(0, LIMITS.attachments);
  return toResult(result, async (offered) => (taken?.includes(offered) ? showOrNote(offered, recipient) : tooMany));
}

export function checkCount(attachments: Offered[]): void {
  const { field } = attachments[LIMITS.attachments] ?? {};
  if (field === undefined) return;
  const message = `'${field}' is one too many: a message takes at most ${LIMITS.attachments} attachments.`;
  throw new GatewayError("too_large", message, { field });
}

/** The user's latest message, unless the turn has gone on since. Agents send a tool's picture as one with no words. */
function askedNow(messages: ChatMessage<Offered>[]): Offered[] {
  const [before, last] = [undefined, ...messages.filter(({ role }) => role !== "system")].slice(-2);
  return last?.role === "user" && (last.text !== "" || before?.role !== "tool") ? mediaOf(last) : [];
}

/** How many of a prompt's attachments are left out. They go in large steps, so that its start stays the same for a while. */
export function tooFarBack(count: number): number {
  const step = LIMITS.requestAttachments - LIMITS.attachments;
  return Math.max(0, Math.ceil((count - LIMITS.requestAttachments) / step) * step);
}

/**
 * What the user has just attached is refused if it cannot be used. A client sends the rest again with every request, so
 * refusing that would end its session for good.
 */
export async function presentMessages(
  messages: ChatMessage<Offered>[],
  recipient: Recipient,
  warn: (sentence: string) => void,
): Promise<ChatMessage[]> {
  const [all, current] = [messages.flatMap(mediaOf), askedNow(messages)];
  checkCount(current);
  const old = new Set(all.slice(0, tooFarBack(all.length)));
  if (old.size > 0) warn(`The oldest ${old.size} attachments are left out: the limit is ${LIMITS.requestAttachments}.`);
  const show = async (offered: Offered): Promise<Shown> => {
    if (current.includes(offered)) return (await prepare(offered, recipient).catch(refusal(offered))).media;
    if (old.has(offered)) return noteFor("is too far back");
    const { field } = offered;
    return showOrNote(offered, recipient, (problem) =>
      warn(`'${field}' is left out: it ${problem.replace(/[^ -~]/g, "?")}.`),
    );
  };
  const present = async (message: ChatMessage<Offered>): Promise<ChatMessage> => {
    if (message.role === "tool")
      return { role: "tool", results: await Promise.all(message.results.map((result) => toResult(result, show))) };
    if (message.role !== "user") return message;
    const items = (message.media ?? []).map(async (offered) => ({ at: offered.at, shown: await show(offered) }));
    return userMessage(message.text, await Promise.all(items));
  };
  return Promise.all(messages.map(present));
}
