// The zones that a city, a state or a country is in.

export interface Zone {
  id: string;
  /** The name has other meanings too. */
  isGuess?: boolean;
}

interface Place {
  zone: string;
  population: number;
  /** As an error shows it. */
  label: string;
}

/** Of places with one name, one that is so many times larger than any in another zone is the one that is meant. */
const FAR_LARGER = 4;
/** Short of this, the result names its zone. A country needs this much, since its lesser zones are part of it. */
const BEYOND_DOUBT = 15;

const OTHER_NAMES: Record<string, string> = {
  ...{ uk: "united kingdom", britain: "united kingdom", "great britain": "united kingdom", england: "united kingdom" },
  ...{ scotland: "united kingdom", wales: "united kingdom", holland: "netherlands", uae: "united arab emirates" },
  ...{
    us: "united states",
    usa: "united states",
    america: "united states",
    korea: "south korea",
    nyc: "new york",
    la: "los angeles",
  },
  ...{ peking: "beijing", bombay: "mumbai", madras: "chennai", bengaluru: "bangalore", "new york city": "new york" },
  ...{ munchen: "munich", koln: "cologne", wien: "vienna", roma: "rome", milano: "milan", geneve: "geneva" },
  ...{ "washington dc": "washington d c", dc: "washington d c", "tel aviv": "tel aviv yafo" },
};

/** Without case, accents or punctuation. */
export const plainName = (name: string): string =>
  name
    .normalize("NFKD")
    .replace(/\p{M}|['’]/gu, "")
    .replace(/[^\p{L}\d]+/gu, " ")
    .trim()
    .toLowerCase()
    .replace(/^the /, "")
    .replace(/^saint /, "st ");

const usualName = (name: string): string => (Object.hasOwn(OTHER_NAMES, name) ? (OTHER_NAMES[name] ?? name) : name);

const regionNames = new Intl.DisplayNames("en", { type: "region" });

async function placesNamed(written: string): Promise<{ cities: Place[]; states: Place[]; countries: Place[] }> {
  const { cityMapping } = await import("city-timezones");
  const [name = "", ...within] = (/d\.?c\.?$/i.test(written) ? [written] : written.split(",")).map((part) =>
    usualName(plainName(part)),
  );
  const countryNames = new Map<string, string>();
  const found = { cities: [] as Place[], states: [] as Place[], countries: [] as Place[] };
  for (const { city, city_ascii, province, state_ansi, country, iso2, timezone, pop } of cityMapping) {
    if (!timezone) continue;
    const known = countryNames.getOrInsertComputed(
      iso2,
      () => (/^[A-Z]{2}$/.test(iso2) && regionNames.of(iso2)) || country,
    );
    const [states, countries] = [[province ?? ""], [country, known]].map((names) => names.map(plainName));
    const regions = [...(states ?? []), ...(countries ?? []), plainName(state_ansi ?? ""), plainName(String(iso2))];
    if (!within.every((region) => regions.includes(region))) continue;
    const place = { zone: timezone, population: pop, label: `${city}, ${country}` };
    const cities = [city, city_ascii, city.replace(/,.*/, "")].map(plainName);
    if (cities.some((each) => each === name || regions.some((region) => name === `${each} ${region}`)))
      found.cities.push(place);
    if (states?.includes(name)) found.states.push(place);
    if (countries?.includes(name)) found.countries.push(place);
  }
  return found;
}

/** Gives nothing for an unknown name, and throws if the name could mean clocks that differ. */
export async function zoneOfPlace(written: string, now: Temporal.Instant): Promise<Zone | undefined> {
  if (plainName(written) === "") return undefined;
  const { cities, states, countries } = await placesNamed(written);
  const clocks = [
    ...Map.groupBy([...cities, ...states, ...countries], ({ zone }) => now.toZonedDateTimeISO(zone).offset).values(),
  ]
    .map((places) => ({
      places: places.sort((a, b) => b.population - a.population),
      population: [...new Set(places)].reduce((sum, each) => sum + each.population, 0),
    }))
    .sort((a, b) => b.population - a.population);
  const [first, second] = clocks;
  if (!first) return undefined;
  const lead = countries.length > 0 ? BEYOND_DOUBT : FAR_LARGER;
  if (!second || first.population > lead * second.population)
    return { id: first.places[0]?.zone ?? "", isGuess: (second?.population ?? 0) * BEYOND_DOUBT > first.population };
  const choices = clocks.slice(0, 6).map(({ places: [place] }) => `${place?.zone} (${place?.label})`);
  throw new Error(`the timezone '${written}' could be several: ${choices.join(", ")}. Give one of these names.`);
}
