// Checks what the model has written against a JSON Schema, also where no grammar can hold it to that.
import { GatewayError, messageOf } from "../../../errors.ts";
import type { JsonObject } from "../../../generation/types.ts";
import { HELD_FORMATS } from "./schema-grammar.ts";
import { toRegExp } from "./schema-pattern.ts";

/** Says how a text departs from the schema, if it does, in words that quote nothing of it. */
export type Validator = (json: string) => string | undefined;

export function invalidSchema(reason: string): GatewayError {
  return new GatewayError("invalid_schema", `The response schema cannot be used: ${reason}`, {
    field: "responseSchema",
  });
}

/** Throws `invalid_schema`. */
export async function compileValidator({ $schema, ...schema }: JsonObject): Promise<Validator> {
  const written = JSON.stringify(schema);
  // Drafts before 2020 write a tuple as a list of `items`, and not every schema says which it follows.
  const isOld = /draft-0\d|2019/.test(String($schema)) || written.includes('"items":[');
  const Ajv = isOld ? (await import("ajv")).Ajv : (await import("ajv/dist/2020.js")).Ajv2020;
  const { fullFormats } = await import("ajv-formats/dist/formats.js");
  // Validators differ on the finer points of these, so what the grammar allows counts as right.
  const formats = { ...fullFormats, ...Object.fromEntries(HELD_FORMATS.map((name) => [name, true as const])) };
  // Ajv wants `code` only to write a validator to a file.
  const regExp = Object.assign((pattern: string) => toRegExp(pattern), { code: "" });
  const options = { strict: false, meta: false, validateSchema: false, logger: false, multipleOfPrecision: 9 } as const;
  try {
    const validate = new Ajv({ ...options, formats, code: { regExp } }).compile(schema);
    return (json) => {
      try {
        return validate(JSON.parse(json)) ? undefined : `it breaks ${validate.errors?.[0]?.schemaPath}`;
      } catch {
        return "it is not whole JSON";
      }
    };
  } catch (error) {
    throw invalidSchema(messageOf(error));
  }
}
