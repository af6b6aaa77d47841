import type { ChatMessage, GenerationRequest, Media, Source } from "../generation/types.ts";
import { LIMITS } from "../limits.ts";
import { inability, noteFor } from "../media/attachment.ts";
import { tooFarBack, userMessage } from "../media/present.ts";
import type { ServedModel } from "../scheduler/served-model.ts";
import type { AttachmentName, ConversationRow, MessageRow } from "../store/schema.ts";
import type { ChatContext } from "./context.ts";
import { withPassages } from "./passages.ts";
import type { SettingsInForce } from "./settings.ts";
import type { TurnInput } from "./turn.ts";

/** The first message that the model is shown, in a turn that follows those before `beforeSeq`. */
export function windowStart(row: ConversationRow, { historyWindow }: SettingsInForce, beforeSeq: number): number {
  // Whole turns only: some templates refuse a history that begins with a reply.
  if (!row.fitHistory) return Math.max(0, beforeSeq - (historyWindow - (historyWindow % 2)));
  const start = row.memoryStart < beforeSeq ? row.memoryStart : 0;
  // Past the most that are read for a turn, they go in large steps too.
  const step = LIMITS.historyWindow / 2;
  return Math.max(start, Math.ceil((beforeSeq - LIMITS.historyWindow) / step) * step);
}

/** What the model reads of a conversation. It is cached with the requests of the owner, who may read all of it anyway. */
export class Window {
  constructor(
    private readonly context: ChatContext,
    private readonly served: ServedModel,
    private readonly row: ConversationRow,
    private readonly settings: SettingsInForce,
  ) {}

  history(beforeSeq: number): MessageRow[] {
    const { context, row, settings } = this;
    return beforeSeq === 0
      ? []
      : context.conversations.messages(row.id, windowStart(row, settings, beforeSeq), beforeSeq);
  }

  /** The instruction, this history, and the turn's own message if there is one yet. */
  request(history: MessageRow[], input?: TurnInput, passages?: Source[]): GenerationRequest {
    const { context, row, settings } = this;
    const { systemInstruction, temperature, topK, topP, maxTokens, responseSchema } = settings;
    const { model } = this.served.status();
    const all = [...history, ...(input ? [{ ...input, role: "user", text: input.message, passages }] : [])];
    const attached = all.flatMap((message) => message.attachments ?? []);
    const latest = attached.slice(tooFarBack(attached.length));
    const read = (name: AttachmentName): Media[] | undefined =>
      latest.includes(name)
        ? (input?.unstored?.get(name.filename)?.media ?? context.attachments.media(row.id, name))
        : undefined;
    const messages = all.map(
      ({ role, text, attachments, passages: given }): ChatMessage =>
        role === "model"
          ? { role: "assistant", text }
          : this.#asked(withPassages(text, given), attachments ?? [], read),
    );
    return {
      messages: [{ role: "system", text: systemInstruction }, ...messages],
      tools: model?.supportsTools ? context.tools.declarations(settings.tools) : [],
      thinking: settings.thinking && model?.supportsThinking,
      sampler: { temperature, topK, topP },
      maxTokens,
      responseSchema: responseSchema ?? undefined,
      overflow: "trim",
      retain: row.stateless ? "instruction" : "all",
      partition: context.partitionOf(row.ownerKeyId),
      conversationId: row.id,
    };
  }

  /** Gemma is meant to be shown a picture before the words about it. The model may have been changed since it was sent. */
  #asked(text: string, names: AttachmentName[], read: (name: AttachmentName) => Media[] | undefined): ChatMessage {
    const { model, source } = this.served.status();
    const items = names.flatMap((name) => {
      if (name.type === "document") return [];
      const isBeyond = model && !model.senses.includes(name.type);
      const shown = isBeyond ? noteFor(inability(name.type, { name: source.name, senses: [] })) : read(name);
      return { at: 0, shown: shown ?? noteFor("is too far back") };
    });
    return userMessage(text, items);
  }
}
