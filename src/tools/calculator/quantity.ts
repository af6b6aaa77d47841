// Arithmetic on numbers with units. mathjs's own would round the fractions, and picks a result's unit from those that
// earlier expressions used.
import * as powers from "./powers.ts";
import * as real from "./real.ts";
import { isExact, ONE, type Real, ratio } from "./real.ts";
import { type Factor, unitText } from "./units.ts";

export interface Quantity {
  amount: Real;
  /** Empty for a plain number. */
  unit: Factor[];
}

const LARGEST_UNIT_POWER = 100;

export const plain = (amount: Real): Quantity => ({ amount, unit: [] });

export function amountOf({ amount, unit }: Quantity): Real {
  if (unit.length > 0) throw new Error(`A plain number is needed, not one in ${unitText(unit)}`);
  return amount;
}

const scaleOf = (unit: Factor[]): Real =>
  unit.map(({ scale, power }) => powers.power(scale, ratio(power))).reduce(real.multiply, ONE);

function dimensionsOf(unit: Factor[]): string {
  const sums = unit[0]?.dimensions.map((_, axis) =>
    unit.reduce((sum, { dimensions, power }) => sum + (dimensions[axis] ?? 0) * power, 0),
  );
  return sums?.some((sum) => sum !== 0) ? sums.join() : "";
}

const offsetOf = (unit: Factor[]): Real => unit[0]?.offset ?? real.ZERO;

/** A reading in Celsius or Fahrenheit may be a temperature or a difference, and the two give different answers. */
function refuseOffsets(...units: Factor[][]): void {
  if (units.flat().some(({ offset }) => real.sign(offset) !== 0)) {
    throw new Error("Convert degC and degF to K before combining them with other units");
  }
}

export function convert(from: Quantity, unit: Factor[]): Quantity {
  if (unitText(from.unit) === unitText(unit)) return from;
  if (dimensionsOf(from.unit) !== dimensionsOf(unit)) {
    const [source, target] = [from.unit, unit].map((each) => unitText(each) || "a plain number");
    throw new Error(`Units do not match: ${source} and ${target}`);
  }
  const absolute = real.multiply(real.add(from.amount, offsetOf(from.unit)), scaleOf(from.unit));
  return { amount: real.subtract(real.divide(absolute, scaleOf(unit)), offsetOf(unit)), unit };
}

export const mapAmount = ({ amount, unit }: Quantity, f: (x: Real) => Real): Quantity => ({ amount: f(amount), unit });
export const negate = (x: Quantity): Quantity => mapAmount(x, real.negate);

export function add(a: Quantity, b: Quantity): Quantity {
  const other = convert(b, a.unit);
  if (other !== b) refuseOffsets(a.unit, b.unit);
  return mapAmount(a, (amount) => real.add(amount, other.amount));
}

export const subtract = (a: Quantity, b: Quantity): Quantity => add(a, negate(b));

export const compare = (a: Quantity, b: Quantity): number =>
  real.sign(real.subtract(a.amount, convert(b, a.unit).amount));

/** Units of one kind merge into the first of them, so that `60 km/h * 30 min` is in km. */
export function multiply(a: Quantity, b: Quantity): Quantity {
  let amount = real.multiply(a.amount, b.amount);
  if (a.unit.length === 0 || b.unit.length === 0) return { amount, unit: [...a.unit, ...b.unit] };
  refuseOffsets(a.unit, b.unit);
  const merged = a.unit.map((factor) => ({ ...factor }));
  for (const factor of b.unit) {
    const same = merged.find(({ dimensions }) => dimensions.join() === factor.dimensions.join());
    if (same) {
      amount = convert({ amount, unit: [factor] }, [{ ...same, power: factor.power }]).amount;
      same.power += factor.power;
    } else merged.push({ ...factor });
  }
  const product = { amount, unit: merged.filter((factor) => factor.power !== 0) };
  return dimensionsOf(product.unit) === "" ? convert(product, []) : product;
}

function raise(unit: Factor[], exponent: Real): Factor[] {
  if (unit.length > 0) refuseOffsets(unit);
  const raised = unit.map((factor) => {
    const result = real.multiply(ratio(factor.power), exponent);
    if (!isExact(result) || result.d !== 1n || result.n > LARGEST_UNIT_POWER) {
      throw new Error(`${unitText(unit)} cannot be raised to that power`);
    }
    return { ...factor, power: Number(result.s * result.n) };
  });
  return raised.filter((factor) => factor.power !== 0);
}

export const divide = (a: Quantity, b: Quantity): Quantity =>
  multiply(a, { amount: real.divide(ONE, b.amount), unit: raise(b.unit, ratio(-1)) });

export function power(base: Quantity, exponent: Quantity): Quantity {
  return { unit: raise(base.unit, amountOf(exponent)), amount: powers.power(base.amount, amountOf(exponent)) };
}

export const floorDivide = (a: Quantity, b: Quantity): Quantity => mapAmount(divide(a, b), real.floor);

/** Takes the sign of the divisor. */
export function modulo(a: Quantity, b: Quantity): Quantity {
  const divisor = b.unit.length === 0 ? b.amount : convert(b, a.unit).amount;
  return mapAmount(a, (x) => real.subtract(x, real.multiply(divisor, real.floor(real.divide(x, divisor)))));
}
