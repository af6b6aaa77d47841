// Turns what people and models write into what mathjs's parser reads.
import { refuseDates } from "./dates.ts";
import { tooSmall } from "./real.ts";
import { removeThousandsSeparators } from "./separators.ts";

/** Two of the parser's operators that have the right precedence, and no other use here, stand for ones it lacks. */
export const BORROWED_OPERATORS: Record<string, string> = { ctranspose: "percent", dotDivide: "floorDivide" };

type Rule = [pattern: RegExp, replacement: (match: string, ...groups: string[]) => string];

const NUMBER = String.raw`(?<![\w.])(\d+(?:\.\d+)?|\.\d+)`;
const MAGNITUDES: Record<string, number> = { thousand: 3, million: 6, billion: 9, trillion: 12 };
const temperature = (letter: string): string => (letter === "K" ? letter : `deg${letter}`);

/** These come before NFKC, which would turn 2² into 22 and 1½ into 11⁄2. */
const TYPOGRAPHY: Rule[] = [
  [/[⁺⁻]?[⁰¹²³⁴-⁹]+/g, (raised) => `^(${raised})`],
  [/(?:(\d+) ?)?([¼-¾⅐-⅞])/g, (_, whole = "0", part) => `(${whole}+${part})`],
  [/º/g, () => "°"],
];

const SYMBOLS: Rule[] = [
  [/\s+/g, () => " "],
  [/^ ?=|= ?\?? ?$|\? ?$|; ?$/g, () => ""],
  [/[×✕·⋅∙∗]/g, () => "*"],
  [/[÷⁄∕]/g, () => "/"],
  [/[−–]/g, () => "-"],
  [/π/g, () => " pi "],
  [/μ/g, () => "u"],
  [/(?:° ?|\bdegrees? )(?=[CF]\b|[Cc]elsius|[Ff]ahrenheit)(.)\w*/g, (_, letter) => ` deg${letter.toUpperCase()}`],
  [/°/g, () => " deg"],
  [/\b([CFK]) (?:to|in) ([CFK]) ?$/g, (_, from, to) => `${temperature(from)} to ${temperature(to)}`],
  [/\*\*/g, () => "^"],
  [/([=!])==/g, (_, first) => `${first}=`],
  [/\.\//g, () => "/"],
  [/\/\//g, () => " ./ "],
  // JavaScript and Java round a negative half towards zero.
  [/\bMath\.round\b/g, () => "roundHalfUp"],
  [/\b(?:Math|math|np|numpy)\./g, () => ""],
  [/\b0(?:x[\da-f]+|b[01]+|o[0-7]+)\b(?!\.)/gi, (literal) => String(BigInt(literal))],
  [/(?<![\w.])\d+(?:_\d+)+/g, (number) => number.replaceAll("_", "")],
  [/(?<![\w.])[1-9]\d{0,2}(?: \d{3})+(?!\d)/g, (number) => number.replaceAll(" ", "")],
  [/(?<=[\d)%]) ?x ?(?=[\d(.])/gi, () => " * "],
];

const PHRASES: Rule[] = [
  [new RegExp(`${NUMBER} ?(${Object.keys(MAGNITUDES).join("|")})\\b`, "g"), (_, n, word) => `${n}e${MAGNITUDES[word]}`],
  [/√ ?(\d+(?:\.\d+)?(?:e[+-]?\d+)?|pi\b)/g, (_, operand) => ` sqrt(${operand})`],
  [/√/g, () => " sqrt"],
  [/ ?(?<![a-z])percent\b(?!\()/g, () => "%"],
  [new RegExp(`${NUMBER} ?% ?off(?: of)?\\b`, "g"), (_, rate) => `(1 - ${rate}%) *`],
  // A % is the remainder if an operand follows it. A signed one counts only as in `7 % -3`.
  [/(?<= )%(?= [+-][\d(.])|%(?= ?(?!of\b)[\w(.])/g, () => " mod "],
  [/%/g, () => "'"],
  [/\bof\b/g, () => "*"],
  // The parser would take this `in` for the conversion.
  [/(?<=[\d)]) ?in\b(?= ?(?:$|[-+*/^),\]]|to\b|in\b))|(?<=\b(?:to|in)) in\b(?= ?(?:$|[*/^)]))/g, () => " inch"],
];

const rewrite = (text: string, rules: Rule[]): string =>
  rules.reduce((result, [pattern, replacement]) => result.replace(pattern, replacement), text);

function withoutCurrency(text: string): string {
  if (new Set(text.match(/\p{Sc}/gu)).size > 1) throw new Error("Currencies cannot be converted");
  return text.replace(/\p{Sc}/gu, "");
}

/** Each of these would parse, as something other than what was meant. */
function refuseLookalikes(text: string): void {
  const stray = text.match(/['"#\p{Co}]/u);
  if (stray) throw new Error(`Unexpected character ${stray[0]}`);
  refuseDates(text);
  if (/[\d.]e-0*[1-9]\d{6}/i.test(text)) throw tooSmall();
  if (text.includes("!!")) throw new Error("The double factorial is not supported");
  if (/\d\s*[\r\n]\s*\d/.test(text)) throw new Error("Give one expression at a time");
}

export function normalize(expression: string): string {
  const text = withoutCurrency(rewrite(expression, TYPOGRAPHY).normalize("NFKC"));
  refuseLookalikes(text);
  return rewrite(removeThousandsSeparators(rewrite(text, SYMBOLS)), PHRASES).trim();
}
