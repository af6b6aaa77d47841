import { FIELDS } from "./fields.ts";
import { parsePattern } from "./pattern.ts";

/** Formats as Java's `DateTimeFormatter.ofPattern(pattern, Locale.US)` does. */
export function formatTime(time: Temporal.ZonedDateTime, pattern: string): string {
  let result = "";
  let width = 0;
  for (const token of parsePattern(pattern)) {
    if ("text" in token && width > 0) break;
    if ("text" in token) result += token.text;
    else if (token.letter === "p") width = token.count;
    else {
      const field = FIELDS[token.letter];
      if (!field) throw new Error(`'${token.letter}' is not a pattern letter, so it must be quoted`);
      const text = field(time, token.count);
      if (text === undefined) throw new Error(`'${token.letter.repeat(token.count)}' has the wrong number of letters`);
      result += text.padStart(width);
      width = 0;
    }
  }
  if (width > 0) throw new Error("'p' must be followed by a field to pad");
  return result;
}
