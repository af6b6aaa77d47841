import { z } from "zod";
import type { ModelCard } from "../service.ts";

export const geminiModelSchema = z.object({
  name: z.string(),
  baseModelId: z.string(),
  version: z.string(),
  displayName: z.string(),
  inputTokenLimit: z.int().optional(),
  outputTokenLimit: z.int().optional(),
  thinking: z.boolean().optional(),
  supportedGenerationMethods: z.array(z.string()),
});

export function toGeminiModel({ name, loaded, embeds }: ModelCard): z.infer<typeof geminiModelSchema> {
  return {
    name: `models/${name}`,
    baseModelId: name,
    version: "001",
    displayName: name,
    inputTokenLimit: loaded?.maxPromptTokens,
    outputTokenLimit: loaded?.contextTokens,
    thinking: loaded?.supportsThinking,
    supportedGenerationMethods: embeds ? ["embedContent", "batchEmbedContents"] : ["generateContent", "countTokens"],
  };
}
