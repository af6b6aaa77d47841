import type { BigNumber, Fraction } from "mathjs";
import { math } from "./math.ts";
import { power } from "./powers.ts";
import { estimate, fromDecimal, multiply, ONE, PI, type Real, ratio, ZERO } from "./real.ts";

/** A unit as it was written, raised to a power. */
export interface Factor {
  name: string;
  power: number;
  /** Its size in SI units, and how far its zero lies above theirs. */
  scale: Real;
  offset: Real;
  dimensions: number[];
}

/** What mathjs holds of a parsed unit, which its types describe only in part. */
interface ParsedUnit {
  dimensions: number[];
  units: {
    power: number;
    prefix: { value: number };
    unit: { value: number | BigNumber | Fraction; offset: number };
  }[];
}

const ALIASES = new Map(
  Object.entries({
    mph: "mi/h",
    kph: "km/h",
    kmh: "km/h",
    knot: "nmi/h",
    knots: "nmi/h",
    kbps: "kb/s",
    Mbps: "Mb/s",
    Gbps: "Gb/s",
    KB: "kB",
    pound: "lb",
    pounds: "lb",
    metre: "m",
    metres: "m",
    kilometre: "km",
    kilometres: "km",
    ha: "hectare",
    Celsius: "degC",
    Fahrenheit: "degF",
    Kelvin: "K",
    teaspoon: "tsp",
    teaspoons: "tsp",
    tablespoon: "tbsp",
    tablespoons: "tbsp",
  }),
);

/** Units that mathjs lacks, holds only roughly, or (the spoons) takes from another system than its cup. */
const DEFINITIONS = new Map<string, [size: Real, unit: string]>([
  ["nmi", [ratio(1852), "m"]],
  ["cal", [ratio(4184, 1000), "J"]],
  ["kcal", [ratio(4184), "J"]],
  ["psi", [ONE, "lbf/inch^2"]],
  ["hp", [ratio(550), "ft lbf/s"]],
  ["torr", [ratio(1, 760), "atm"]],
  ["tbsp", [ratio(1, 2), "floz"]],
  ["tsp", [ratio(1, 6), "floz"]],
]);

function toReal(value: number | BigNumber | Fraction): Real {
  if (math.isFraction(value)) return value;
  // Only angles are held as BigNumbers, and all of them but the radian come from pi.
  if (math.isBigNumber(value)) return estimate(() => value, PI);
  // Binary prefixes have more digits than a double prints.
  if (value > 1 && Number.isInteger(Math.log2(value))) return ratio(value);
  return fromDecimal(math.bignumber(String(value)));
}

function factorOf(name: string, exponent: number): Factor {
  const [size, definition] = DEFINITIONS.get(name) ?? [ONE, name];
  const { units, dimensions } = math.unit(definition) as unknown as ParsedUnit;
  const scale = units
    .map((each) => power(multiply(toReal(each.prefix.value), toReal(each.unit.value)), ratio(each.power)))
    .reduce(multiply, size);
  const offset = units[0]?.unit.offset;
  return { name, power: exponent, scale, offset: offset ? toReal(offset) : ZERO, dimensions };
}

export function findUnit(written: string): Factor[] | undefined {
  const names = (ALIASES.get(written) ?? written).split("/");
  // The volt-ampere reactive is an imaginary number of watts.
  const known = (name: string): boolean =>
    DEFINITIONS.has(name) || (math.Unit.isValuelessUnit(name) && !/VAR$/.test(name));
  return names.every(known) ? names.map((name, index) => factorOf(name, index === 0 ? 1 : -1)) : undefined;
}

export function unitText(unit: Factor[]): string {
  const side = (direction: number): string[] =>
    unit
      .filter((factor) => factor.power * direction > 0)
      .map(({ name, power: exponent }) => (Math.abs(exponent) === 1 ? name : `${name}^${Math.abs(exponent)}`));
  const above = side(1).join(" ");
  const below = side(-1);
  if (below.length === 0) return above;
  return `${above} / ${below.length > 1 ? `(${below.join(" ")})` : below[0]}`.trim();
}
