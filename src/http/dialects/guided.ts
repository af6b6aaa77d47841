// The fields by which clients of llama.cpp and vLLM hold a reply to a form. They are read in every dialect.
import { z } from "zod";
import { parseJson, validate } from "../json.ts";
import type { Draft } from "./draft.ts";
import { flag, invalid, jsonObject, type Refusals, refuseFields } from "./fields.ts";
import { boundedSchema } from "./tools.ts";

const schemaOrText = z.union([jsonObject, z.string()]).nullish();
const choices = z.array(z.string().min(1)).min(1).nullish();
const guidedSchema = z.object({
  json_schema: schemaOrText,
  guided_json: schemaOrText,
  guided_choice: choices,
  structured_outputs: z.looseObject({ json: schemaOrText, choice: choices, json_object: flag }).nullish(),
});

const refusals = (...fields: string[]): Refusals =>
  Object.fromEntries(
    fields.map((field) => [field, ["a reply can be held only to a JSON Schema or a list of choices"]]),
  );

export function toChoices(list: string[], field: string): Draft["response"] {
  boundedSchema({ enum: list }, field);
  return { choices: list, field };
}

/** `own` is what the dialect's own fields ask for. */
export function toGuidedResponse(body: Record<string, unknown>, own: Draft["response"]): Draft["response"] {
  const { structured_outputs: nested, ...flat } = validate(guidedSchema, body, "The body");
  refuseFields(body, refusals("grammar", "guided_grammar", "guided_regex"));
  refuseFields(nested ?? {}, refusals("grammar", "regex", "structural_tag"), "structured_outputs.");
  const given = Object.entries({
    ...flat,
    "structured_outputs.json": nested?.json,
    "structured_outputs.choice": nested?.choice,
    "structured_outputs.json_object": nested?.json_object ? { type: "object" } : undefined,
  }).flatMap(([field, value]) => (value ? { field, value } : []));
  const [first, second] = given;
  if (!first) return own;
  // JSON mode beside a schema asks for nothing more.
  const rival = second ?? (Bun.deepEquals(own?.schema, { type: "object" }) ? undefined : own);
  const { field, value } = first;
  if (rival) throw invalid(field, `cannot be used together with '${rival.field}'`);
  if (Array.isArray(value)) return toChoices(value, field);
  const { data: schema } = jsonObject.safeParse(typeof value === "string" ? parseJson(value, `'${field}'`) : value);
  if (!schema) throw invalid(field, "must be a JSON Schema");
  return { schema: boundedSchema(schema, field), field };
}
