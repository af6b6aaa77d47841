import { mendSlips } from "./slips.ts";

/** Plain text, or a run of one pattern letter. */
export type Token = { text: string } | { letter: string; count: number };

const TOKEN = /'((?:[^']|'')*)'|([a-zA-Z])\2*|[\s\S]/g;

function tokenize(pattern: string): Token[] {
  let optionalDepth = 0;
  return [...pattern.matchAll(TOKEN)].flatMap(([whole, quoted, letter]): Token[] => {
    if (quoted !== undefined) return [{ text: quoted.replaceAll("''", "'") || "'" }];
    if (letter) return [{ letter, count: whole.length }];
    if (whole === "'") throw new Error("a quote is not closed");
    if ("{}#".includes(whole)) throw new Error(`'${whole}' must be quoted`);
    if (!"[]".includes(whole)) return [{ text: whole }];
    // Every field has a value, so an optional section is always printed.
    optionalDepth += whole === "[" ? 1 : -1;
    if (optionalDepth < 0) throw new Error("a ] has no [");
    return [];
  });
}

export function parsePattern(pattern: string): Token[] {
  if (/%[a-zA-Z]/.test(pattern.replace(/'[^']*'/g, ""))) throw new Error("% codes belong to strftime");
  const plain = pattern.replace(/'[^']*'|\bAM\/PM\b/gi, (found) => (found.startsWith("'") ? found : "a"));
  return mendSlips(tokenize(plain), plain);
}
