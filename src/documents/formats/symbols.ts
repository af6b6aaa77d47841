// The Symbol and Wingdings fonts draw signs in the places of letters: their `m` is a µ, and their `³` a ≥.

const pairs = (from: string, to: string): Map<number, string | undefined> =>
  new Map([...from].map((letter, index) => [letter.charCodeAt(0), to[index]]));

const SYMBOL = pairs(
  "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ£³´¸¹º»¥®¬Þ«Öå·¢²¶Î×ÒÓÔ@",
  "αβχδεφγηιϕκλμνοπθρστυϖωξψζΑΒΧΔΕΦΓΗΙϑΚΛΜΝΟΠΘΡΣΤΥςΩΞΨΖ≤≥×÷≠≡≈∞→←⇒↔√∑•′″∂∈⋅®©™≅",
);
const WINGDINGS = pairs("üûþýx¨oqJKLàèßç(*", "✓✗☑☒☒☐☐☐☺·☹→→←←☎✉");
const WINGDINGS_2 = pairs("OPQRST£*", "✗✓☒☑☒☒☐☐");

export const UNKNOWN_SIGN = "[symbol]";

export function inFont(text: string, font = ""): string {
  if (!/^(symbol|wingdings( 2)?)$/i.test(font)) return text;
  return text.replace(/[!-\xff\uf020-\uf0ff]/g, (letter) => {
    const code = letter.charCodeAt(0) & 0xff;
    if (font.endsWith("2")) return WINGDINGS_2.get(code) ?? UNKNOWN_SIGN;
    return /^s/i.test(font) ? (SYMBOL.get(code) ?? String.fromCharCode(code)) : (WINGDINGS.get(code) ?? "•");
  });
}
