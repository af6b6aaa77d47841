// Models mix Java's letters with those of Excel, Moment and .NET. Most such patterns are valid Java, and print nonsense.
// A letter is mended only where its neighbours show what was meant, and refused where they show only that it is a slip.
import type { Token } from "./pattern.ts";

interface Field {
  letter: string;
  count: number;
  /** The text between it and the field before. */
  after: string;
}

/** Letters that are no field of Java's, or none with this count, and have one meaning elsewhere. */
const FOREIGN: Record<string, string> = { dddd: "EEEE", ddd: "EEE", tt: "a", aa: "a", mmm: "MMM", mmmm: "MMMM" };

const DATE_SEPARATOR = /^(?:[-/.,]? ?|[年月])$/;
const is = (field: Field | undefined, letters: string): boolean =>
  field !== undefined && letters.includes(field.letter);
const spelt = ({ letter, count }: Field): string => letter.repeat(count);
const HOURS = "HhKk";

/** After an hour come its minutes and then its seconds, in whichever case they are written. */
function mendClock(fields: Field[]): void {
  for (const [at, hour] of fields.entries()) {
    const [minute, second, next] = fields.slice(at + 1);
    if (!is(hour, HOURS) || !minute || !is(minute, "Mm") || minute.count > 2) continue;
    // In `HH MM/dd` and `HH.MM.dd`, the month belongs to the day.
    const isOfDate = is(second, "dDyYu") && second?.after !== " " && DATE_SEPARATOR.test(second?.after ?? "");
    if (minute.after !== ":" && !(/^(?:[.h时時-]?)$/.test(minute.after) && !isOfDate)) continue;
    minute.letter = "m";
    if (second && is(second, "S") && second.count <= 2 && (second.after === minute.after || second.after === "分"))
      second.letter = "s";
    if (next && is(second, "s") && /^[.,]$/.test(next.after) && is(next, "sf") && next.count > 2) next.letter = "S";
  }
  for (const [at, field] of fields.entries()) {
    const before = fields[at - 1];
    if (before && spelt(field) === "SS" && field.after === ":" && is(before, "Mm"))
      [before.letter, field.letter] = ["m", "s"];
    if (before && spelt(field) === "ss" && field.after === ":" && is(before, "M")) before.letter = "m";
  }
}

/** An `m` is a month if it is written as part of a date, and not of a time. */
function mendMonths(fields: Field[]): void {
  for (const [at, field] of fields.entries()) {
    const [before, next] = [fields[at - 1], fields[at + 1]];
    const isOfTime =
      (is(before, HOURS) && !(is(next, "dDyY") && /^[-/.]$/.test(next?.after ?? "") && field.after === " ")) ||
      is(next, "s");
    const isOfDate =
      (is(before, "yYudD") && DATE_SEPARATOR.test(field.after)) ||
      (is(next, "yYudD") && DATE_SEPARATOR.test(next?.after ?? ""));
    if (is(field, "m") && isOfDate && !isOfTime && !fields.some((each) => is(each, "ML"))) field.letter = "M";
  }
}

function mendRest(fields: Field[]): void {
  const has = (letters: string): boolean => fields.some((field) => is(field, letters));
  const lacks = (letters: string): boolean => has("ML") && !has(letters);
  for (const [at, field] of fields.entries()) {
    const before = fields[at - 1];
    if (is(field, "Y") && !has("wyu") && fields.length > 1) field.letter = "y";
    else if (is(field, "D") && field.count <= 2 && lacks("d")) field.letter = "d";
    // Java's `A` is the milliseconds of the day.
    else if (spelt(field) === "A" && has(HOURS) && !has("a") && is(before, `${HOURS}ms`)) field.letter = "a";
  }
}

function refuseRest(fields: Field[]): void {
  const has = (letters: string): boolean => fields.some((field) => is(field, letters));
  const minutes = fields.find((field) => is(field, "m"));
  if (minutes && has("yYudD") && !has(`${HOURS}s`)) {
    throw new Error(`'${spelt(minutes)}' is the minutes, and there is no hour. The month is MM`);
  }
  for (const [at, field] of fields.entries()) {
    const before = fields[at - 1];
    if (is(field, "M") && field.count <= 2 && is(before, HOURS) && !has("m") && !is(fields[at + 1], "dDyYu")) {
      throw new Error(`'${spelt(field)}' is the month. The minutes are mm`);
    }
    if (is(field, "S") && is(before, "m") && !has("s"))
      throw new Error("'S' is a fraction of a second. Seconds are ss");
  }
}

/** Words whose letters all happen to be fields, and PHP's `F d, Y`. */
function refuseWords(pattern: string): void {
  const word = /\b(?:[Dd]ays?|[Ww]eek(?:day)?|[Nn]ame|[Zz]one|and|am|pm|AM|PM)\b/.exec(
    pattern.replace(/'[^']*'/g, " "),
  );
  if (word) throw new Error(`'${word[0]}' is a word, so it must be quoted`);
  if (/^F,? [dY]/.test(pattern)) throw new Error("'F' is not the month's name, which is MMMM");
}

export function mendSlips(tokens: Token[], pattern: string): Token[] {
  refuseWords(pattern);
  let after = "";
  const fields: Field[] = [];
  const mended = tokens.map((token, index): Token => {
    const [before, next] = [fields.at(-1), tokens[index + 1]];
    const isIsoT =
      "letter" in token &&
      token.letter === "T" &&
      token.count === 1 &&
      after === "" &&
      is(before, "dD") &&
      next &&
      "letter" in next &&
      HOURS.includes(next.letter);
    if ("text" in token || isIsoT) {
      const text = "text" in token ? token.text : "T";
      after += text;
      return { text };
    }
    const meant = FOREIGN[token.letter.repeat(token.count)];
    const field = { letter: meant?.[0] ?? token.letter, count: meant?.length ?? token.count, after };
    fields.push(field);
    after = "";
    return field;
  });
  mendClock(fields);
  mendMonths(fields);
  mendRest(fields);
  refuseRest(fields);
  return mended;
}
