// A date parses as arithmetic: 12/25/2026 is two divisions, and 2026-12-25 two subtractions.

const MONTH =
  "(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sept?|oct|nov|dec|(?:septem|octo|novem|decem)ber)";
const NAMED = new RegExp(
  String.raw`\b(?:${MONTH}\.? ?\d|\d+(?:st|nd|rd|th)?[ -]?${MONTH}\b|today\b|tomorrow\b|yesterday\b)`,
  "i",
);
const THREE_NUMBERS = /(?<![\w.,])(\d{1,4})( ?[-/.] ?)(\d{1,2})\2(\d{1,4})(?![\d.]\d|\d)/g;
/** A month and a year, or a day and a month. No one writes a fraction with a zero in front. */
const TWO_NUMBERS = /(?<![\w.,])(?:0[1-9]\/\d+|\d\d?\/0[1-9]|0[1-9]-(?:19|20)\d\d|(?:19|20)\d\d[-/]0[1-9])(?![\d.])/;
const MONTHS_APART = /^\s*(?:(?:1[0-2]|[1-9])\/(?:19|20)\d\d\s*(?:-|$)\s*){2}$/;

const isYear = (text: string): boolean => /^(?:1[6-9]|2[01])\d\d$/.test(text);
const isDayAndMonth = (a: string, b: string): boolean =>
  Math.min(+a, +b) >= 1 && Math.min(+a, +b) <= 12 && Math.max(+a, +b) <= 31;

function hasDate(text: string): boolean {
  let short = 0;
  for (const [, first = "", mark = "", second = "", third = ""] of text.matchAll(THREE_NUMBERS)) {
    const isWhole = (isYear(first) && isDayAndMonth(second, third)) || (isYear(third) && isDayAndMonth(first, second));
    const isShort =
      third.length === 2 && first.length <= 2 && (isDayAndMonth(first, second) || isDayAndMonth(second, third));
    const isPadded = [first, second, third].some((number) => /^0\d/.test(number));
    if ((isWhole || isShort) && isPadded) return true;
    // Spaces are how a sum says that it is one.
    if (mark.length > 1) continue;
    if (isWhole) return true;
    if (isShort) short += mark === "/" && isDayAndMonth(first, second) ? 2 : 1;
  }
  return short > 1 || NAMED.test(text) || TWO_NUMBERS.test(text) || MONTHS_APART.test(text);
}

export function refuseDates(text: string): void {
  if (!hasDate(text.replace(/[−–‐‑]/g, "-").replace(/[⁄∕]/g, "/"))) return;
  throw new Error(
    "Dates are not supported. If this is arithmetic, put spaces around each / and -, and no zero before a number",
  );
}
