// The marks of a list's items.

/** Named as HTML and OpenDocument name them. Any other style is written in digits. */
export type NumeralStyle = "1" | "01" | "a" | "A" | "i" | "I" | (string & {});

const ROMAN = { m: 1000, cm: 900, d: 500, cd: 400, c: 100, xc: 90, l: 50, xl: 40, x: 10, ix: 9, v: 5, iv: 4, i: 1 };

function roman(value: number): string {
  const [letters, worth] = Object.entries(ROMAN).find(([, each]) => each <= value) ?? [];
  return worth ? letters + roman(value - worth) : "";
}

/** After z, word processors go on with aa and bb. */
const letters = (value: number): string => String.fromCharCode(97 + ((value - 1) % 26)).repeat(Math.ceil(value / 26));

export function numeral(value: number, style: NumeralStyle = "1"): string {
  if (!/^[ai]$/i.test(style) || !(value >= 1 && value < 4000))
    return String(value).padStart(style === "01" ? 2 : 1, "0");
  const text = /a/i.test(style) ? letters(value) : roman(value);
  return /[AI]/.test(style) ? text.toUpperCase() : text;
}

export const indent = (level: number): string => "  ".repeat(Math.min(8, Math.max(0, level)));
