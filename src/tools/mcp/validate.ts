import { Ajv, type ValidateFunction } from "ajv";
import { Ajv2020 } from "ajv/dist/2020.js";
import { plainOf } from "../../generation/calls.ts";
import type { JsonObject, ToolDeclaration } from "../../generation/types.ts";
import { invalidArguments } from "../arguments.ts";
import { coerceArguments } from "../coerce.ts";

function compile({ $schema: dialect, ...schema }: JsonObject): ValidateFunction | undefined {
  const Validator = String(dialect).includes("draft-0") ? Ajv : Ajv2020;
  const options = { strict: false, allErrors: true, validateSchema: false, validateFormats: false, meta: false };
  try {
    return new Validator({ ...options, logger: false }).compile(schema);
  } catch {
    // A schema that only its server understands is left to that server.
    return undefined;
  }
}

/** Mends and checks a call's arguments, as `defineTool` does for a tool with a zod schema. */
export function checkArguments(tool: ToolDeclaration, schema: JsonObject, args: JsonObject): JsonObject {
  const mended = coerceArguments(args, schema);
  const validate = compile(schema);
  if (!validate || validate(plainOf(mended))) return mended;
  const problems = (validate.errors ?? []).map(({ instancePath, message, params }) => {
    const detail = params.allowedValues ?? params.additionalProperty;
    return `${instancePath.slice(1).replaceAll("/", ".")} ${message}${detail ? ` ${JSON.stringify(detail)}` : ""}`.trim();
  });
  throw invalidArguments(tool, problems);
}
