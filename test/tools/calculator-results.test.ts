import { describe, expect, test } from "bun:test";
import * as fc from "fast-check";
import { evaluate } from "../../src/tools/calculator/evaluate.ts";

const RESULTS = {
  "plain and Math. arithmetic": [
    ["(3 + 5) * 2", "16"],
    ["Math.sqrt(16)", "4"],
    ["Math.pow(2,10)", "1024"],
    ["Math.pow(2,100)", "1267650600228229401496703205376"],
    ["Math.max(1, 2, 3) + math.floor(2.7)", "5"],
    ["Math.round(-2.5)", "-2"],
    ["round(-2.5)", "-3"],
    ["round(1.005, 2)", "1.01"],
    ["round(1250, -2)", "1300"],
    ["ceil(-1.5) + trunc(-1.5)", "-2"],
    ["(10/3).toFixed(2)", "3.33"],
    ["2**3**2", "512"],
    ["-2^2", "-4"],
    ["2(3+4)", "14"],
    ["7 // 2", "3"],
    ["7./2", "3.5"],
    ["(-8)^(1/3)", "-2"],
    ["0.1 + 0.2 == 0.3", "true"],
    ["1e-20 == 0", "false"],
    ["1<<40", "1099511627776"],
    ["12 & 10", "8"],
  ],
  "exact results": [
    ["0.1 + 0.2", "0.3"],
    ["1/3*3", "1"],
    ["9007199254740993 + 2", "9007199254740995"],
    ["30!", "265252859812191058636308480000000"],
    ["10^200 + 1 - 10^200", "1"],
    ["0xFFFFFFFFFFFFFFFFFF", "4722366482869645213695"],
    ["2^200 mod 7", "4"],
    ["sqrt((10^60+1)^2) - 10^60", "1"],
    ["sqrt(2)^2", "2"],
    ["sin(pi)", "0"],
    ["sin(30°)", "0.5"],
    ["atan2(1, -1) / pi", "0.75"],
    ["acos(-1) / asin(1)", "2"],
    ["cos(pi * 1e14)", "1"],
    ["log(e)", "1"],
    ["log(8, 2)", "3"],
    ["log2(2^100)", "100"],
    ["floor(log10(1000))", "3"],
    ["1e5000", "1e+5000"],
  ],
  "rounded results say so": [
    ["1/3", "0.3333333333333333 (rounded)"],
    ["10^30/3", "333333333333333333333333333333.3333 (rounded)"],
    ["Math.PI * 5 ** 2", "78.53981633974483 (rounded)"],
    ["1000*(1+0.05/365)^(365*30)", "4481.228688524515 (rounded)"],
    ["2^100000", "9.990020930143845e+30102 (rounded)"],
    ["1 + 1e-50", "1 (rounded)"],
    ["1 + exp(-1000)", "1 (rounded)"],
    ["sqrt(1 + 1e-200)", "1 (rounded)"],
    ["tanh(-1e29)", "-1 (rounded)"],
    ["tanh(1000)", "1 (rounded)"],
    ["[1, 2] / 3", "[0.3333333333333333, 0.6666666666666667] (rounded)"],
  ],
  "percentages and remainders": [
    ["15% of 200", "30"],
    ["15 percent of $1,200.50", "180.075"],
    ["100 + 10%", "110"],
    ["100 + 10% + 10%", "121"],
    ["200 - 15% of 200", "170"],
    ["50% + 10%", "0.6"],
    ["80 * 15% + 2", "14"],
    ["20% off 80", "64"],
    ["10 % 3", "1"],
    ["10%3", "1"],
    ["10 % -3", "-2"],
    ["-7 % 3", "2"],
  ],
  typography: [
    ["6 × 7 ÷ 2 − 1", "20"],
    ["3 x 4", "12"],
    ["2² + 1½", "5.5"],
    ["√16 + √(9)", "7"],
    ["cos(2π)", "1"],
    ["１２＋３", "15"],
    ["2 + 2 =", "4"],
    ["10 / 2 million", "0.000005"],
  ],
  "thousands separators": [
    ["1,000,000 / 4", "250000"],
    ["(1,200 + 300) * 2", "3000"],
    ["1 000 000 + 1_000", "1001000"],
    ["sqrt(1,000,000)", "1000"],
    ["round(1,234.567, 2)", "1234.57"],
    ["max(1,000, 2,000)", "2000"],
    ["max(100,200,300)", "300"],
    ["max((1,200), 5)", "1200"],
    ["sum([100,200])", "300"],
  ],
  units: [
    ["5 km to miles", "3.10685596118667 miles (rounded)"],
    ["5 in to cm", "12.7 cm"],
    ["12.7 cm in in", "5 inch"],
    ["5 ft + 10 in to cm", "177.8 cm"],
    ["100°C to °F", "212 degF"],
    ["212 F to C", "100 degC"],
    ["0 degC to K", "273.15 K"],
    ["60 mph to km/h", "96.56064 km / h"],
    ["60 km/h * 30 min", "30 km"],
    ["100 km / 2 h", "50 km / h"],
    ["5 m * 3 m", "15 m^2"],
    ["sqrt(16 m^2)", "4 m"],
    ["2 liter / 500 ml", "4"],
    ["5 kW * 3 h to kWh", "15 kWh"],
    ["1 GiB to MB", "1073.741824 MB"],
    ["1 YiB to B", "1208925819614629174706176 B"],
    ["1 cup to tbsp", "16 tbsp"],
    ["1 psi to Pa", "6894.757293168361 Pa (rounded)"],
    ["pi rad to deg", "180 deg"],
  ],
  "lists and matrices": [
    ["mean([1,2,3,4])", "2.5"],
    ["median(3, 1, 2, 10)", "2.5"],
    ["median(3, 1, 2)", "2"],
    ["variance(2, 4, 6)", "4"],
    ["hypot(3, 4)", "5"],
    ["sum(1:100)", "5050"],
    ["combinations(52, 5)", "2598960"],
    ["permutations(5, 2)", "20"],
    ["gcd(12, 18) + lcm(4, 6)", "18"],
    ["isPrime(97)", "true"],
    ["isPrime(91)", "false"],
    ["det([[1,2],[3,4]])", "-2"],
    ["inv([[1,2],[3,4]])", "[[-2, 1], [1.5, -0.5]]"],
    ["[[1,2],[3,4]] * [[0,1],[1,0]]", "[[2, 1], [4, 3]]"],
    ["dot([1,2], [3,4])", "11"],
  ],
};

