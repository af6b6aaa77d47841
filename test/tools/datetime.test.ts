import { expect, test } from "bun:test";
import { createDatetime } from "../../src/tools/datetime/index.ts";

const NOW = "2026-04-11T18:30:05.123456789Z";

const datetime = (args, at = NOW) =>
  createDatetime(() => Temporal.Instant.from(at)).run(args, { signal: new AbortController().signal });

/** Each result is what OpenJDK 17's `DateTimeFormatter.ofPattern(pattern, Locale.US)` printed. */
const FROM_JAVA = [
  [NOW, "UTC", "yyyy-MM-dd HH:mm:ss", "2026-04-11 18:30:05"],
  [NOW, "UTC", "y yy yyy yyyyy u uu G GGGG GGGGG", "2026 26 2026 02026 2026 26 AD Anno Domini A"],
  [NOW, "UTC", "M MM MMM MMMM MMMMM L LLL LLLL", "4 04 Apr April A 4 Apr April"],
  [NOW, "UTC", "d dd D DD DDD g", "11 11 101 101 101 61141"],
  [NOW, "UTC", "E EE EEE EEEE EEEEE e ee eee c ccc cccc", "Sat Sat Sat Saturday S 7 07 Sat 7 Sat Saturday"],
  [NOW, "UTC", "Q QQ QQQ QQQQ QQQQQ q qqq", "2 02 Q2 2nd quarter 2 2 Q2"],
  [NOW, "UTC", "h hh H HH k kk K KK a B m mm s ss", "6 06 18 18 18 18 6 06 PM in the evening 30 30 5 05"],
  [NOW, "UTC", "S SS SSS SSSSSS SSSSSSSSS n N A", "1 12 123 123456 123456789 123456789 66605123456789 66605123"],
  [NOW, "UTC", "EEEE, MMMM d, yyyy 'at' h:mm a", "Saturday, April 11, 2026 at 6:30 PM"],
  [NOW, "UTC", "yyyy-MM-dd'T'HH:mm:ss.SSSXXX", "2026-04-11T18:30:05.123Z"],
  [NOW, "UTC", "EEE, dd MMM yyyy HH:mm:ss Z", "Sat, 11 Apr 2026 18:30:05 +0000"],
  [NOW, "UTC", "h 'o''clock' a", "6 o'clock PM"],
  [NOW, "UTC", "''yy", "'26"],
  [NOW, "UTC", "'''day''' d", "'day' 11"],
  [NOW, "UTC", "'100%d' d", "100%d 11"],
  [NOW, "UTC", "yyyy[-MM[-dd]]", "2026-04-11"],
  [NOW, "UTC", "pph:mm", " 6:30"],
  [NOW, "UTC", "yyyy年M月d日 🙂", "2026年4月11日 🙂"],
  [NOW, "UTC", "yyyyMMddHHmmss", "20260411183005"],
  ["2026-04-11T00:00:00Z", "UTC", "h hh H k K a B", "12 12 0 24 0 AM midnight"],
  ["2026-04-11T12:00:00Z", "UTC", "h hh H k K a B", "12 12 12 12 0 PM noon"],
  ["2026-04-11T23:59:59Z", "UTC", "h hh H k K a B", "11 11 23 23 11 PM at night"],
  ["2026-04-11T06:07:00Z", "UTC", "h hh H k K a B", "6 06 6 6 6 AM in the morning"],
  ["2026-12-26T12:00:00Z", "UTC", "yyyy-MM-dd YYYY w W e D", "2026-12-26 2026 52 4 7 360"],
  ["2026-12-27T12:00:00Z", "UTC", "yyyy-MM-dd YYYY w W e D", "2026-12-27 2027 1 5 1 361"],
  ["2027-01-02T12:00:00Z", "UTC", "yyyy-MM-dd YYYY w W e D", "2027-01-02 2027 1 1 7 2"],
  ["2027-01-03T12:00:00Z", "UTC", "yyyy-MM-dd YYYY w W e D", "2027-01-03 2027 2 2 1 3"],
  ["2028-02-29T12:00:00Z", "UTC", "yyyy-MM-dd YYYY w W e D", "2028-02-29 2028 10 5 3 60"],
  ["2022-12-31T12:00:00Z", "UTC", "yyyy-MM-dd YYYY w W e D", "2022-12-31 2022 53 5 7 365"],
  [NOW, "UTC", "X XX XXX x xx xxx Z ZZZZ ZZZZZ O OOOO", "Z Z Z +00 +0000 +00:00 +0000 GMT Z GMT GMT"],
  [
    NOW,
    "America/St_Johns",
    "X XX XXX x xx xxx Z ZZZZ ZZZZZ O OOOO",
    "-0230 -0230 -02:30 -0230 -0230 -02:30 -0230 GMT-02:30 -02:30 GMT-2:30 GMT-02:30",
  ],
  [
    NOW,
    "Asia/Tokyo",
    "X XX XXX x xx xxx Z ZZZZ ZZZZZ O OOOO",
    "+09 +0900 +09:00 +09 +0900 +09:00 +0900 GMT+09:00 +09:00 GMT+9 GMT+09:00",
  ],
  [
    NOW,
    "Asia/Kathmandu",
    "X XX XXX x xx xxx Z ZZZZ ZZZZZ O OOOO",
    "+0545 +0545 +05:45 +0545 +0545 +05:45 +0545 GMT+05:45 +05:45 GMT+5:45 GMT+05:45",
  ],
  [
    NOW,
    "+05:30",
    "X XX XXX x xx xxx Z ZZZZ ZZZZZ O OOOO",
    "+0530 +0530 +05:30 +0530 +0530 +05:30 +0530 GMT+05:30 +05:30 GMT+5:30 GMT+05:30",
  ],
  [NOW, "UTC", "MM-dd HH:mm z zzzz VV", "04-11 18:30 UTC Coordinated Universal Time UTC"],
  [NOW, "America/New_York", "MM-dd HH:mm z zzzz VV", "04-11 14:30 EDT Eastern Daylight Time America/New_York"],
  [NOW, "America/Los_Angeles", "MM-dd HH:mm z zzzz VV", "04-11 11:30 PDT Pacific Daylight Time America/Los_Angeles"],
  [NOW, "America/Sao_Paulo", "MM-dd HH:mm z zzzz VV", "04-11 15:30 BRT Brasilia Standard Time America/Sao_Paulo"],
  [NOW, "Europe/London", "MM-dd HH:mm z zzzz VV", "04-11 19:30 BST British Summer Time Europe/London"],
  [NOW, "Europe/Berlin", "MM-dd HH:mm z zzzz VV", "04-11 20:30 CEST Central European Summer Time Europe/Berlin"],
  [NOW, "Europe/Moscow", "MM-dd HH:mm z zzzz VV", "04-11 21:30 MSK Moscow Standard Time Europe/Moscow"],
  [
    NOW,
    "Africa/Johannesburg",
    "MM-dd HH:mm z zzzz VV",
    "04-11 20:30 SAST South Africa Standard Time Africa/Johannesburg",
  ],
  [NOW, "Asia/Dubai", "MM-dd HH:mm z zzzz VV", "04-11 22:30 GST Gulf Standard Time Asia/Dubai"],
  [NOW, "Asia/Kolkata", "MM-dd HH:mm z zzzz VV", "04-12 00:00 IST India Standard Time Asia/Kolkata"],
  [NOW, "Asia/Bangkok", "MM-dd HH:mm z zzzz VV", "04-12 01:30 ICT Indochina Time Asia/Bangkok"],
  [NOW, "Asia/Shanghai", "MM-dd HH:mm z zzzz VV", "04-12 02:30 CST China Standard Time Asia/Shanghai"],
  [NOW, "Asia/Seoul", "MM-dd HH:mm z zzzz VV", "04-12 03:30 KST Korean Standard Time Asia/Seoul"],
  [NOW, "Asia/Tokyo", "MM-dd HH:mm z zzzz VV", "04-12 03:30 JST Japan Standard Time Asia/Tokyo"],
  [
    NOW,
    "Australia/Sydney",
    "MM-dd HH:mm z zzzz VV",
    "04-12 04:30 AEST Australian Eastern Standard Time Australia/Sydney",
  ],
  [NOW, "Pacific/Auckland", "MM-dd HH:mm z zzzz VV", "04-12 06:30 NZST New Zealand Standard Time Pacific/Auckland"],
  [NOW, "-03:30", "MM-dd HH:mm z zzzz VV", "04-11 15:00 -03:30 -03:30 -03:30"],
  ["2026-03-08T06:59:59Z", "America/New_York", "HH:mm:ss z v", "01:59:59 EST ET"],
  ["2026-03-08T07:00:00Z", "America/New_York", "HH:mm:ss z v", "03:00:00 EDT ET"],
  ["2026-11-01T05:30:00Z", "America/New_York", "HH:mm:ss z v", "01:30:00 EDT ET"],
  ["2026-11-01T06:30:00Z", "America/New_York", "HH:mm:ss z v", "01:30:00 EST ET"],
];

