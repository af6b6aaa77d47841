import type { Fraction } from "mathjs";
import * as real from "./real.ts";
import { EXACT_DIGITS, estimate, isExact, ONE, type Real, ratio, sign, toEstimate, ZERO } from "./real.ts";

const bitsOf = (n: bigint): bigint => BigInt(n.toString(2).length);
const EXACT_BITS = BigInt(Math.ceil(EXACT_DIGITS * Math.log2(10)));

/** The root of `n`, if it is whole. */
function wholeRoot(n: bigint, degree: bigint): bigint | undefined {
  if (n === 1n || degree === 1n) return n;
  if (degree >= bitsOf(n)) return undefined;
  // Newton's method, which falls to the root from any start above it.
  for (let root = 1n << (bitsOf(n) / degree + 1n); ; ) {
    const next = ((degree - 1n) * root + n / root ** (degree - 1n)) / degree;
    if (next >= root) return root ** degree === n ? root : undefined;
    root = next;
  }
}

/** For a positive base. The size is judged first, since a huge power could not be stopped once begun. */
function exactPower(base: Fraction, exponent: Fraction): Real | undefined {
  const n = wholeRoot(base.n, exponent.d);
  const d = wholeRoot(base.d, exponent.d);
  if (n === undefined || d === undefined) return undefined;
  if (n === d) return ONE;
  if ((bitsOf(n | d) - 1n) * exponent.n > EXACT_BITS) return undefined;
  const [top, bottom] = exponent.s < 0n ? [d, n] : [n, d];
  return real.divide(ratio(top ** exponent.n), ratio(bottom ** exponent.n));
}

export function power(base: Real, exponent: Real): Real {
  if (sign(base) === 0) {
    if (sign(exponent) < 0) return real.divide(ONE, base);
    return sign(exponent) === 0 ? ONE : ZERO;
  }
  if (sign(base) < 0) {
    if (!isExact(exponent) || exponent.d % 2n === 0n) throw real.notReal();
    const size = power(real.abs(base), exponent);
    return exponent.n % 2n === 0n ? size : real.negate(size);
  }
  const exact = isExact(base) && isExact(exponent) ? exactPower(base, exponent) : undefined;
  return exact ?? exp(real.multiply(exponent, ln(base)));
}

export function exp(x: Real): Real {
  const { value } = toEstimate(x);
  // Far past either end of the range, where the library would take long or give 0.
  if (value.abs().gt(1e6)) throw value.isNegative() ? real.tooSmall() : real.tooLarge();
  return estimate((each) => each.exp(), x);
}

export function ln(x: Real): Real {
  if (sign(x) <= 0) throw new Error("A logarithm needs a number above zero");
  return estimate((each) => each.ln(), x);
}

export function logarithm(x: Real, base: Real): Real {
  const result = real.divide(ln(x), ln(base));
  if (isExact(result) || !isExact(x) || !isExact(base)) return result;
  const whole = ratio(BigInt(result.value.toFixed(0)));
  const check = exactPower(base, whole);
  return check && isExact(check) && check.equals(x) ? whole : result;
}

export const squareRoot = (x: Real): Real => power(x, ratio(1, 2));
