import { z } from "zod";
import { MODEL_CHOICES, REASONING_CHARACTERS, type Verdict } from "./rubric.ts";

const SENTENCES = 2;

export const verdictSchema = z.object({ model_choice: z.enum(MODEL_CHOICES), reasoning: z.string() });

function firstSentences(reasoning: string): string {
  const text = reasoning.replace(/\s+/g, " ").trim();
  // Unicode's sentence rules take a full stop before a small letter for an abbreviation, and so would let more through.
  const sentences = text.split(/(?<=[.!?]["')]? )(?<!\b(?:e\.g|i\.e|vs)\. )|(?<=[。！？])/);
  const kept = sentences.slice(0, SENTENCES).join("").trim();
  const cutBySchema = kept === text && [...reasoning].length >= REASONING_CHARACTERS;
  return cutBySchema && !/[.!?。！？]$/.test(kept) ? `${kept}…` : kept;
}

/** Throws if the reply is not a whole verdict. */
export function readVerdict(reply: string): Verdict {
  const { model_choice, reasoning } = verdictSchema.parse(JSON.parse(reply));
  return { model_choice, reasoning: firstSentences(reasoning) || "The model gave no reason." };
}
