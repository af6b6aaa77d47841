import type { ChatMessage, GenerationRequest } from "../generation/types.ts";
import { LIMITS } from "../limits.ts";
import { inability, noteFor } from "../media/attachment.ts";
import { type Shown, userMessage } from "../media/present.ts";
import type { ServedModel } from "../scheduler/served-model.ts";
import type { AttachmentName, ConversationRow } from "../store/schema.ts";
import type { ChatContext } from "./context.ts";
import type { SettingsInForce } from "./settings.ts";
import type { TurnInput } from "./turn.ts";

/** The conversation's model may have been changed since the attachment was accepted. */
function showAttachment(served: ServedModel, { type }: AttachmentName, read: () => Shown | undefined): Shown {
  const { model, source } = served.status();
  if (model && !model.senses.includes(type)) return noteFor(inability(type, { name: source.name, senses: [] }));
  return read() ?? noteFor("is too far back");
}

/** Gemma is meant to be shown a picture before the words about it. */
function asked(text: string, shown: Shown[]): ChatMessage {
  return userMessage(
    text,
    shown.map((each) => ({ at: 0, shown: each })),
  );
}

/**
 * The request that a turn's message is appended to: the instruction, and the window that ends before `beforeSeq`. It is
 * cached with the requests of the conversation's owner, who may read all of it anyway.
 */
export function windowRequest(
  { conversations, attachments, tools, partitionOf }: ChatContext,
  served: ServedModel,
  row: ConversationRow,
  settings: SettingsInForce,
  beforeSeq: number,
): GenerationRequest {
  const { systemInstruction, historyWindow, temperature, topK, topP, maxTokens, responseSchema } = settings;
  // Whole turns only: some templates refuse a history that begins with a reply.
  const length = historyWindow - (historyWindow % 2);
  const history = beforeSeq === 0 ? [] : conversations.messages(row.id, beforeSeq - length, beforeSeq);
  const { model } = served.status();
  const latest = history.flatMap((message) => message.attachments ?? []).slice(-LIMITS.requestAttachments);
  const show = (name: AttachmentName): Shown =>
    showAttachment(served, name, () => (latest.includes(name) ? attachments.media(row.id, name) : undefined));
  return {
    messages: [
      { role: "system", text: systemInstruction },
      ...history.map(
        ({ role, text, attachments: names }): ChatMessage =>
          role === "model" ? { role: "assistant", text } : asked(text, (names ?? []).map(show)),
      ),
    ],
    tools: model?.supportsTools ? tools.declarations(settings.tools) : [],
    thinking: settings.thinking && model?.supportsThinking,
    sampler: { temperature, topK, topP },
    maxTokens,
    responseSchema: responseSchema ?? undefined,
    overflow: "trim",
    retain: row.stateless ? "instruction" : "all",
    partition: partitionOf(row.ownerKeyId),
    conversationId: row.id,
  };
}

export function withMessage(
  { attachments }: ChatContext,
  served: ServedModel,
  request: GenerationRequest,
  { conversationId, message, attachments: names, unstored }: TurnInput,
): GenerationRequest {
  const show = (name: AttachmentName): Shown =>
    showAttachment(served, name, () => unstored?.get(name.filename) ?? attachments.media(conversationId, name));
  return { ...request, messages: [...request.messages, asked(message, (names ?? []).map(show))] };
}
