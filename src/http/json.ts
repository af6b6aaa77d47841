// Turns what a client sent into a checked value, or into an error that names the field.
import type { z } from "zod";
import { GatewayError, messageOf } from "../errors.ts";
import { LIMITS } from "../limits.ts";

function tooLarge(limit: number): GatewayError {
  return new GatewayError("too_large", `The request's body is larger than the limit of ${limit} bytes.`);
}

async function readBytes(request: Request, limit: number): Promise<Uint8Array> {
  const declared = request.headers.get("content-length");
  if (Number(declared) > limit) throw tooLarge(limit);
  if (declared !== null || !request.body) return request.bytes();
  const chunks: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of request.body) {
    length += chunk.length;
    if (length > limit) throw tooLarge(limit);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** JSON begins with an ASCII character, so UTF-16, as PowerShell saves it, shows in the first two bytes. */
function encodingOf([first, second]: Uint8Array): "utf-8" | "utf-16le" | "utf-16be" {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  return (first === 0xfe && second === 0xff) || (first === 0 && second !== 0) ? "utf-16be" : "utf-8";
}

export function decodeText(bytes: Uint8Array, what: string): string {
  try {
    return new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
  } catch {
    throw new GatewayError("invalid_request", `${what} is not valid UTF-8. Send it in that encoding.`);
  }
}

/** Jumps from quote to quote, since an attachment is one string of megabytes. */
function endOfString(text: string, start: number): number {
  for (let at = text.indexOf('"', start + 1); at >= 0; at = text.indexOf('"', at + 1)) {
    let slashes = 0;
    while (text[at - slashes - 1] === "\\") slashes++;
    if (slashes % 2 === 0) return at;
  }
  return text.length;
}

/** Checked on the text, so that nothing recursive meets a value too deep, and no validator lists a million faults. */
export function checkShape(text: string, what: string): void {
  let depth = 0;
  let values = 1;
  for (let at = 0; at < text.length; at++) {
    const char = text[at];
    if (char === '"') at = endOfString(text, at);
    else if (char === "," && ++values > LIMITS.jsonValues) {
      throw new GatewayError("too_large", `${what} holds more than the limit of ${LIMITS.jsonValues} values.`);
    } else if (char === "}" || char === "]") depth--;
    else if ((char === "{" || char === "[") && ++depth > LIMITS.jsonDepth) {
      throw new GatewayError(
        "invalid_request",
        `${what} is nested deeper than the limit of ${LIMITS.jsonDepth} levels.`,
      );
    }
  }
}

/** For each object or list that was parsed, its numbers that JavaScript would write otherwise, such as a 64-bit id. */
const writtenNumbers = new WeakMap<object, Map<string, string>>();

function noteNumber(this: object, key: string, value: unknown, context?: { source?: string }): unknown {
  if (typeof value === "number" && context?.source && context.source !== String(value)) {
    writtenNumbers.getOrInsertComputed(this, () => new Map()).set(key, context.source);
  }
  return value;
}

/** The JSON of a part of a request, with its numbers as the client wrote them. The part must be no copy. */
export function jsonAsSent(part: unknown): string {
  return JSON.stringify(part, function (this: object, key: string, value: unknown) {
    const written = writtenNumbers.get(this)?.get(key);
    return written === undefined ? value : JSON.rawJSON(written);
  });
}

export function parseJson(text: string, what: string): unknown {
  checkShape(text, what);
  try {
    return JSON.parse(text, noteNumber);
  } catch (error) {
    const reason = messageOf(error).replace("JSON Parse error: ", "").slice(0, 120);
    throw new GatewayError("invalid_request", `${what} is not valid JSON: ${reason}.`);
  }
}

export function readBody(request: Request, limit: number): Promise<Uint8Array> {
  return readBytes(request, limit).catch((error: unknown) => {
    throw error instanceof GatewayError ? error : new GatewayError("invalid_request", "The body was cut short.");
  });
}

/** Reads JSON whatever the `Content-Type` says. An empty body is `{}`. */
export async function readJsonBody(request: Request, limit: number): Promise<unknown> {
  const text = decodeText(await readBody(request, limit), "The body");
  return text.trim() === "" ? {} : parseJson(text, "The body");
}

type Issue = z.core.$ZodIssue;

/** A union's own issue says nothing. The branch that got furthest is the one that was meant. */
function mostSpecific(issue: Issue): Issue {
  if (issue.code !== "invalid_union") return issue;
  const branches = issue.errors.flatMap(([first]) => (first ? [mostSpecific(first)] : []));
  const wrongKind = (branch: Issue): number => Number(branch.code === "invalid_type");
  const [best] = branches.sort((a, b) => b.path.length - a.path.length || wrongKind(a) - wrongKind(b));
  return best ? { ...best, path: [...issue.path, ...best.path] } : issue;
}

function valueAt(input: unknown, path: PropertyKey[]): unknown {
  return path.reduce<unknown>((value, key) => (value instanceof Object ? Reflect.get(value, key) : undefined), input);
}

export function invalidInput(issues: readonly Issue[], input: unknown, what: string): GatewayError {
  const issue = issues[0] && mostSpecific(issues[0]);
  const reason = issue?.message.replace(/^(Invalid input|Invalid option|Too small|Too big): /, "");
  if (!issue?.path.length) return new GatewayError("invalid_request", `${what} is invalid: ${reason}.`);
  const field = issue.path.map(String).join(".").slice(0, 200);
  const missing = issue.code !== "custom" && valueAt(input, issue.path) === undefined;
  const message = missing ? `'${field}' is required.` : `'${field}' is invalid: ${reason}.`;
  return new GatewayError("invalid_request", message.replace(/\.\.$/, "."), { field });
}

export function validate<Value>(schema: z.ZodType<Value>, input: unknown, what: string): Value {
  const result = schema.safeParse(input);
  if (!result.success) throw invalidInput(result.error.issues, input, what);
  return result.data;
}
