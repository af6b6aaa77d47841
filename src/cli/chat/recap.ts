import type { Conversation, Message } from "../../client/index.ts";
import { formatCount, inert } from "../terminal/format.ts";
import { wrapperFor } from "../terminal/word-wrap.ts";
import type { Talk } from "./turn.ts";

const MESSAGES = 6;
const CHARACTERS = 1200;

function describe({ role, text, attachments = [] }: Message): string {
  const characters = [...text.trim()];
  const cut = characters.length > CHARACTERS ? " […]" : "";
  const shown = [
    ...attachments.map(({ type, name }) => `[${name ?? type}]`),
    characters.slice(0, CHARACTERS).join("") + cut,
  ].join(" ");
  return role === "user" ? `>>> ${shown}\n` : `${shown}\n\n`;
}

/** Shows the last turns of a chat that is taken up again. */
export async function recap(
  { client, terminal, conversation }: Talk,
  { messageCount, memoryStart }: Conversation,
): Promise<void> {
  const messages = await client.conversations.messages(conversation, { limit: MESSAGES });
  const earlier = messageCount - messages.length;
  if (earlier > 0) terminal.note(`[${formatCount(earlier)} earlier messages]`, "dim");
  for (const message of messages) {
    const text = inert(describe(message));
    terminal.aside(wrapperFor(process.stderr)?.push(text) ?? text, message.role === "user" ? "bold" : undefined);
  }
  if (memoryStart > 0)
    terminal.note(`[The model no longer sees the first ${formatCount(memoryStart)} messages.]`, "dim");
}
