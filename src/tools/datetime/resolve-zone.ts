import { plainName, type Zone, zoneOfPlace } from "./places.ts";

const OFFSET = /^(?:UTC|GMT|UT)? ?([+-]) ?(\d{1,2})(?::?(\d\d))?$/i;
const REGIONS = ["Europe", "America", "Asia", "Africa", "Australia", "Pacific", "Atlantic", "Indian"];

/** People say PST or CET all year, and mean the clocks of the region. So each of these follows summer time. */
const SPOKEN: Record<string, string> = {
  UTC: "z|zulu|universal|coordinated universal",
  "Etc/GMT": "greenwich mean",
  "America/Los_Angeles": "p[sd]?t|pacific",
  "America/Denver": "m[sd]?t|mountain",
  "America/Chicago": "c[sd]?t|central",
  "America/New_York": "e[sd]?t|eastern",
  "America/Anchorage": "ak[sd]t",
  "America/Halifax": "adt|atlantic",
  "America/St_Johns": "n[sd]t|newfoundland",
  "America/Sao_Paulo": "brt",
  "America/Argentina/Buenos_Aires": "art",
  "Pacific/Honolulu": "hst",
  "Pacific/Auckland": "nz[sd]?t",
  "Europe/London": "bst|british",
  "Europe/Lisbon": "wes?t|western european?",
  "Europe/Berlin": "ces?t|mes?z|central european?",
  "Europe/Athens": "ees?t|eastern european?",
  "Europe/Moscow": "msk",
  "Africa/Lagos": "wat|west africa",
  "Africa/Maputo": "cat|central africa",
  "Africa/Nairobi": "eat|east africa",
  "Africa/Johannesburg": "sast",
  "Asia/Dubai": "gst|gulf",
  "Asia/Karachi": "pkt",
  "Asia/Kolkata": "ist|indian",
  "Asia/Bangkok": "ict|indochina",
  "Asia/Jakarta": "wib",
  "Asia/Shanghai": "china",
  "Asia/Singapore": "sgt",
  "Asia/Hong_Kong": "hkt",
  "Asia/Manila": "pht|philippine",
  "Asia/Seoul": "kst|korean",
  "Asia/Tokyo": "jst",
  "Australia/Perth": "awst|australian western",
  "Australia/Adelaide": "ac[sd]t|australian central",
  "Australia/Sydney": "ae[sd]?t|australian eastern",
};

/** Each of these is also said of clocks that are hours away, so a result names the zone that was taken. */
const SHARED = /^(cst|ist|bst|mst|a[ec]st)$/;

/** The zone's name as its database spells it, if there is such a zone. */
function lookUp(id: string): string | undefined {
  try {
    return new Temporal.ZonedDateTime(0n, id).timeZoneId;
  } catch {
    return undefined;
  }
}

function findZone(written: string, name: string): string | undefined {
  const [, sign, hours, minutes = "00"] = OFFSET.exec(written.replace(/[−–]/, "-")) ?? [];
  if (hours) return lookUp(`${sign}${hours.padStart(2, "0")}:${minutes}`);
  const spoken = Object.entries(SPOKEN).find(([, names]) => new RegExp(`^(?:us )?(?:${names})$`).test(name));
  return spoken?.[0] ?? lookUp(written.normalize("NFKD").replace(/\p{M}/gu, "").replaceAll(" ", "_"));
}

/** Takes an IANA name, an offset, an abbreviation or a place. The default is the machine's own zone. */
export async function resolveZone(text: string | undefined, now: Temporal.Instant): Promise<Zone> {
  const written = text?.trim() ?? "";
  if (/^(local( time)?)?$/i.test(written)) return { id: Temporal.Now.timeZoneId() };
  const bare = written.replace(
    /(?: (?:standard|daylight(?: savings?)?|summer))?(?: time(?: ?zone)?)?(?: \(US & Canada\))?$/i,
    "",
  );
  const known = findZone(bare, plainName(bare));
  if (known) return { id: known, isGuess: SHARED.test(plainName(bare)) };

  // Models make up names such as Asia/Beijing.
  const [, region, place = bare] = new RegExp(`^(${REGIONS.join("|")})/(.+)`, "i").exec(bare) ?? [];
  const ofCity = (region ? [region] : REGIONS).map((each) =>
    lookUp(`${each}/${plainName(place).replaceAll(" ", "_")}`),
  );
  const id = ofCity.find(Boolean);
  const zone = id ? { id } : await zoneOfPlace(place, now);
  if (zone && (!region || plainName(zone.id).startsWith(plainName(region)))) return zone;
  throw new Error(`unknown timezone '${written}'. Use an IANA name, such as Europe/Paris or America/Los_Angeles.`);
}
