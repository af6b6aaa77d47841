/** The share of the context that is kept free for a reply that may be that long. */
const REPLY_SHARE = 0.25;

export interface ContextLimits {
  contextTokens: number;
  maxPromptTokens: number;
}

/** The longest prompt that is not trimmed. */
export function roomForPrompt(maxTokens: number, { contextTokens, maxPromptTokens }: ContextLimits): number {
  return Math.min(maxPromptTokens, contextTokens - Math.min(maxTokens, Math.floor(contextTokens * REPLY_SHARE)) - 1);
}
