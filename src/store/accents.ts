// Which characters a search takes for the same letter.

const range = (first: number, last: number): string[] =>
  Array.from({ length: last - first + 1 }, (_, at) => String.fromCodePoint(first + at));

/** Accents, and the vowel points of Hebrew and Arabic. In other scripts a mark makes another letter. */
export const ACCENTS = [...range(0x300, 0x36f), ...range(0x591, 0x5c7), ...range(0x64b, 0x65f)].filter((char) =>
  /\p{Mn}/u.test(char),
);
const ACCENT = new RegExp(`[${ACCENTS.join("")}]`, "gu");
/** Unicode does not take these apart. */
const PLAIN: Record<string, string> = { ø: "o", ł: "l", đ: "d", ħ: "h", ı: "i", ς: "σ" };

/** In lower case, and without accents. */
export function plain(text: string): string {
  const bare = text.toLowerCase().normalize("NFD").replace(ACCENT, "").normalize("NFC");
  return [...bare].map((char) => PLAIN[char] ?? char).join("");
}

let forms: Map<string, string[]> | undefined;

/** A plain letter in each case and with each accent. */
export function formsOf(letter: string): string[] {
  forms ??= Map.groupBy(
    range(0x41, 0x1fff).filter((char) => /\p{L}/u.test(char)),
    plain,
  );
  const capital = letter.toUpperCase();
  return [...new Set([letter, ...(plain(capital) === letter ? [capital] : []), ...(forms.get(letter) ?? [])])];
}
