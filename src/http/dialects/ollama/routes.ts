import { z } from "zod";
import { type Route, route } from "../../route.ts";
import type { Draft } from "../draft.ts";
import { embed, inputsOf, toNumbers } from "../embeddings.ts";
import { flag, optionalText, textOrList } from "../fields.ts";
import type { Client, DialectService } from "../service.ts";
import { modelRoutes } from "./models.ts";
import {
  chatReplySchema,
  chatWording,
  generateReplySchema,
  generateWording,
  NDJSON,
  OllamaView,
  type Wording,
} from "./reply.ts";
import { chatRequestSchema, fromChatRequest, fromGenerateRequest, generateRequestSchema } from "./request.ts";
import { common, nanoseconds } from "./wire.ts";

const post = { ...common, method: "POST" } as const;
const vector = z.array(z.number());

export function ollamaRoutes(service: DialectService): Route[] {
  async function answer<Words>(
    client: Client,
    { model, stream }: { model?: string | null; stream?: boolean | null },
    draft: Draft | undefined,
    wording: Wording<Words>,
  ): Promise<ReturnType<OllamaView<Words>["chunk"]> | Response> {
    const view = new OllamaView(wording);
    if (draft && stream !== false) return service.stream(client, draft, (head) => view.writer(head.model));
    if (draft) return service.whole(client, draft, (head, reply) => view.chunk(head.model, reply.parts, reply));
    const served = service.named(model);
    await served.ready(client.request.signal);
    return { ...view.chunk(served.pool.source.name, []), done: true, done_reason: "load" };
  }

  return [
    ...modelRoutes(service),
    route({
      ...post,
      path: "/api/chat",
      summary: "Answer a list of messages. With none, load the model",
      takesMedia: true,
      body: chatRequestSchema,
      reply: chatReplySchema,
      produces: [NDJSON],
      handle: ({ body, ...client }) => answer(client, body, fromChatRequest(body, client.warn), chatWording),
    }),
    route({
      ...post,
      path: "/api/generate",
      summary: "Answer one prompt. With none, load the model",
      takesMedia: true,
      body: generateRequestSchema,
      reply: generateReplySchema,
      produces: [NDJSON],
      handle: ({ body, ...client }) => answer(client, body, fromGenerateRequest(body, client.warn), generateWording),
    }),
    route({
      ...post,
      path: "/api/embed",
      summary: "Turn texts into vectors",
      body: z.looseObject({
        model: optionalText,
        input: textOrList(z.string()).nullish(),
        truncate: flag,
        dimensions: z.int().min(0).nullish(),
      }),
      reply: z.object({
        model: z.string(),
        embeddings: z.array(vector),
        total_duration: z.int(),
        load_duration: z.int(),
        prompt_eval_count: z.int(),
      }),
      async handle({ body, ...client }) {
        const startedAt = performance.now();
        const inputs = inputsOf([body.input || []].flat(), "input", {
          dimensions: { count: body.dimensions, field: "dimensions" },
        });
        const { model, vectors, tokens } = await embed(service, client, {
          model: body.model,
          inputs,
          truncate: body.truncate ?? true,
        });
        const total_duration = nanoseconds(performance.now() - startedAt);
        return {
          model,
          embeddings: vectors.map(toNumbers),
          total_duration,
          load_duration: 0,
          prompt_eval_count: tokens,
        };
      },
    }),
    route({
      ...post,
      path: "/api/embeddings",
      summary: "Turn one text into a vector",
      body: z.looseObject({ model: optionalText, prompt: optionalText }),
      reply: z.object({ embedding: vector }),
      async handle({ body, ...client }) {
        const inputs = inputsOf(body.prompt ? [body.prompt] : [], "prompt", {});
        const { vectors } = await embed(service, client, { model: body.model, inputs, truncate: true });
        return { embedding: vectors.flatMap(toNumbers) };
      },
    }),
  ];
}
