import { statSync } from "node:fs";
import { z } from "zod";
import { type Route, route } from "../../route.ts";
import { jsonObject, optionalText } from "../fields.ts";
import type { DialectService, ModelCard } from "../service.ts";
import { common } from "./wire.ts";

/** The release of Ollama whose API this follows. Clients refuse an old one: Copilot wants 0.6.4. */
const API_VERSION = "0.12.11";
const FORMAT = "litertlm";
/** Enchanted offers to attach a picture only to a model of this family. */
const SEEING_FAMILY = "clip";
/** No client of this API can have a model unloaded, so none is told when. */
const NEVER = "2999-01-01T00:00:00.000Z";

const detailsSchema = z.object({
  parent_model: z.string(),
  format: z.string(),
  family: z.string(),
  families: z.array(z.string()),
  parameter_size: z.string(),
  quantization_level: z.string(),
});

const modelSchema = z.object({
  name: z.string(),
  model: z.string(),
  modified_at: z.iso.datetime(),
  size: z.int(),
  digest: z.string().describe("Changes with the file, but is no checksum of it"),
  details: detailsSchema,
  capabilities: z.array(z.string()),
  context_length: z.int().optional(),
});

/** A model that is not loaded is described by its file. */
async function describe({ options }: DialectService, card: ModelCard): Promise<z.infer<typeof modelSchema>> {
  const { name, path, embeds, created, loaded } = card;
  const facts = loaded || !path ? undefined : await options.inspect(path);
  const { contextTokens, supportsTools, supportsThinking } = loaded ?? facts ?? {};
  const senses: string[] = loaded?.senses ?? facts?.modalities ?? [];
  const abilities = embeds
    ? { embedding: true }
    : {
        completion: true,
        tools: supportsTools,
        thinking: supportsThinking,
        insert: loaded?.fillsIn,
        vision: senses.includes("image"),
        audio: senses.includes("audio"),
      };
  const { size = 0, mtime = new Date(created * 1000) } = (path && statSync(path, { throwIfNoEntry: false })) || {};
  const families = [FORMAT, ...(abilities.vision ? [SEEING_FAMILY] : [])];
  return {
    ...{ name, model: name, size, modified_at: mtime.toISOString() },
    digest: Bun.SHA256.hash(`${name} ${size} ${mtime.getTime()}`, "hex"),
    details: { parent_model: "", format: FORMAT, family: FORMAT, families, parameter_size: "", quantization_level: "" },
    capabilities: Object.entries(abilities).flatMap(([ability, has]) => (has ? ability : [])),
    context_length: contextTokens,
  };
}

export function modelRoutes(service: DialectService): Route[] {
  const describeAll = (cards: ModelCard[]): Promise<z.infer<typeof modelSchema>[]> =>
    Promise.all(cards.map((card) => describe(service, card)));
  const get = { ...common, method: "GET", quiet: true } as const;
  return [
    route({
      ...get,
      path: "/api/version",
      summary: "The release of Ollama whose API is spoken",
      reply: z.object({ version: z.string() }),
      handle: () => ({ version: API_VERSION }),
    }),
    route({
      ...get,
      path: "/api/tags",
      summary: "List the models, the default first",
      reply: z.object({ models: z.array(modelSchema) }),
      handle: async () => ({ models: await describeAll(service.cards()) }),
    }),
    route({
      ...get,
      path: "/api/ps",
      summary: "List the models that are loaded",
      reply: z.object({ models: z.array(modelSchema.extend({ expires_at: z.iso.datetime(), size_vram: z.int() })) }),
      async handle() {
        const cards = service.cards().filter(({ isRunning }) => isRunning);
        const models = (await describeAll(cards)).map((model, index) => {
          return { ...model, expires_at: NEVER, size_vram: cards[index]?.loaded?.backend === "gpu" ? model.size : 0 };
        });
        return { models };
      },
    }),
    route({
      ...common,
      method: "POST",
      path: "/api/show",
      summary: "Describe a model. Any other name describes the default",
      body: z.looseObject({ model: optionalText, name: optionalText }),
      reply: modelSchema.pick({ modified_at: true, details: true, capabilities: true }).extend({
        model_info: jsonObject,
        ...{ license: z.string(), modelfile: z.string(), parameters: z.string(), template: z.string() },
      }),
      async handle({ body }) {
        const { name, modified_at, details, capabilities, context_length } = await describe(
          service,
          service.card(body.model ?? body.name),
        );
        const model_info = {
          "general.architecture": FORMAT,
          "general.basename": name,
          [`${FORMAT}.context_length`]: context_length,
        };
        return {
          modified_at,
          details,
          capabilities,
          model_info,
          license: "",
          modelfile: "",
          parameters: "",
          template: "",
        };
      },
    }),
  ];
}
