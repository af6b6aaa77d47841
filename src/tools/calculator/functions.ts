// Everything that an expression can call. A name that is not here does not exist.
import type { BigNumber, Fraction } from "mathjs";
import { combinations, isPrime, permutations } from "./integers.ts";
import { math } from "./math.ts";
import { exp, ln, logarithm, power, squareRoot } from "./powers.ts";
import * as quantity from "./quantity.ts";
import { amountOf, mapAmount, plain, type Quantity } from "./quantity.ts";
import * as real from "./real.ts";
import { add, divide, estimate, floor, multiply, negate, ONE, PI, type Real, ratio, subtract } from "./real.ts";
import * as statistics from "./statistics.ts";
import { atan, atan2, cos, cosh, sin, sinh, tanh } from "./trigonometry.ts";
import { aggregate, binary, elementwise, type Operation, onMatrices, optionalSecond, unary } from "./values.ts";

const TWO = ratio(2);
const TEN = ratio(10);
const HALF = ratio(1, 2);

const whole = (x: Quantity): bigint => real.toInteger(amountOf(x));
const numeric = (f: (x: Real) => Real): Operation => unary((x) => plain(f(amountOf(x))));
const estimated = (f: (x: BigNumber) => BigNumber): Operation => numeric((x) => estimate(f, x));
const bitwise = (f: (x: bigint, y: bigint) => bigint): Operation =>
  binary((x, y) => plain(ratio(f(whole(x), whole(y)))));
const comparison = (holds: (order: number) => boolean): Operation => binary((x, y) => holds(quantity.compare(x, y)));
const divisors = (f: (x: Fraction, y: Fraction) => Fraction): Operation =>
  aggregate((values) => plain(multiply(values.map((x) => ratio(whole(x))).reduce(f), ONE)));

const symmetric = (f: (x: Real) => Real) => (x: Real) => (real.sign(x) < 0 ? negate(f(negate(x))) : f(x));
const halfUp = (x: Real): Real => floor(add(x, HALF));

/** The second argument is a count of decimal places. */
const rounding = (toWhole: (x: Real) => Real): Operation =>
  optionalSecond((x, places) => {
    const scale = power(TEN, ratio(places ? whole(places) : 0));
    return mapAmount(x, (amount) => divide(toWhole(multiply(amount, scale)), scale));
  });

const root = (x: Quantity, degree: Real): Quantity => quantity.power(x, plain(divide(ONE, degree)));
const shifted = (x: Quantity, places: bigint): Quantity =>
  plain(floor(multiply(ratio(whole(x)), power(TWO, ratio(places)))));

const scaling = elementwise(quantity.multiply);
const matrixProduct = onMatrices(2, math.multiply);

