// The pattern letters of Java's DateTimeFormatter, as they print in the locale en-US.
import { offsetText, zoneName } from "./zone.ts";

type Time = Temporal.ZonedDateTime;

/** Gives `undefined` for a count that the letter does not take. */
type Field = (time: Time, count: number) => string | undefined;

const pad = (value: number, width: number): string => String(value).padStart(width, "0");

const number =
  (most: number, read: (time: Time) => number): Field =>
  (time, count) =>
    count <= most ? pad(read(time), count) : undefined;

const year =
  (read: (time: Time) => number): Field =>
  (time, count) =>
    pad(count === 2 ? read(time) % 100 : read(time), count);

/** Up to three letters give the short form, four the long, and five the narrow. */
const styleOf = (count: number) => (["short", "short", "short", "long", "narrow"] as const)[count - 1];

const name =
  (part: "era" | "month" | "weekday"): Field =>
  (time, count) => {
    const style = styleOf(count);
    if (!style) return undefined;
    const format = new Intl.DateTimeFormat("en-US", { [part]: style, timeZone: "UTC" });
    return format.formatToParts(Date.UTC(time.year, time.month - 1, time.day)).find(({ type }) => type === part)?.value;
  };

const numberOrName =
  (read: (time: Time) => number, text: Field): Field =>
  (time, count) =>
    count <= 2 ? pad(read(time), count) : text(time, count);

// Weeks begin on Sunday, and a week belongs to the year that its Saturday is in.
const weekday = (time: Time): number => (time.dayOfWeek % 7) + 1;
const saturday = (time: Time): Temporal.PlainDate => time.toPlainDate().add({ days: 7 - weekday(time) });

const quarterOf = (time: Time): number => Math.ceil(time.month / 3);
const quarter = numberOrName(quarterOf, (time, count) => {
  const n = quarterOf(time);
  return [`Q${n}`, `${["1st", "2nd", "3rd", "4th"][n - 1]} quarter`, String(n)][count - 3];
});

const nanoOfSecond = (time: Time): number => time.millisecond * 1e6 + time.microsecond * 1e3 + time.nanosecond;
const nanoOfDay = (time: Time): number =>
  ((time.hour * 60 + time.minute) * 60 + time.second) * 1e9 + nanoOfSecond(time);

function dayPeriod({ hour, minute }: Time, count: number): string | undefined {
  if (![1, 4, 5].includes(count)) return undefined;
  if (hour === 0 && minute === 0) return count === 5 ? "mi" : "midnight";
  if (hour === 12 && minute === 0) return count === 5 ? "n" : "noon";
  if (hour < 6 || hour >= 21) return "at night";
  return hour < 12 ? "in the morning" : hour < 18 ? "in the afternoon" : "in the evening";
}

const isoOffset: Field = (time, count) => {
  const compact = time.offset.replaceAll(":", "");
  return [compact.replace(/00$/, ""), compact, time.offset, compact, time.offset][count - 1];
};
const isoOffsetOrZ: Field = (time, count) => isoOffset(time, count)?.replace(/^\+[0:]+$/, "Z");

const month = numberOrName((time) => time.month, name("month"));
const localWeekday = numberOrName(weekday, name("weekday"));

export const FIELDS: Record<string, Field> = {
  G: name("era"),
  u: year((time) => time.year),
  y: year((time) => time.year),
  Y: year((time) => saturday(time).year),
  Q: quarter,
  q: quarter,
  M: month,
  L: month,
  w: number(2, (time) => Math.ceil(saturday(time).dayOfYear / 7)),
  W: number(1, (time) => Math.ceil((time.day + 7 - weekday(time)) / 7)),
  F: number(1, (time) => Math.ceil(time.day / 7)),
  D: number(3, (time) => time.dayOfYear),
  d: number(2, (time) => time.day),
  g: number(19, (time) => time.toPlainDate().since("1858-11-17").days),
  E: name("weekday"),
  e: localWeekday,
  c: (time, count) => (count === 2 ? undefined : localWeekday(time, count)),
  a: (time, count) => (count > 1 ? undefined : time.hour < 12 ? "AM" : "PM"),
  B: dayPeriod,
  H: number(2, (time) => time.hour),
  k: number(2, (time) => time.hour || 24),
  K: number(2, (time) => time.hour % 12),
  h: number(2, (time) => time.hour % 12 || 12),
  m: number(2, (time) => time.minute),
  s: number(2, (time) => time.second),
  S: (time, count) => (count <= 9 ? pad(nanoOfSecond(time), 9).slice(0, count) : undefined),
  A: number(19, (time) => Math.floor(nanoOfDay(time) / 1e6)),
  n: number(19, nanoOfSecond),
  N: number(19, nanoOfDay),
  V: (time, count) => (count === 2 ? time.timeZoneId : undefined),
  v: (time, count) =>
    count === 1 || count === 4 ? zoneName(time, count === 1 ? "shortGeneric" : "longGeneric") : undefined,
  z: (time, count) => (count <= 4 ? zoneName(time, count < 4 ? "short" : "long") : undefined),
  O: (time, count) => (count === 1 || count === 4 ? offsetText(time, count === 1 ? "short" : "long") : undefined),
  X: isoOffsetOrZ,
  x: isoOffset,
  Z: (time, count) =>
    count < 4 ? isoOffset(time, 2) : count === 4 ? offsetText(time, "long") : isoOffsetOrZ(time, count),
};