test.each(FROM_JAVA)("as Java: %s in %s, %s", async (at, timezone, format, expected) => {
  expect(await datetime({ format, timezone }, at)).toBe(expected);
});

test("with no arguments it gives the machine's present time", async () => {
  const now = () => Temporal.Now.plainDateTimeISO().toString().slice(0, 19).replace("T", " ");
  const before = now();
  const result = await createDatetime().run({}, { signal: new AbortController().signal });
  expect(result >= before && result <= now()).toBe(true);
});

test.each([
  [null, "2026-04-11 18:30:05"],
  ["", "2026-04-11 18:30:05"],
  ["YYYY-MM-DD", "2026-04-11"],
  ["MMMM D, YYYY", "April 11, 2026"],
  ["yyyy-MM-ddTHH:mm", "2026-04-11T18:30"],
  ["ISO 8601", "2026-04-11T18:30:05Z"],
  ["yyyy-mm-dd", "2026-04-11"],
  ["dd/mm/yyyy", "11/04/2026"],
  ["m/d/yy", "4/11/26"],
  ["mm/yyyy", "04/2026"],
  ["yyyymmdd", "20260411"],
  ["Y-m-d", "2026-4-11"],
  ["d mmm yyyy", "11 Apr 2026"],
  ["HH:MM", "18:30"],
  ["HH:MM:SS", "18:30:05"],
  ["HH:mm:SS", "18:30:05"],
  ["MM:SS", "30:05"],
  ["HH.MM", "18.30"],
  ["YYYY-MM-DD HH:MM:SS", "2026-04-11 18:30:05"],
  ["yyyy-mm-dd HH:mm:ss", "2026-04-11 18:30:05"],
  ["HH:MM dd.mm.yyyy", "18:30 11.04.2026"],
  ["YYYYMMDDHHMMSS", "20260411183005"],
  ["YYYY-MM-DDTHH:mm:ss.sssZ", "2026-04-11T18:30:05.123+0000"],
  ["dddd, MMMM D", "Saturday, April 11"],
  ["h:mm A", "6:30 PM"],
  ["hh:mm tt", "06:30 PM"],
  ["h:mm AM/PM", "6:30 PM"],
  // These make sense in Java.
  ["mm", "30"],
  ["mm:ss.SS", "30:05.12"],
  ["HH MM/dd", "18 04/11"],
  ["dd HH:mm", "11 18:30"],
  ["HH:mm dd/MM", "18:30 11/04"],
  ["yyyy-DDD", "2026-101"],
  ["YYYY-'W'ww", "2026-W15"],
  ["HH'h' mm'm' d MMM", "18h 30m 11 Apr"],
  // Java 17 has a fault here, which later versions mend.
  ["F", "2"],
])("reads the format %p as it was meant", async (format, expected) => {
  expect(await datetime({ format, timezone: "UTC" })).toBe(expected);
});

