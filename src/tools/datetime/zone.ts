export function offsetText({ offset }: Temporal.ZonedDateTime, style: "short" | "long"): string {
  if (offset === "+00:00") return "GMT";
  return `GMT${style === "long" ? offset : offset.replace(/(?<=^.)0|:00$/g, "")}`;
}

/** ICU gives an abbreviation only in the locales where it is in everyday use. */
const LOCALES = ["en-US", "en-GB", "en-IN", "en-AU", "en-CA", "en-ZA", "en-SG", "en-HK", "ja-JP", "pt-BR"];

/** Those of populous zones that none of the locales has, by the zone's long name. */
const ABBREVIATIONS: Record<string, string> = {
  "Afghanistan Time": "AFT",
  "Arabian Standard Time": "AST",
  "Argentina Standard Time": "ART",
  "Bangladesh Standard Time": "BDT",
  "Central Indonesia Time": "WITA",
  "Chatham Daylight Time": "CHADT",
  "Chatham Standard Time": "CHAST",
  "Chile Standard Time": "CLT",
  "Chile Summer Time": "CLST",
  "China Standard Time": "CST",
  "Colombia Standard Time": "COT",
  "Eastern Indonesia Time": "WIT",
  "Greenwich Mean Time": "GMT",
  "Indochina Time": "ICT",
  "Iran Standard Time": "IRST",
  "Irish Standard Time": "IST",
  "Israel Daylight Time": "IDT",
  "Israel Standard Time": "IST",
  "Korean Standard Time": "KST",
  "Moscow Standard Time": "MSK",
  "Myanmar Time": "MMT",
  "Nepal Time": "NPT",
  "Pakistan Standard Time": "PKT",
  "Peru Standard Time": "PET",
  "Philippine Standard Time": "PST",
  "Taiwan Standard Time": "CST",
  "Türkiye Standard Time": "TRT",
  "Uzbekistan Standard Time": "UZT",
  "Venezuela Time": "VET",
  "Western Indonesia Time": "WIB",
};

type NameStyle = "short" | "long" | "shortGeneric" | "longGeneric";

function icuName(time: Temporal.ZonedDateTime, style: NameStyle, locale = "en-US"): string {
  const format = new Intl.DateTimeFormat(locale, { timeZone: time.timeZoneId, timeZoneName: style });
  return format.formatToParts(time.epochMilliseconds).find(({ type }) => type === "timeZoneName")?.value ?? "";
}

/** A zone with no known abbreviation is named by its offset. */
export function zoneName(time: Temporal.ZonedDateTime, style: NameStyle): string {
  if (/^[+-]/.test(time.timeZoneId)) return time.timeZoneId;
  if (time.timeZoneId === "UTC") return style.startsWith("short") ? "UTC" : icuName(time, "long");
  if (style.startsWith("long")) return icuName(time, style);
  const names = LOCALES.values().map((locale) => icuName(time, style, locale));
  const abbreviation = ABBREVIATIONS[icuName(time, "long")] ?? names.find((name) => /^[A-Z]{1,4}[TC]$/.test(name));
  return abbreviation ?? offsetText(time, "long");
}
