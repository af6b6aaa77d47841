// A chat as a file, and back.
import type { ConversationImport, GatewayClient, Message } from "../../src/client/index.ts";
import { saveFile, toBase64 } from "../ui/files.ts";
import type { Chat } from "./state/chat.ts";
import { replyOf } from "./state/exchange.ts";

export type ExportFormat = "md" | "json";

type Said = Pick<Message, "role" | "text" | "attachments">;

const HEADINGS = { user: "You", model: "Model" };
/** A line of a message that would read as a heading of ours gets one more backslash. */
const OWN_HEADING = /^\\*## (You|Model)$/gm;

/** Saves the whole history as a file, however much of it is on the page. Only JSON holds settings and attachments. */
export async function exportChat(client: GatewayClient, chat: Chat, format: ExportFormat): Promise<void> {
  const conversation = await client.conversations.get(chat.name);
  const { name, title } = conversation;
  const said = conversation.stateless ? onPage(chat) : await client.conversations.messages(name, { details: true });
  const withFiles = async (message: Said): Promise<object> => {
    const files = message.attachments?.map(async (each) => ({
      ...each,
      data: await toBase64((await chat.attachments.get(each)).blob),
    }));
    return { ...message, attachments: files && (await Promise.all(files)) };
  };
  const text =
    format === "json"
      ? JSON.stringify({ conversation, messages: await Promise.all(said.map(withFiles)) }, null, 2)
      : toMarkdown(title ?? name, said);
  saveFile(`${[...(title ?? name)].slice(0, 60).join("")}.${format}`, `${text}\n`);
}

function onPage(chat: Chat): Said[] {
  return chat.exchanges.value.flatMap((exchange): Said[] => [
    { role: "user", text: exchange.message, attachments: exchange.attachments },
    { role: "model", text: replyOf(exchange) },
  ]);
}

function toMarkdown(name: string, messages: Said[]): string {
  const sections = messages.map(({ role, text }) => `## ${HEADINGS[role]}\n\n${text.replace(OWN_HEADING, "\\$&")}`);
  return [`# ${name}`, ...sections].join("\n\n");
}

function fromMarkdown(text: string): ConversationImport | undefined {
  const [head = "", ...rest] = `${text.replaceAll("\r\n", "\n").replace(/\n$/, "")}\n\n`.split(/^## (You|Model)\n\n/m);
  const [, name] = /^# (.+)\s*$/.exec(head) ?? [];
  const messages = rest.flatMap((heading, index) => {
    const said = rest[index + 1]?.replace(/\n\n$/, "").replace(OWN_HEADING, (line) => line.slice(1)) ?? "";
    return index % 2 === 0
      ? { role: heading === HEADINGS.user ? ("user" as const) : ("model" as const), text: said }
      : [];
  });
  return name ? { conversation: { name, keepSteps: true }, messages } : undefined;
}

function fromJson(text: string): ConversationImport | undefined {
  const { conversation, messages } = JSON.parse(text);
  if (typeof conversation?.name !== "string" || !Array.isArray(messages)) return undefined;
  // The instruction that is given is the one in force, which need not be the chat's own.
  const { config, preset, systemInstruction, ...settings } = conversation;
  return { conversation: { ...settings, config: preset, ...(config === "custom" && { systemInstruction }) }, messages };
}

export async function readExport(file: File): Promise<ConversationImport> {
  const bytes = new Uint8Array(await file.arrayBuffer());
  // Editors on Windows save as UTF-16.
  const text = new TextDecoder({ 255: "utf-16le", 254: "utf-16be" }[bytes[0] ?? 0] ?? "utf-8").decode(bytes);
  try {
    const found = text.trimStart().startsWith("{") ? fromJson(text) : fromMarkdown(text);
    if (found) return found;
  } catch {
    // It is not whole JSON.
  }
  throw new Error(`${file.name} is not a chat as Export writes it, in JSON or Markdown.`);
}
