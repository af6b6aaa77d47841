// A number is an exact fraction for as long as it can be. After that it carries a bound on its own error, so that
// lost digits are refused and never shown.
import type { BigNumber, Fraction } from "mathjs";
import { math, PRECISION } from "./math.ts";

export interface Estimate {
  value: BigNumber;
  error: BigNumber;
  /** Made from sizes so extreme that a real difference could hide below `error`. */
  blurred: boolean;
}

export type Real = Fraction | Estimate;

export const EXACT_DIGITS = 10_000;
const EXACT_LIMIT = 10n ** BigInt(EXACT_DIGITS);
const LARGEST_EXPONENT = 100_000;
const ORDINARY_DIGITS = 24;
const ORDINARY_LIMIT = 10n ** BigInt(ORDINARY_DIGITS);
const ROUNDING = math.bignumber(`1e${3 - PRECISION}`);
const NEGLIGIBLE = math.bignumber("1e-40");

export const isExact = (x: Real): x is Fraction => !("error" in x);
export const ratio = (n: bigint | number, d: bigint | number = 1n): Fraction => math.fraction(BigInt(n), BigInt(d));
export const ZERO = ratio(0);
export const ONE = ratio(1);

export const imprecise = (): Error => new Error("The result cannot be worked out precisely enough");
export const tooLarge = (): Error => new Error("The number is too large");
export const tooSmall = (): Error => new Error("The number is too small");
export const notReal = (): Error => new Error("The result is not a real number");

function inRange(value: BigNumber): BigNumber {
  if (value.isNaN()) throw notReal();
  if (!value.isFinite() || value.e > LARGEST_EXPONENT) throw tooLarge();
  if (value.e < -LARGEST_EXPONENT) throw tooSmall();
  return value;
}

const estimateOf = (value: BigNumber, blurred: boolean): Estimate => ({
  value,
  error: value.abs().times(ROUNDING),
  blurred,
});

export function toEstimate(x: Real): Estimate {
  if (!isExact(x)) return x;
  const value = math.bignumber(String(x.s * x.n)).div(String(x.d));
  return estimateOf(value, x.n > ORDINARY_LIMIT || x.d > ORDINARY_LIMIT);
}

export function fromDecimal(value: BigNumber): Real {
  if (Math.abs(inRange(value).e) >= EXACT_DIGITS) return estimateOf(value, true);
  const [whole = "", decimals = ""] = value.toFixed().split(".");
  return ratio(BigInt(whole + decimals), 10n ** BigInt(decimals.length));
}

/** An estimate that cannot be told from a short decimal is that decimal: `sin(pi)` is 0, and `sqrt(2)^2` is 2. */
function settle(x: Estimate): Real {
  const short = x.value.toDecimalPlaces(ORDINARY_DIGITS);
  const extreme = x.value.abs().gt(x.error) && Math.abs(x.value.e) > ORDINARY_DIGITS;
  if (x.blurred || extreme) return { ...x, blurred: true };
  return x.error.lt(NEGLIGIBLE) && x.value.minus(short).abs().lte(x.error) ? fromDecimal(short) : x;
}

/** Applies `f`, and finds the result's error by moving each argument by its own. */
export function estimate(f: (x: BigNumber, y: BigNumber) => BigNumber, first: Real, second: Real = ZERO): Real {
  const x = toEstimate(first);
  const y = toEstimate(second);
  const value = inRange(f(x.value, y.value));
  const shift = (error: BigNumber, at: (step: BigNumber) => BigNumber): BigNumber => {
    if (error.isZero()) return error;
    const moved = at(error);
    // At the edge of its domain, as in `asin(1)`, a function can be moved only one way.
    return (moved.isNaN() ? at(error.neg()) : moved).minus(value).abs();
  };
  const result = estimateOf(value, x.blurred || y.blurred);
  const error = result.error
    .plus(shift(x.error, (step) => f(x.value.plus(step), y.value)))
    .plus(shift(y.error, (step) => f(x.value, y.value.plus(step))));
  if (!error.isFinite()) throw imprecise();
  return settle({ ...result, error });
}

const bounded = (x: Fraction): Real => (x.n < EXACT_LIMIT && x.d < EXACT_LIMIT ? x : estimate((value) => value, x));

export function sign(x: Real): number {
  if (isExact(x)) return x.n === 0n ? 0 : Number(x.s);
  if (x.value.abs().lte(x.error)) throw imprecise();
  return x.value.s;
}

export const negate = (x: Real): Real => (isExact(x) ? x.neg() : { ...x, value: x.value.neg() });
export const abs = (x: Real): Real => (isExact(x) ? x.abs() : { ...x, value: x.value.abs() });

export const add = (a: Real, b: Real): Real =>
  isExact(a) && isExact(b) ? bounded(a.add(b)) : estimate((x, y) => x.plus(y), a, b);

export const subtract = (a: Real, b: Real): Real => add(a, negate(b));

export const multiply = (a: Real, b: Real): Real =>
  isExact(a) && isExact(b) ? bounded(a.mul(b)) : estimate((x, y) => x.times(y), a, b);

export function divide(a: Real, b: Real): Real {
  if (sign(b) === 0) throw new Error("Division by zero");
  return isExact(a) && isExact(b) ? bounded(a.div(b)) : estimate((x, y) => x.div(y), a, b);
}

export function floor(x: Real): Real {
  if (isExact(x)) return x.floor();
  const low = x.value.minus(x.error).floor();
  if (!low.eq(x.value.plus(x.error).floor())) throw imprecise();
  return fromDecimal(low);
}

export function toInteger(x: Real): bigint {
  if (isExact(x) && x.d === 1n) return x.s * x.n;
  throw !isExact(x) && x.error.gte(1) ? tooLarge() : new Error("A whole number is needed");
}

export const PI: Real = estimateOf(math.bignumber(-1).acos(), false);
