import { z } from "zod";
import type { Purpose } from "../../../models/embedding.ts";
import { type Route, route } from "../../route.ts";
import { type EmbeddingInput, embed, toNumbers } from "../embeddings.ts";
import { optionalText, unsupported } from "../fields.ts";
import type { Client, DialectService } from "../service.ts";
import { contentSchema } from "./contents.ts";
import { enumeration, message, repeated } from "./proto.ts";
import { geminiWire } from "./wire.ts";

/** In the order of their numbers, each with EmbeddingGemma's word for it. */
const TASKS = {
  TASK_TYPE_UNSPECIFIED: undefined,
  RETRIEVAL_QUERY: "search result",
  RETRIEVAL_DOCUMENT: undefined,
  SEMANTIC_SIMILARITY: "sentence similarity",
  CLASSIFICATION: "classification",
  CLUSTERING: "clustering",
  QUESTION_ANSWERING: "question answering",
  FACT_VERIFICATION: "fact checking",
  CODE_RETRIEVAL_QUERY: "code retrieval",
};
type Task = keyof typeof TASKS;

const configFields = {
  taskType: enumeration(Object.keys(TASKS) as [Task, ...Task[]]).nullish(),
  title: optionalText,
  outputDimensionality: z.int().min(1).nullish(),
};
const requestSchema = message({
  content: contentSchema,
  ...configFields,
  embedContentConfig: message(configFields).nullish(),
});
const vectorSchema = z.object({ values: z.array(z.number()) });
const usageMetadata = z.object({ promptTokenCount: z.int() });

function toInput({ content, embedContentConfig, ...flat }: z.infer<typeof requestSchema>, at: string): EmbeddingInput {
  const { taskType, title, outputDimensionality } = { ...flat, ...embedContentConfig };
  const texts = (content.parts ?? []).map(({ text }, index) => {
    if (typeof text !== "string") throw unsupported(`${at}content.parts.${index}`, "only text is embedded");
    return text;
  });
  const task = taskType && TASKS[taskType];
  const purpose: Purpose | undefined =
    taskType === "RETRIEVAL_DOCUMENT" ? { kind: "document", title } : task ? { kind: "query", task } : undefined;
  const dimensions = { count: outputDimensionality, field: `${at}outputDimensionality` };
  return { text: texts.join("\n"), field: `${at}content`, purpose, dimensions };
}

export function embeddingRoutes(service: DialectService, path: string): Route[] {
  const common = { method: "POST", tag: "Gemini", access: "user", wire: geminiWire } as const;
  async function run(
    client: Client,
    model: string,
    inputs: EmbeddingInput[],
  ): Promise<{ embeddings: z.infer<typeof vectorSchema>[]; usageMetadata: z.infer<typeof usageMetadata> }> {
    const { vectors, tokens } = await embed(service, client, { model, inputs, truncate: true });
    return {
      embeddings: vectors.map((vector) => ({ values: toNumbers(vector) })),
      usageMetadata: { promptTokenCount: tokens },
    };
  }
  return [
    route({
      ...common,
      path: `${path}:embedContent`,
      summary: "Turn a text into a vector",
      body: requestSchema,
      reply: z.object({ embedding: vectorSchema, usageMetadata }),
      async handle({ body, ...client }) {
        const { embeddings, ...rest } = await run(client, client.param("model"), [toInput(body, "")]);
        return { embedding: embeddings[0] ?? { values: [] }, ...rest };
      },
    }),
    route({
      ...common,
      path: `${path}:batchEmbedContents`,
      summary: "Turn several texts into vectors",
      body: message({ requests: repeated(requestSchema) }),
      reply: z.object({ embeddings: z.array(vectorSchema), usageMetadata }),
      handle: ({ body, ...client }) =>
        run(
          client,
          client.param("model"),
          body.requests.map((request, index) => toInput(request, `requests.${index}.`)),
        ),
    }),
  ];
}
