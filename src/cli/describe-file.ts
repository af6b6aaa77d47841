import { inspectModel } from "../engine/host/inspect.ts";
import { messageOf } from "../errors.ts";
import type { NativeFiles } from "../setup/index.ts";

export interface FileDescription {
  contextTokens?: number;
  abilities?: string[];
  /** It serves embeddings, and cannot chat. */
  embeds?: boolean;
  problem?: string;
}

/** What a model's file says of itself, or what is wrong with it. */
export async function describeFile(path: string, native: NativeFiles): Promise<FileDescription> {
  try {
    const facts = await inspectModel(path, native);
    const abilities = [
      ...(facts.embeds ? ["embeddings"] : facts.modalities),
      ...(facts.supportsTools ? ["tools"] : []),
      ...(facts.supportsThinking ? ["thinking"] : []),
      ...(facts.speculativeDecoding ? ["speculative decoding"] : []),
    ];
    return { contextTokens: facts.contextTokens, abilities, embeds: facts.embeds || undefined };
  } catch (error) {
    return { problem: messageOf(error) };
  }
}

export function describeAbilities({ abilities = [], embeds, problem }: FileDescription): string {
  return problem ?? (embeds ? "embeddings and search; it cannot chat" : abilities.join(", "));
}