test("YYYY beside a month is the calendar year, also in the last week", async () => {
  expect(await datetime({ format: "YYYY-MM-dd", timezone: "UTC" }, "2026-12-30T12:00:00Z")).toBe("2026-12-30");
});

test.each([
  ["asia/tokyo", "03:30 Asia/Tokyo"],
  [" America/New York ", "14:30 America/New_York"],
  ["Paris", "20:30 Europe/Paris"],
  ["UTC+2", "20:30 +02:00"],
  ["GMT-3:30", "15:00 -03:30"],
  ["+0545", "00:15 +05:45"],
  ["Etc/GMT+5", "13:30 Etc/GMT+5"],
  ["Z", "18:30 UTC"],
  ["Zürich", "20:30 Europe/Zurich"],
  ["Europe/Zürich", "20:30 Europe/Zurich"],
  ["São Paulo", "15:30 America/Sao_Paulo"],
  ["Beijing", "02:30 Asia/Shanghai"],
  ["Asia/Beijing", "02:30 Asia/Shanghai"],
  ["China Standard Time", "02:30 Asia/Shanghai"],
  ["Mumbai", "00:00 Asia/Kolkata"],
  ["München", "20:30 Europe/Berlin"],
  ["San Francisco", "11:30 America/Los_Angeles"],
  ["London", "19:30 Europe/London"],
  ["London, Ontario", "14:30 America/Toronto"],
  ["Portland, ME", "14:30 America/New_York"],
  ["Washington, D.C.", "14:30 America/New_York"],
  ["California", "11:30 America/Los_Angeles"],
  ["Germany", "20:30 Europe/Berlin"],
  ["UK time", "19:30 Europe/London"],
  ["PST", "11:30 America/Los_Angeles"],
  ["EST", "14:30 America/New_York"],
  ["Eastern Time", "14:30 America/New_York"],
  ["cest", "20:30 Europe/Berlin"],
  ["Manchester", "19:30 Europe/London (in Europe/London)"],
  ["Santiago", "14:30 America/Santiago"],
  ["IST", "00:00 Asia/Kolkata (in Asia/Kolkata)"],
])("finds the zone %p", async (timezone, expected) => {
  expect(await datetime({ format: "HH:mm VV", timezone })).toBe(expected);
});

