import { homedir } from "node:os";
import { resolve } from "node:path";
import { z } from "zod";
import { type SettingOption, schemaOf } from "./options.ts";

export interface Origin {
  source: "flag" | "variable" | "env-file" | "workspace" | "user";
  /** For a person: the flag, the variable, or the file and line. */
  place: string;
  /** What a relative path is relative to. */
  folder: string;
}

/** A checked value for one setting, from one place. */
export interface Assignment {
  key: string;
  value: unknown;
  origin: Origin;
}

/** Each line of its message names one fault and its place. */
export class SettingsError extends Error {
  override readonly name = "SettingsError";
}

/** Collects what the sources say, so that all their faults are reported at once. */
export class Findings {
  readonly assignments: Assignment[] = [];
  readonly faults: string[] = [];
  readonly warnings: string[] = [];

  /** `name` is what the person called the setting, if its place does not say. */
  assign(option: SettingOption, written: unknown, origin: Origin, name?: string): void {
    const schema = schemaOf(option.key);
    const result = schema.safeParse(fromText(written, schema));
    const fault = encodingFault(written) ?? (result.error && explain(result.error, written, option));
    if (fault) {
      this.faults.push(`${origin.place}${name ? `: ${name}` : ""} ${fault}`);
      return;
    }
    const value = option.isPath ? resolvePath(String(result.data), origin.folder) : result.data;
    this.assignments.push({ key: option.key, value, origin });
  }
}

/** Flags, variables and files all give text. What cannot be converted is left for the schema to refuse. */
export function fromText(written: unknown, schema: z.ZodType): unknown {
  if (typeof written !== "string") return written;
  const text = written.trim();
  if (schema instanceof z.ZodNumber) return /^[+-]?\d+(\.\d+)?$/.test(text) ? Number(text) : written;
  if (schema instanceof z.ZodBoolean) return z.stringbool().safeParse(text).data ?? written;
  if (schema instanceof z.ZodEnum) return text.toLowerCase();
  if (schema instanceof z.ZodArray) return text.split(/[\s,]+/).filter(Boolean);
  return written;
}

/** A code page cannot be told from its bytes, and a wrong guess would change a password or a path. */
export function encodingFault(written: unknown): string | undefined {
  if (!JSON.stringify(written).includes("\uFFFD")) return undefined;
  return "holds a character that is not in UTF-8 or UTF-16. Save the file as UTF-8.";
}

const TYPE_WORDS: Record<string, string> = {
  number: "a number",
  int: "a whole number",
  boolean: "true or false",
  string: "text",
  array: "a list",
  object: "a group of settings",
  record: "a group of names and values",
};

export function requirementOf(issue: z.core.$ZodIssue): string {
  switch (issue.code) {
    case "invalid_type":
      return `must be ${TYPE_WORDS[issue.expected] ?? issue.expected}`;
    case "invalid_value":
      return `must be one of ${issue.values.join(", ")}`;
    case "invalid_format":
      return issue.format === "url" ? "must be a URL" : issue.message;
    case "too_big":
      return `must be at most ${issue.maximum}`;
    case "too_small":
      if (issue.origin === "string") return "must hold some text";
      return `must be ${issue.inclusive ? "at least" : "more than"} ${issue.minimum}`;
    default:
      return issue.message;
  }
}

function explain({ issues }: z.ZodError, written: unknown, { isSecret }: SettingOption): string {
  const requirement = [...new Set(issues.map(requirementOf))].join(", and ");
  return isSecret ? `${requirement}.` : `${requirement}, not ${JSON.stringify(written).slice(0, 100)}.`;
}

export function resolvePath(path: string, folder: string): string {
  return resolve(folder, path.replace(/^~(?=\/|$)/, homedir));
}
