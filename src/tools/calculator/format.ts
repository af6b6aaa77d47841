import type { BigNumber, Fraction } from "mathjs";
import { math } from "./math.ts";
import { imprecise, isExact, type Real, toEstimate } from "./real.ts";
import { unitText } from "./units.ts";
import type { Value } from "./values.ts";

const MOST_NUMBERS = 400;
const ROUNDED_DIGITS = 16;
const EXACT_DECIMAL_DIGITS = 40;
/** Past these, a run of zeros is easier to read, and to count, as an exponent. */
const PLAIN_EXPONENTS = { smallest: -12, largest: 100 };

interface Written {
  text: string;
  rounded: boolean;
}

function exactText(x: Fraction): string | undefined {
  // Enough places for any denominator that is made of twos and fives alone.
  const places = x.d.toString(2).length;
  const scaled = x.s * x.n * 10n ** BigInt(places);
  if (scaled % x.d !== 0n) return undefined;
  const value = math.bignumber(`${scaled / x.d}e-${places}`);
  if (value.precision() > EXACT_DECIMAL_DIGITS) return x.d === 1n ? value.toFixed() : undefined;
  const isPlain = value.e >= PLAIN_EXPONENTS.smallest && value.e <= PLAIN_EXPONENTS.largest;
  return isPlain ? value.toFixed() : value.toExponential();
}

function roundedText(value: BigNumber, error: BigNumber): string {
  if (value.abs().lte(error) && error.lt(`1e-${EXACT_DECIMAL_DIGITS}`)) return "0";
  const isPlain = value.e >= PLAIN_EXPONENTS.smallest && value.e < EXACT_DECIMAL_DIGITS;
  // Written out in full, a number shows all of its whole part and a little more, never zeros in place of digits.
  const digits = isPlain ? Math.max(ROUNDED_DIGITS, value.e + 5) : ROUNDED_DIGITS;
  if (error.times(`1e${digits + 1}`).gt(value.abs())) throw imprecise();
  const rounded = value.toSignificantDigits(digits);
  return isPlain ? rounded.toFixed() : rounded.toExponential();
}

function writeReal(x: Real): Written {
  const exact = isExact(x) ? exactText(x) : undefined;
  if (exact !== undefined) return { text: exact, rounded: false };
  const { value, error } = toEstimate(x);
  return { text: roundedText(value, error), rounded: true };
}

function write(value: Value): Written {
  if (typeof value === "boolean") return { text: String(value), rounded: false };
  if (Array.isArray(value)) {
    const items = value.map(write);
    return { text: `[${items.map(({ text }) => text).join(", ")}]`, rounded: items.some(({ rounded }) => rounded) };
  }
  const { text, rounded } = writeReal(value.amount);
  return { text: `${text} ${unitText(value.unit)}`.trim(), rounded };
}

export function format(value: Value): string {
  if (Array.isArray(value) && (value as unknown[]).flat(MOST_NUMBERS).length > MOST_NUMBERS) {
    throw new Error(`The result has more than ${MOST_NUMBERS} numbers`);
  }
  const { text, rounded } = write(value);
  return rounded ? `${text} (rounded)` : text;
}
