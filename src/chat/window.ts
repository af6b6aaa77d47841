import type { ChatMessage, GenerationRequest } from "../generation/types.ts";
import type { ServedModel } from "../scheduler/served-model.ts";
import type { ConversationRow } from "../store/schema.ts";
import type { ChatContext } from "./context.ts";
import type { SettingsInForce } from "./settings.ts";

/**
 * The request that a turn's message is appended to: the instruction, and the window that ends before `beforeSeq`. It is
 * cached with the requests of the conversation's owner, who may read all of it anyway.
 */
export function windowRequest(
  { conversations, tools, partitionOf }: ChatContext,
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
  return {
    messages: [
      { role: "system", text: systemInstruction },
      ...history.map(({ role, text }): ChatMessage => ({ role: role === "model" ? "assistant" : "user", text })),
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

export function withMessage(request: GenerationRequest, text: string): GenerationRequest {
  return { ...request, messages: [...request.messages, { role: "user", text }] };
}
