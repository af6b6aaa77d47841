// A comma between digits may group thousands or part arguments. Each pair of brackets is judged by itself.
import { findFunction } from "./functions.ts";

const GROUPED = /(?<![\w.])[1-9]\d{0,2}(?:,\d{3})+(?!\d)/g;
const INNERMOST = /(\w*)\s*([([])([^()[\]]*)([)\]])/;

const joined = (text: string): string => text.replace(GROUPED, (number) => number.replaceAll(",", ""));

/** `most` is how many items the brackets can hold. */
function resolve(text: string, most: number): string {
  const numbers = text.match(GROUPED) ?? [];
  const candidate = joined(text);
  if (text.split(",").length > most) return candidate;
  // Nobody writes an argument as 000, or spaces only some of the commas between arguments.
  if (numbers.every((number) => /^\d+,0/.test(number)) && !/,\S/.test(candidate)) return candidate;
  if (numbers.some((number) => number.includes(",0")) || (numbers.length > 0 && /,\s/.test(text))) {
    throw new Error(`'${numbers[0]}' could be one number or several. Write numbers without thousands separators`);
  }
  return text;
}

/** Stand-ins for the brackets and commas already judged, from a range that `normalize` refuses in its input. */
const SYNTAX = "()[],";
const HIDDEN = "\uE000\uE001\uE002\uE003\uE004";
const swap = (text: string, from: string, to: string): string =>
  [...text].map((character) => to[from.indexOf(character)] ?? character).join("");

export function removeThousandsSeparators(expression: string): string {
  let text = expression;
  while (INNERMOST.test(text)) {
    text = text.replace(INNERMOST, (whole, name: string, open: string, inside: string, close: string) => {
      const most = open === "[" ? Number.POSITIVE_INFINITY : (findFunction(name)?.arity[1] ?? 1);
      const before = whole.slice(0, whole.indexOf(open));
      return before + swap(open + resolve(inside, most) + close, SYNTAX, HIDDEN);
    });
  }
  text = joined(text);
  if (/^[^([]*\d,\d/.test(text)) throw new Error("Write decimals with a point, and thousands in groups of three");
  return swap(text, HIDDEN, SYNTAX);
}
