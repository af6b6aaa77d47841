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

/**
 * Models write `YYYY-MM-DD`, which to Java is the week-based year and the day of the year, and leave ISO's `T`
 * unquoted. Beside a month, and without the letter that was meant, these can only be slips.
 */
function mendSlips(tokens: Token[]): Token[] {
  const letters = tokens.map((token) => ("letter" in token ? token.letter : " ")).join("");
  const lacks = (meant: RegExp): boolean => /[ML]/.test(letters) && !meant.test(letters);
  return tokens.map((token, index) => {
    if ("text" in token) return token;
    if (token.letter === "Y" && lacks(/[wyu]/)) return { ...token, letter: "y" };
    if (token.letter === "D" && token.count <= 2 && lacks(/d/)) return { ...token, letter: "d" };
    return index > 0 && /^[dD]TH/.test(letters.slice(index - 1)) ? { text: "T" } : token;
  });
}

export function parsePattern(pattern: string): Token[] {
  if (/%[a-zA-Z]/.test(pattern.replace(/'[^']*'/g, ""))) throw new Error("% codes belong to strftime");
  return mendSlips(tokenize(pattern));
}
