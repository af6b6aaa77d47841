import type { z } from "zod";
import { plainOf } from "../generation/calls.ts";
import type { JsonObject, ToolDeclaration } from "../generation/types.ts";
import { coerceArguments } from "./coerce.ts";
import { describeTool } from "./describe.ts";

const REPORTED_PROBLEMS = 5;

/** Says what is wrong and what would be right, since the model may try again. */
export function invalidArguments(tool: ToolDeclaration, problems: string[]): Error {
  const expected = describeTool(tool).parameters.map(
    ({ name, type, required }) => `${name} (${type.toLowerCase()}${required ? "" : ", optional"})`,
  );
  const listed = problems.slice(0, REPORTED_PROBLEMS).join("; ");
  return new Error(`invalid arguments for '${tool.name}': ${listed}. It takes: ${expected.join(", ") || "nothing"}.`);
}

export async function parseArguments<Schema extends z.ZodType>(
  tool: ToolDeclaration,
  schema: Schema,
  args: JsonObject,
): Promise<z.output<Schema>> {
  const result = await schema.safeParseAsync(plainOf(coerceArguments(args, tool.parameters)), {
    error: (issue) => (issue.input === undefined ? "is required" : undefined),
  });
  if (result.success) return result.data;
  throw invalidArguments(
    tool,
    result.error.issues.map(({ path, message }) => (path.length > 0 ? `${path.join(".")}: ${message}` : message)),
  );
}
