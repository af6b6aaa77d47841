import type { Grammar } from "../../../../ffi/conversation.ts";
import { NativeError } from "../../../../ffi/shim.ts";
import type { JsonObject } from "../../../generation/types.ts";
import type { Sidecar } from "../sidecar.ts";
import { ChoiceMender, JsonMender, type Mender } from "./mender.ts";
import { STRICTNESSES, toSchemaGrammar } from "./schema-grammar.ts";
import type { Spelling } from "./spelling.ts";
import { compileValidator, invalidSchema, type Validator } from "./validator.ts";

/** What a reply is held to. */
export interface ResponseSchema {
  grammar: Grammar;
  /** The same with free whitespace, for where that can be bounded in another way. */
  roomyGrammar?: Grammar;
  createMender(): Mender;
  fault: Validator;
}

const REMEMBERED = 32;

function explainRefusal(message: string): string {
  return message
    .replace(/^.*?LLGuidance constraint: /s, "")
    .replace(/\s+/g, " ")
    .slice(0, 300);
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
    const compiled = this.#compiled.get(key) ?? { ...this.#grammarOf(schema), fault: await compileValidator(schema) };
    this.#compiled.delete(key);
    this.#compiled.set(key, compiled);
    const [oldest = key] = this.#compiled.keys();
    if (this.#compiled.size > REMEMBERED) this.#compiled.delete(oldest);
    return compiled;
  }

  /** For a reply that is one of these texts, as it stands. */
  oneOf(choices: string[]): ResponseSchema {
    const meant = new Map<string, string>();
    for (const choice of new Set(choices)) {
      let askable = choice.replace(/[^ ]+/g, (word) => this.spelling.standIn(word).reads);
      while (askable !== choice && (meant.has(askable) || choices.includes(askable))) askable += "_";
      meant.set(askable, choice);
    }
    return {
      grammar: { type: "regex", source: `(${[...meant.keys()].map((text) => this.spelling.literal(text)).join("|")})` },
      createMender: () => new ChoiceMender(meant),
      fault: (reply) => (choices.includes(reply) ? undefined : "it is none of the choices"),
    };
  }

  /** The strictest that the engine takes. */
  #grammarOf(schema: JsonObject): Omit<ResponseSchema, "fault"> {
    let complaint = "";
    for (const strictness of STRICTNESSES) {
      const { tight, roomy, standIns } = toSchemaGrammar(schema, this.spelling, strictness);
      const grammar: Grammar = { type: "schema", source: tight };
      try {
        this.sidecar.checkGrammar(grammar);
        return {
          grammar,
          roomyGrammar: { type: "schema", source: roomy },
          createMender: () => new JsonMender(standIns),
        };
      } catch (error) {
        if (!(error instanceof NativeError)) throw error;
        complaint = error.message;
      }
    }
    throw invalidSchema(explainRefusal(complaint));
  }
}
