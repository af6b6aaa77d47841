import { afterAll, describe, expect, test } from "bun:test";
import { createCalculator } from "../../src/tools/calculator/index.ts";

const calculator = createCalculator(60_000);
afterAll(() => calculator.close());

const run = (expression, tool = calculator, signal = new AbortController().signal) =>
  tool.run({ expression }, { signal });

/** Minutes of work, each step of which is within the limits. */
const ENDLESS = "+25000!*0".repeat(220);

const REFUSALS = {
  "what has no value": [
    ["0/0", "Division by zero"],
    ["5 % 0", "Division by zero"],
    ["0^-1", "Division by zero"],
    ["1/sin(pi)", "Division by zero"],
    ["tan(pi/2)", "Division by zero"],
    ["sqrt(-4)", "not a real number"],
    ["asin(2)", "not a real number"],
    ["log(0)", "above zero"],
    ["2.5!", "whole number"],
    ["5 kg + 3 m", "Units do not match"],
    ["2 +", "Unexpected end"],
    ["foo(1)", "Unknown function 'foo'"],
    ["sqrt(1, 2)", "Wrong number of arguments"],
  ],
  "what could be misread": [
    ["1,5 + 2", "decimals with a point"],
    ["max(1,200, 3,400)", "one number or several"],
    ["5 ft 10 in to cm", "operator is missing"],
    ["10 degC + 5 degF", "to K"],
    ["20 degC * 2 J/K", "to K"],
    ["2024-12-25 - 7", "Dates"],
    ["12/25/2026 - 12/01/2026", "Dates"],
    ["25/12/2026 - 1/12/2026", "Dates"],
    ["(12/25/26) - (12/1/26)", "Dates"],
    ["25-12-2026 + 30", "Dates"],
    ["25.12.2026 - 1.12.2026", "Dates"],
    ["2026-1-5 - 2026-1-1", "Dates"],
    ["2026–12–25 − 7", "Dates"],
    ["2026/3/5 + 1", "Dates"],
    ["12/25 - 12/01", "Dates"],
    ["12/2026 - 3/2026", "Dates"],
    ["2026-03 - 2025-01", "Dates"],
    ["Dec 25 - Dec 1", "Dates"],
    ["10:30 + 1", "Only one arithmetic expression"],
    ["5!!", "double factorial"],
    ["5 # 3", "Unexpected character"],
    ["$5 + €5", "Currencies"],
    ["[[1,2],[3,4]] + [1,2]", "differ in shape"],
    ["sin(10^200 + 1)", "precisely enough"],
    ["sqrt(2) + 1e200 - 1e200", "precisely enough"],
    ["floor(1 - exp(-1000))", "precisely enough"],
    ["2^100000 mod 7", "precisely enough"],
  ],
  "code and state": [
    ["x = 5", "Only one arithmetic expression"],
    ["pi = 3", "Only one arithmetic expression"],
    ["f(x) = f(x)", "Only one arithmetic expression"],
    ["1; 2", "Only one arithmetic expression"],
    ["sqrt.constructor", "Only one arithmetic expression"],
    ["(1).constructor(1)", "Only plain functions"],
    ["process.exit(1)", "Only plain functions"],
    ["constructor(1)", "Unknown function"],
    ["__proto__", "Unknown name"],
    ["import({})", "Unknown function"],
    ["config({precision: 2})", "Unknown function"],
    ["createUnit(m)", "Unknown function"],
    ['evaluate("1")', "Unexpected character"],
  ],
  "what is too big": [
    ["9^9^9^9", "too large"],
    ["1e9!", "too large"],
    ["exp(1e15)", "too large"],
    ["sinh(1e9)", "too large"],
    ["1 << 1e12", "too large"],
    ["round(1, 1e12)", "too large"],
    ["1e999999999", "too large"],
    ["1e-99999999999999999999", "too small"],
    ["0.5^1e12", "too small"],
    ["(1 km)^1e9", "cannot be raised"],
    ["sum(1:1e12)", "at most 10000"],
    ["abs(1:10000) * 1e9990", "Only one arithmetic expression"],
    ["sum(1:10000, 1:10000)", "Only one arithmetic expression"],
    [`transpose([[${Array(21).fill(1)}]])`, "at most 20 rows"],
    [`[${Array(401).fill(1)}]`, "more than 400 numbers"],
    ["zeros(1e5, 1e5)", "Unknown function"],
    ["isPrime(2^127 - 1)", "too large"],
  ],
};

for (const [group, rows] of Object.entries(REFUSALS)) {
  describe(`refuses ${group}`, () => {
    test.each(rows)("%s", (expression, reason) => expect(run(expression)).rejects.toThrow(reason));
  });
}

test("refuses an empty expression, a long one, and two on separate lines", async () => {
  await expect(run(" ")).rejects.toThrow("empty");
  await expect(run("1+".repeat(1001))).rejects.toThrow("longer than 2000");
  await expect(run("1 + 2\n300 + 4")).rejects.toThrow("one expression at a time");
});

test("a result does not depend on what came before it", async () => {
  await run("1 acre to m^2");
  await run("1 m^2 to acre");
  expect(await run("5 m * 3 m")).toBe("15 m^2");
});

test("calls made together each get their own result", async () => {
  expect(await Promise.all(["1+1", "2+2", 7].map((each) => run(each)))).toEqual(["2", "4", "7"]);
});

test("work that runs out of time is ended, and the next call is served", async () => {
  const hasty = createCalculator(2000);
  await expect(run(ENDLESS, hasty)).rejects.toThrow("timed out");
  expect(await run("1+1", hasty)).toBe("2");
  hasty.close();
  await expect(run("1+1", hasty)).rejects.toThrow("shutting down");
});

test("a cancelled turn ends its work", async () => {
  await expect(run(ENDLESS, calculator, AbortSignal.timeout(50))).rejects.toThrow("could not evaluate");
  expect(await run("1+1")).toBe("2");
});

test.each([
  ["2026 - 12 - 25", "1989"],
  ["12 / 2 / 2000", "0.003"],
  ["100/5/2", "10"],
  ["30-5-10", "15"],
  ["2000/40/5", "10"],
  ["1/2 - 1/4", "0.25"],
  ["2026-1990", "36"],
  ["1.05/0.05", "21"],
  ["1 decade to years", "10 years"],
])("%s only looks like a date", async (expression, result) => {
  expect(await run(expression)).toBe(result);
});
