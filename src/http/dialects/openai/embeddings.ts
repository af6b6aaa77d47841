import { z } from "zod";
import { type Route, route } from "../../route.ts";
import { embed, inputsOf, toNumbers } from "../embeddings.ts";
import { flag, optionalText } from "../fields.ts";
import type { DialectService } from "../service.ts";
import { textsOrTokens, toTexts } from "./options.ts";
import { openAiWire } from "./wire.ts";

const requestSchema = z.looseObject({
  model: optionalText,
  input: textsOrTokens,
  encoding_format: z.enum(["float", "base64"]).nullish(),
  dimensions: z.int().min(1).nullish(),
  input_type: z
    .enum(["query", "document", "passage"])
    .nullish()
    .describe("Not OpenAI's. Adds the model's prefix for that"),
  truncate: flag.describe("Not OpenAI's. Cuts a text that is too long, which is otherwise refused"),
});

const replySchema = z.object({
  object: z.literal("list"),
  model: z.string(),
  data: z.array(
    z.object({ object: z.literal("embedding"), index: z.int(), embedding: z.union([z.array(z.number()), z.string()]) }),
  ),
  usage: z.object({ prompt_tokens: z.int(), total_tokens: z.int() }),
});

export function embeddingRoute(service: DialectService): Route {
  return route({
    method: "POST",
    path: "/v1/embeddings",
    tag: "OpenAI",
    summary: "Turn texts into vectors",
    access: "user",
    wire: openAiWire,
    body: requestSchema,
    reply: replySchema,
    async handle({ body, ...client }) {
      const inputs = inputsOf(toTexts(body.input, "input"), "input", {
        purpose: body.input_type ? { kind: body.input_type === "query" ? "query" : "document" } : undefined,
        dimensions: { count: body.dimensions, field: "dimensions" },
      });
      const { model, vectors, tokens } = await embed(service, client, {
        model: body.model,
        inputs,
        truncate: body.truncate ?? false,
      });
      const data = vectors.map((vector, index) => ({
        object: "embedding" as const,
        index,
        embedding: body.encoding_format === "base64" ? new Uint8Array(vector.buffer).toBase64() : toNumbers(vector),
      }));
      return { object: "list" as const, model, data, usage: { prompt_tokens: tokens, total_tokens: tokens } };
    },
  });
}
