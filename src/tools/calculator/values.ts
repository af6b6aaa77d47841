import type { Fraction } from "mathjs";
import { math } from "./math.ts";
import { amountOf, plain, type Quantity } from "./quantity.ts";
import { isExact, multiply, ONE, ratio } from "./real.ts";

export type Value = Quantity | boolean | Value[];

export interface Operation {
  /** The fewest and the most arguments. */
  arity: [number, number];
  apply(args: Value[]): Value;
}

export function quantityOf(value: Value | undefined): Quantity {
  if (typeof value === "object" && !Array.isArray(value)) return value;
  throw new Error("A single number is needed");
}

export const unary = (f: (x: Quantity) => Value): Operation => {
  const each = (value: Value | undefined): Value => (Array.isArray(value) ? value.map(each) : f(quantityOf(value)));
  return { arity: [1, 1], apply: ([x]) => each(x) };
};

export const binary = (f: (x: Quantity, y: Quantity) => Value): Operation => ({
  arity: [2, 2],
  apply: ([x, y]) => f(quantityOf(x), quantityOf(y)),
});

export const optionalSecond = (f: (x: Quantity, y?: Quantity) => Value): Operation => ({
  arity: [1, 2],
  apply: ([x, y]) => f(quantityOf(x), y === undefined ? undefined : quantityOf(y)),
});

const flatten = (value: Value): Quantity[] => (Array.isArray(value) ? value.flatMap(flatten) : [quantityOf(value)]);

/** Takes its numbers one by one, or as a list. */
export const aggregate = (f: (values: Quantity[]) => Value): Operation => ({
  arity: [1, Number.POSITIVE_INFINITY],
  apply(args) {
    // mathjs reads a number after a list as an axis or a mode, so either reading could be the wrong one.
    if (args.length > 1 && args.some(Array.isArray)) throw new Error("Give either one list or several numbers");
    const values = flatten(args);
    if (values.length === 0) throw new Error("The list is empty");
    return f(values);
  },
});

/** Pairs the items of two lists, or each item of one with a number. */
export function elementwise(f: (x: Quantity, y: Quantity) => Value): Operation {
  const pair = (x: Value | undefined, y: Value | undefined): Value => {
    if (!Array.isArray(x)) return Array.isArray(y) ? y.map((item) => pair(x, item)) : f(quantityOf(x), quantityOf(y));
    if (Array.isArray(y) && (x.length !== y.length || Array.isArray(x[0]) !== Array.isArray(y[0]))) {
      throw new Error("The lists differ in shape");
    }
    return x.map((item, index) => pair(item, Array.isArray(y) ? y[index] : y));
  };
  return { arity: [2, 2], apply: ([x, y]) => pair(x, y) };
}

const LONGEST_SIDE = 20;

type Fractions = Fraction | Fractions[];

function toFractions(value: Value): Fractions {
  if (Array.isArray(value)) {
    if (value.length > LONGEST_SIDE) throw new Error(`A matrix may have at most ${LONGEST_SIDE} rows and columns`);
    return value.map(toFractions);
  }
  const amount = amountOf(quantityOf(value));
  if (!isExact(amount)) throw new Error("A matrix may hold only exact numbers");
  return amount;
}

function fromFractions(value: unknown): Value {
  if (Array.isArray(value)) return value.map(fromFractions);
  if (math.isFraction(value)) return plain(multiply(value, ONE));
  // The zeros and ones that mathjs fills in itself.
  return plain(ratio(BigInt(String(value))));
}

/** Linear algebra by mathjs, which is exact on fractions. */
export const onMatrices = (count: number, f: (...matrices: never[]) => unknown): Operation => ({
  arity: [count, count],
  apply: (args) => fromFractions(f(...(args.map(toFractions) as never[]))),
});
