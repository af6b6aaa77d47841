import type { ValidateFunction } from "ajv";
import { NativeError } from "../../../ffi/shim.ts";
import { GatewayError, messageOf } from "../../errors.ts";
import type { JsonObject } from "../../inference/types.ts";
import type { Sidecar } from "../sidecar.ts";
import { type SchemaGrammar, toSchemaGrammar } from "./schema-grammar.ts";
import type { Spelling } from "./spelling.ts";

export interface ResponseSchema extends SchemaGrammar {
  /** Says how a reply departs from the schema, if it does, in words that quote nothing of it. */
  fault(reply: string): string | undefined;
}

const REMEMBERED = 32;

function invalid(reason: string): GatewayError {
  return new GatewayError("invalid_schema", `The response schema cannot be used: ${reason}`, {
    field: "responseSchema",
  });
}

function explainRefusal(message: string): string {
  const reason = message
    .replace(/^.*?LLGuidance constraint: /s, "")
    .replace(/\s+/g, " ")
    .slice(0, 300);
  const keys = /^Unimplemented keys: \[(.*)\]/.exec(reason)?.[1];
  return keys ? `a reply cannot be held to ${keys}. Remove it.` : reason;
}

async function compileValidator({ $schema, ...schema }: JsonObject): Promise<ValidateFunction> {
  // Drafts before 2020 write a tuple as a list of `items`, and not every schema says which it follows.
  const isOld = /draft-0\d|2019/.test(String($schema)) || JSON.stringify(schema).includes('"items":[');
  const Validator = isOld ? (await import("ajv")).Ajv : (await import("ajv/dist/2020.js")).Ajv2020;
  const options = { strict: false, validateFormats: false, meta: false, validateSchema: false, logger: false } as const;
  try {
    // A pattern is read as a client would read it: most are written without the Unicode flag in mind.
    const unicodeRegExp = JSON.stringify(schema).includes("\\\\p{");
    return new Validator({ ...options, unicodeRegExp, multipleOfPrecision: 9 }).compile(schema);
  } catch (error) {
    throw invalid(messageOf(error));
  }
}

/** Turns response schemas into grammars and validators, and remembers the latest. */
export class Schemas {
  readonly #compiled = new Map<string, ResponseSchema>();

  constructor(
    private readonly spelling: Spelling,
    private readonly sidecar: Sidecar,
  ) {}

  /** Throws `invalid_schema`. Partitions share nothing, or the time taken would tell one what another has sent. */
  async compile(schema: JsonObject, partition: string | undefined): Promise<ResponseSchema> {
    const key = JSON.stringify([partition, schema]);
    const compiled = this.#compiled.get(key) ?? (await this.#build(schema));
    this.#compiled.delete(key);
    this.#compiled.set(key, compiled);
    const [oldest = key] = this.#compiled.keys();
    if (this.#compiled.size > REMEMBERED) this.#compiled.delete(oldest);
    return compiled;
  }

  async #build(schema: JsonObject): Promise<ResponseSchema> {
    const grammar = toSchemaGrammar(schema, this.spelling);
    try {
      this.sidecar.checkGrammar({ type: "schema", source: grammar.source });
    } catch (error) {
      throw error instanceof NativeError ? invalid(explainRefusal(error.message)) : error;
    }
    const validate = await compileValidator(schema);
    const fault = (reply: string): string | undefined => {
      try {
        return validate(JSON.parse(reply)) ? undefined : `it breaks ${validate.errors?.[0]?.schemaPath}`;
      } catch {
        return "it is not whole JSON";
      }
    };
    return { ...grammar, fault };
  }
}
