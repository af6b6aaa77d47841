// Regular expressions that hold a model to a call of given tools.
import { GatewayError } from "../../errors.ts";
import type { ToolDeclaration } from "../../inference/types.ts";
import { isObject, reduceParameters } from "../prompt/tool-schema.ts";
import type { CallSyntax } from "./call-syntax.ts";
import type { Spelling } from "./spelling.ts";

/** A regular expression cannot nest without bound. */
const MAX_NESTING = 4;

function anyOf(patterns: string[]): string {
  return `(${patterns.join("|")})`;
}

/** Builds patterns for arguments. Their types are enforced; which of them are given is left to the model. */
class ArgumentPatterns {
  readonly #json: boolean;
  readonly #string: string;
  readonly #gap: string;

  constructor(
    private readonly quote: string,
    private readonly spelling: Spelling,
  ) {
    this.#json = quote === '"';
    this.#gap = `[${spelling.space}]?`;
    const [marker, second] = [spelling.literal(quote), spelling.literal(quote.charAt(1))];
    this.#string = this.#json
      ? String.raw`"([^"\\\x00-\x1f]|\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})*"`
      : `${marker}([^<]|<+[^<${second}])*<*${marker}`;
  }

  value(schema: unknown, depth: number): string {
    if (!isObject(schema) || depth > MAX_NESTING) return this.#anything(1);
    const pattern = this.#typed(schema, depth);
    return schema.nullable ? anyOf([pattern, "null"]) : pattern;
  }

  #typed({ type, enum: values, items, properties, description }: Record<string, unknown>, depth: number): string {
    if (String(description).includes("may also be: ")) return this.#anything(1);
    if (Array.isArray(values) && values.every((value) => this.#canAskFor(value))) {
      return anyOf(values.map((value) => this.spelling.literal(this.#quoted(value))));
    }
    if (type === "integer") return "-?(0|[1-9][0-9]{0,17})";
    if (type === "number") return String.raw`-?(0|[1-9][0-9]{0,17})(\.[0-9]{1,17})?([eE][+-]?[0-9]{1,2})?`;
    if (type === "boolean") return "(true|false)";
    if (type === "array") return this.#list("[", this.value(items, depth + 1), "]");
    if (type !== "object") return this.#string;
    const fields = Object.entries(isObject(properties) ? properties : {});
    if (fields.length === 0 && depth === 0) return String.raw`\{\}`;
    if (fields.length === 0 || !fields.every(([name]) => this.#canAskFor(name))) return this.#record(this.#anything(1));
    const pairs = fields.map(([name, field]) => this.#key(this.spelling.literal(name)) + this.value(field, depth + 1));
    return this.#list("{", anyOf(pairs), "}");
  }

  #anything(depth: number): string {
    const simple = [this.#string, this.#typed({ type: "number" }, 0), "true", "false", "null"];
    if (depth === 0) return anyOf(simple);
    const inner = this.#anything(depth - 1);
    return anyOf([...simple, this.#list("[", inner, "]"), this.#record(inner)]);
  }

  #record(value: string): string {
    return this.#list("{", this.#key("[A-Za-z_][A-Za-z0-9_]*") + value, "}");
  }

  #key(pattern: string): string {
    return this.#json ? `"${pattern}":${this.#gap}` : `${pattern}:${this.#gap}`;
  }

  #list(open: string, item: string, close: string): string {
    return `\\${open}(${item}(,${this.#gap}${item})*)?\\${close}`;
  }

  #canAskFor(text: string): boolean {
    return [...text].every((char) => char === " " || this.spelling.isPlain(char));
  }

  #quoted(text: string): string {
    return this.#json ? JSON.stringify(text) : this.quote + text + this.quote;
  }
}

/** A regular expression for a call, or several calls, of these tools. */
export function forcedCallPattern(
  syntax: CallSyntax["form"],
  spelling: Spelling,
  tools: ToolDeclaration[],
  several: boolean,
): string {
  if (!syntax) {
    throw new GatewayError("unsupported", "This model cannot be made to call a tool. Leave the choice to it.", {
      field: "tool_choice",
    });
  }
  const patterns = new ArgumentPatterns(syntax.quote, spelling);
  const calls = tools.map(
    ({ name, parameters }) => spelling.literal(name + syntax.between) + patterns.value(reduceParameters(parameters), 0),
  );
  return `(${spelling.literal(syntax.before)}${anyOf(calls)}${spelling.literal(syntax.after)})${several ? "+" : ""}`;
}
