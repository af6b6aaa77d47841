import { distance } from "fastest-levenshtein";

/** The name that was probably meant. Letter case and separators count for nothing. */
export function closestName(written: string, names: readonly string[]): string | undefined {
  const bare = (name: string): string => name.toLowerCase().replace(/[-_]/g, "");
  const scored = names.map((name) => ({ name, score: distance(bare(written), bare(name)) }));
  const [best] = scored.sort((a, b) => a.score - b.score);
  return best && best.score <= 2 ? best.name : undefined;
}
