// Replies under a schema, or in JSON mode. The labels are model-labelled.
import { z } from "zod";
import { type Case, chat } from "./case.ts";

/** The pattern is for the reply as compact JSON. */
function ask(prompt: string, schema: z.ZodType | undefined, expected: RegExp): Case {
  const response_format = schema
    ? { type: "json_schema", json_schema: { name: "reply", schema: z.toJSONSchema(schema) } }
    : { type: "json_object" };
  return {
    split: "held out",
    prompt,
    async run(gateway) {
      const value: unknown = JSON.parse((await chat(gateway, prompt, { response_format })).content ?? "");
      const seen = JSON.stringify(value);
      return { passed: (schema?.safeParse(value).success ?? true) && expected.test(seen), seen };
    },
  };
}

export const json: Case[] = [
  ask("Give the capital and population of France as JSON.", undefined, /(?=.*"capital":"Paris")(?=.*"population":)/i),
  ask("Give the name and age as JSON: Mara turned 41 last week.", undefined, /(?=.*"name":"Mara")(?=.*"age":"?41)/i),
  ask(
    "Extract the contact as JSON: Write to Ines Roth at ines@example.org, or see https://example.org/ines.",
    z.object({ name: z.string(), email: z.email(), website: z.url() }),
    /"Ines Roth".*"ines@example.org".*"https:\/\/example.org\/ines"/,
  ),
  ask(
    "Judge this review, as JSON: The kettle broke on the second day and nobody answered my emails.",
    z.object({ sentiment: z.enum(["positive", "neutral", "negative"]) }),
    /"negative"/,
  ),
  ask(
    "List the order as JSON: three bolts at 0.25 each, and one hammer at 12.50.",
    z.object({ items: z.array(z.object({ name: z.string(), quantity: z.int(), price: z.number() })) }),
    /"quantity":3,"price":0.25.*"quantity":1,"price":12.5\b/,
  ),
  ask(
    "Extract the event as JSON: The audit is on 14 March 2027. No room has been chosen.",
    z.object({ title: z.string(), date: z.iso.date(), room: z.string().nullable() }),
    /"2027-03-14","room":null/,
  ),
];