test("a zone without a known abbreviation is named by its offset", async () => {
  expect(await datetime({ format: "z", timezone: "Pacific/Tahiti" })).toBe("GMT-10:00");
});

test.each([
  [{ timezone: "Mars/Olympus" }, "unknown timezone 'Mars/Olympus'"],
  [{ timezone: "+99" }, "unknown timezone"],
  [{ format: "%Y-%m-%d" }, "strftime"],
  [{ format: "h 'o clock" }, "quote is not closed"],
  [{ format: "today" }, "'t' is not a pattern letter"],
  [{ format: "ddddd" }, "'ddddd' has the wrong number"],
  [{ format: "yyyy_mm_dd" }, "'mm' is the minutes"],
  [{ format: "HH MM" }, "'MM' is the month"],
  [{ format: "HH:mm SS" }, "fraction of a second"],
  [{ format: "day" }, "'day' is a word"],
  [{ format: "h:mm am" }, "'am' is a word"],
  [{ format: "F d, Y" }, "not the month's name"],
  [{ timezone: "USA" }, "could be several: America/New_York"],
  [{ timezone: "Australia" }, "could be several"],
  [{ timezone: "Washington" }, "could be several"],
  [{ timezone: "Georgia" }, "could be several"],
  [{ timezone: "Europe/Tokyo" }, "unknown timezone"],
  [{ timezone: "???" }, "unknown timezone"],
  [{ format: "yyyy]" }, "has no ["],
  [{ format: "{d}" }, "must be quoted"],
  [{ format: "p-d" }, "followed by a field"],
  [{ format: "y".repeat(201) }, "over 200"],
])("refuses %j", async (args, message) => {
  await expect(datetime(args)).rejects.toThrow(message);
});