/** By name in small letters. Operators are here too, under the names that the parser gives them. */
const FUNCTIONS: Record<string, Operation> = {
  add: elementwise(quantity.add),
  subtract: elementwise(quantity.subtract),
  multiply: { arity: [2, 2], apply: (args) => (args.every(Array.isArray) ? matrixProduct : scaling).apply(args) },
  divide: {
    arity: [2, 2],
    apply: (args) => (Array.isArray(args[1]) ? binary : elementwise)(quantity.divide).apply(args),
  },
  floordivide: binary(quantity.floorDivide),
  mod: binary(quantity.modulo),
  pow: binary(quantity.power),
  unaryminus: unary(quantity.negate),
  unaryplus: unary((x) => x),
  percent: unary((x) => quantity.divide(x, plain(ratio(100)))),
  to: binary((x, target) => {
    if (real.sign(subtract(target.amount, ONE)) !== 0) throw new Error("Only a unit can follow 'to'");
    return quantity.convert(x, target.unit);
  }),

  equal: comparison((order) => order === 0),
  unequal: comparison((order) => order !== 0),
  smaller: comparison((order) => order < 0),
  smallereq: comparison((order) => order <= 0),
  larger: comparison((order) => order > 0),
  largereq: comparison((order) => order >= 0),

  abs: unary((x) => mapAmount(x, real.abs)),
  sign: unary((x) => plain(ratio(real.sign(x.amount)))),
  floor: rounding(floor),
  ceil: rounding((x) => negate(floor(negate(x)))),
  trunc: rounding(symmetric(floor)),
  round: rounding(symmetric(halfUp)),
  roundhalfup: rounding(halfUp),

  sqrt: unary(statistics.squareRoot),
  cbrt: unary((x) => root(x, ratio(3))),
  nthroot: optionalSecond((x, degree) => root(x, degree ? amountOf(degree) : TWO)),
  square: unary((x) => quantity.power(x, plain(TWO))),
  cube: unary((x) => quantity.power(x, plain(ratio(3)))),
  exp: numeric(exp),
  expm1: numeric((x) => subtract(exp(x), ONE)),
  ln: numeric(ln),
  log: optionalSecond((x, base) => plain(base ? logarithm(amountOf(x), amountOf(base)) : ln(amountOf(x)))),
  log2: numeric((x) => logarithm(x, TWO)),
  log10: numeric((x) => logarithm(x, TEN)),
  log1p: numeric((x) => ln(add(x, ONE))),

  sin: unary((x) => plain(sin(x))),
  cos: unary((x) => plain(cos(x))),
  tan: unary((x) => plain(divide(sin(x), cos(x)))),
  cot: unary((x) => plain(divide(cos(x), sin(x)))),
  sec: unary((x) => plain(divide(ONE, cos(x)))),
  csc: unary((x) => plain(divide(ONE, sin(x)))),
  asin: estimated((x) => x.asin()),
  acos: estimated((x) => x.acos()),
  atan: numeric(atan),
  atan2: binary((y, x) => plain(atan2(y.amount, quantity.convert(x, y.unit).amount))),
  sinh: numeric(sinh),
  cosh: numeric(cosh),
  tanh: numeric(tanh),
  asinh: numeric(symmetric((x) => ln(add(x, squareRoot(add(multiply(x, x), ONE)))))),
  acosh: numeric((x) => ln(add(x, squareRoot(subtract(multiply(x, x), ONE))))),
  atanh: numeric((x) => multiply(ln(divide(add(ONE, x), subtract(ONE, x))), HALF)),
  radians: numeric((x) => divide(multiply(x, PI), ratio(180))),
  degrees: numeric((x) => divide(multiply(x, ratio(180)), PI)),

  factorial: unary((n) => plain(permutations(whole(n)))),
  permutations: optionalSecond((n, k) => plain(permutations(whole(n), k && whole(k)))),
  combinations: binary((n, k) => plain(combinations(whole(n), whole(k)))),
  gcd: divisors((x, y) => x.gcd(y)),
  lcm: divisors((x, y) => x.lcm(y)),
  isprime: unary((n) => isPrime(whole(n))),
  bitand: bitwise((x, y) => x & y),
  bitor: bitwise((x, y) => x | y),
  bitxor: bitwise((x, y) => x ^ y),
  leftshift: binary((x, places) => shifted(x, whole(places))),
  rightarithshift: binary((x, places) => shifted(x, -whole(places))),

  sum: aggregate(statistics.sum),
  prod: aggregate((values) => values.reduce(quantity.multiply)),
  min: aggregate(statistics.smallest),
  max: aggregate(statistics.largest),
  mean: aggregate(statistics.mean),
  median: aggregate(statistics.median),
  variance: aggregate(statistics.variance),
  std: aggregate((values) => statistics.squareRoot(statistics.variance(values))),
  hypot: aggregate(statistics.norm),

  det: onMatrices(1, math.det),
  inv: onMatrices(1, math.inv),
  transpose: onMatrices(1, math.transpose),
  dot: matrixProduct,
  cross: onMatrices(2, math.cross),
};

/** What JavaScript, Java, Python and spreadsheets call the same things. */
const SYNONYMS: Record<string, string> = {
  power: "pow",
  fabs: "abs",
  signum: "sign",
  ceiling: "ceil",
  fix: "trunc",
  int: "trunc",
  arcsin: "asin",
  arccos: "acos",
  arctan: "atan",
  toradians: "radians",
  todegrees: "degrees",
  perm: "permutations",
  npr: "permutations",
  comb: "combinations",
  ncr: "combinations",
  product: "prod",
  avg: "mean",
  average: "mean",
  stdev: "std",
};

export function findFunction(written: string): Operation | undefined {
  const lower = written.toLowerCase();
  const name = (Object.hasOwn(SYNONYMS, lower) && SYNONYMS[lower]) || lower;
  return Object.hasOwn(FUNCTIONS, name) ? FUNCTIONS[name] : undefined;
}

const CONSTANTS = new Map<string, () => Real>([
  ["pi", () => PI],
  ["tau", () => multiply(PI, TWO)],
  ["e", () => exp(ONE)],
  ["phi", () => multiply(add(ONE, squareRoot(ratio(5))), HALF)],
  ["ln2", () => ln(TWO)],
  ["ln10", () => ln(TEN)],
  ["log2e", () => divide(ONE, ln(TWO))],
  ["log10e", () => divide(ONE, ln(TEN))],
  ["sqrt2", () => squareRoot(TWO)],
  ["sqrt1_2", () => squareRoot(HALF)],
]);

export const findConstant = (written: string): Real | undefined => CONSTANTS.get(written.toLowerCase())?.();
