import type { GatewayClient, Message } from "../../src/client/index.ts";
import type { Chat } from "./state/chat.ts";
import { replyOf } from "./state/exchange.ts";

export type ExportFormat = "md" | "json";

/** Saves the whole history as a file, however much of it is on the page. */
export async function exportChat(client: GatewayClient, chat: Chat, format: ExportFormat): Promise<void> {
  const conversation = await client.conversations.get(chat.name);
  const { name } = conversation;
  const messages = conversation.stateless ? onPage(chat) : await client.conversations.messages(name, { details: true });
  const text = format === "json" ? JSON.stringify({ conversation, messages }, null, 2) : toMarkdown(name, messages);

  const link = document.createElement("a");
  link.href = URL.createObjectURL(
    new Blob([text, "\n"], { type: format === "json" ? "application/json" : "text/markdown" }),
  );
  // The browser takes out what a file name may not hold.
  link.download = `${[...name].slice(0, 60).join("")}.${format}`;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

type Said = Pick<Message, "role" | "text">;

function onPage(chat: Chat): Said[] {
  return chat.exchanges.value.flatMap((exchange): Said[] => [
    { role: "user", text: exchange.message },
    { role: "model", text: replyOf(exchange) },
  ]);
}

function toMarkdown(name: string, messages: Said[]): string {
  const sections = messages.map(({ role, text }) => `## ${role === "user" ? "You" : "Model"}\n\n${text}`);
  return [`# ${name}`, ...sections].join("\n\n");
}
