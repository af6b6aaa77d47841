import { add, compare, convert, divide, multiply, plain, power, type Quantity, subtract } from "./quantity.ts";
import { ratio } from "./real.ts";

export const sum = (values: Quantity[]): Quantity => values.reduce(add);
export const mean = (values: Quantity[]): Quantity => divide(sum(values), plain(ratio(values.length)));
export const smallest = (values: Quantity[]): Quantity => values.reduce((a, b) => (compare(b, a) < 0 ? b : a));
export const largest = (values: Quantity[]): Quantity => values.reduce((a, b) => (compare(b, a) > 0 ? b : a));
export const squareRoot = (x: Quantity): Quantity => power(x, plain(ratio(1, 2)));

export function median(values: Quantity[]): Quantity {
  const half = values.length / 2;
  return mean(values.toSorted(compare).slice(Math.ceil(half) - 1, Math.floor(half) + 1));
}

const sumOfSquares = (values: Quantity[]): Quantity => sum(values.map((value) => multiply(value, value)));

export const norm = (values: Quantity[]): Quantity => squareRoot(sumOfSquares(values));

/** Of a sample, as in mathjs. */
export function variance(values: Quantity[]): Quantity {
  const centre = mean(values);
  const distances = values.map((value) => subtract(convert(value, centre.unit), centre));
  return divide(sumOfSquares(distances), plain(ratio(values.length - 1)));
}
