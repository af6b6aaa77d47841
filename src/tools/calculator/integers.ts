import { divide, multiply, ONE, type Real, ratio } from "./real.ts";

const LARGEST_PRIME_CANDIDATE = 10n ** 14n;

function refuseNegatives(...numbers: bigint[]): void {
  if (numbers.some((n) => n < 0n)) throw new Error("A whole number of zero or more is needed");
}

/** However large `k` is, the product soon leaves the range of numbers, which ends the loop. */
export function permutations(n: bigint, k: bigint = n): Real {
  refuseNegatives(n, k);
  if (k > n) return ratio(0);
  let product: Real = ONE;
  for (let step = 0n; step < k; step++) product = multiply(product, ratio(n - step));
  return product;
}

export function combinations(n: bigint, k: bigint): Real {
  refuseNegatives(n, k);
  if (k > n) return ratio(0);
  let count: Real = ONE;
  for (let step = 0n; step < k && step < n - k; step++) {
    count = divide(multiply(count, ratio(n - step)), ratio(step + 1n));
  }
  return count;
}

export function isPrime(n: bigint): boolean {
  if (n > LARGEST_PRIME_CANDIDATE) throw new Error("The number is too large to test");
  const candidate = Number(n);
  for (let divisor = 2; divisor * divisor <= candidate; divisor += divisor === 2 ? 1 : 2) {
    if (candidate % divisor === 0) return false;
  }
  return candidate > 1;
}
