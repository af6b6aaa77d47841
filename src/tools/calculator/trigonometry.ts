import { exp } from "./powers.ts";
import { convert, type Quantity } from "./quantity.ts";
import {
  add,
  divide,
  estimate,
  imprecise,
  multiply,
  negate,
  PI,
  type Real,
  ratio,
  sign,
  subtract,
  toEstimate,
} from "./real.ts";
import { findUnit } from "./units.ts";

const HALF = ratio(1, 2);
const LARGEST_ANGLE = 1e60;
/** Past this, `tanh` differs from 1 by far less than the working precision. */
const SATURATION = 1000;

/** The angle is reduced here, since decimal.js gets the sign wrong at some multiples of pi. */
function sine(angle: Quantity, quarterTurnsAhead: bigint): Real {
  const { amount } = angle.unit.length === 0 ? angle : convert(angle, findUnit("rad") ?? []);
  const { value } = toEstimate(amount);
  if (value.abs().gt(LARGEST_ANGLE)) throw imprecise();
  const quarterTurns = BigInt(value.times(2).div(toEstimate(PI).value).toFixed(0));
  const rest = subtract(amount, multiply(PI, ratio(quarterTurns, 2)));
  const quadrant = BigInt.asUintN(2, quarterTurns + quarterTurnsAhead);
  const result = estimate((x) => (quadrant % 2n === 0n ? x.sin() : x.cos()), rest);
  return quadrant < 2n ? result : negate(result);
}

export const sin = (angle: Quantity): Real => sine(angle, 0n);
export const cos = (angle: Quantity): Real => sine(angle, 1n);
export const atan = (x: Real): Real => estimate((each) => each.atan(), x);

export function atan2(y: Real, x: Real): Real {
  if (sign(x) === 0) return multiply(PI, ratio(sign(y), 2));
  const angle = atan(divide(y, x));
  if (sign(x) > 0) return angle;
  return sign(y) < 0 ? subtract(angle, PI) : add(angle, PI);
}

export const sinh = (x: Real): Real => multiply(subtract(exp(x), exp(negate(x))), HALF);
export const cosh = (x: Real): Real => multiply(add(exp(x), exp(negate(x))), HALF);

export function tanh(x: Real): Real {
  const bounded = toEstimate(x).value.abs().gt(SATURATION) ? ratio(sign(x) * SATURATION) : x;
  return divide(sinh(bounded), cosh(bounded));
}
