// JSON Schema's patterns are JavaScript's, but pydantic passes on whatever was written for Python or Rust.

const FOREIGN: Record<string, string> = { "\\A": "^", "\\Z": "$", "\\z": "$", "(?P<": "(?<" };
const POSIX: Record<string, string> = {
  alnum: "A-Za-z0-9",
  alpha: "A-Za-z",
  digit: "0-9",
  lower: "a-z",
  space: "\\s",
  upper: "A-Z",
  word: "\\w",
  xdigit: "0-9A-Fa-f",
};

/** Reads a pattern as its author meant it. Throws if it is none. */
export function toRegExp(pattern: string): RegExp {
  const [opening = "", flags = ""] = /^\(\?([ims]+)\)/.exec(pattern) ?? [];
  // Most patterns are written without the Unicode flag in mind, and it forbids needless escapes.
  const isUnicode = /\\[pP]\{/.test(pattern);
  const source = pattern
    .slice(opening.length)
    .replace(/\\.|\(\?P<|\(\?P=(\w+)\)|\[:(\w+):\]/gsu, (part, group?: string, set?: string) => {
      if (group) return `\\k<${group}>`;
      if (isUnicode && /^\\[^A-Za-z0-9]/.test(part)) return `\\u{${part.codePointAt(1)?.toString(16)}}`;
      return (set ? POSIX[set] : FOREIGN[part]) ?? part;
    });
  return new RegExp(source, flags + (isUnicode ? "u" : ""));
}