for (const [group, rows] of Object.entries(RESULTS)) {
  describe(group, () => {
    test.each(rows)("%s is %s", (expression, expected) => expect(evaluate(expression)).toBe(expected));
  });
}

test("whole numbers of any length agree with BigInt", () => {
  const big = fc.bigInt({ min: -(10n ** 45n), max: 10n ** 45n });
  fc.assert(
    fc.property(big, big, big, (a, b, c) => {
      expect(evaluate(`${a.toLocaleString("en-US")} × (${b}) - (${c})`)).toBe(String(a * b - c));
    }),
    { seed: 1 },
  );
});

test("functions agree with JavaScript's Math", () => {
  const names = "sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh exp expm1 log log2 log10 log1p sqrt cbrt";
  const more = "abs sign floor ceil round trunc";
  for (const name of `${names} ${more}`.split(" ")) {
    for (const x of [-7.5, -0.25, 0, 0.625, 3.5]) {
      const run = () => Number.parseFloat(evaluate(`Math.${name}(${x})`));
      const expected = Math[name](x);
      if (Number.isFinite(expected)) expect(run()).toBeCloseTo(expected, 10);
      else expect(run).toThrow();
    }
  }
});

test("sine and cosine are exact at every quarter turn", () => {
  const sines = ["0", "1", "0", "-1"];
  for (let turns = -40; turns <= 40; turns++) {
    expect(evaluate(`sin(${turns} * pi / 2)`)).toBe(sines[turns & 3]);
    expect(evaluate(`cos(${turns * 90} deg)`)).toBe(sines[(turns + 1) & 3]);
  }
});
