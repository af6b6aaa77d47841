import { z } from "zod";
import { abilities, ok, time, usageSchema } from "./schemas.ts";

const healthFields = {
  status: z.enum(["ready", "loading", "failed"]),
  scripted: z.boolean(),
  error: z.string().optional(),
};
export const healthSchema = z.object({ ok: z.boolean(), ...healthFields });

const engineSchema = z.object({
  id: z.string(),
  machine: z.string(),
  local: z.boolean(),
  model: z.string(),
  state: z.enum(["loading", "restarting", "ready", "failed", "stopping", "unreachable", "refused"]),
  busy: z.boolean(),
  tokensPerSecond: z.number().nullable().describe("Of its latest replies"),
  backend: z.string().nullable(),
  pid: z.number().nullable().describe("Only on this machine"),
  error: z.string().optional(),
});

export const statusSchema = ok({
  ...healthFields,
  version: z.string(),
  startedAt: time,
  model: z.string(),
  modelPath: z.string(),
  embeddingModel: z.string().nullable(),
  loadedEmbeddingModels: z.array(z.string()),
  abilities,
  fitsHistory: z.boolean().describe("Whether the web page and the terminal give new chats `fitHistory`"),
  backend: z.object({
    requested: z.string(),
    active: z.string().nullable(),
    reason: z.string().nullable(),
    speculativeDecoding: z.boolean(),
    noTokensReason: z.string().optional().describe("Why there are no logprobs, and the engine's own stream is used"),
    threads: z.number().nullable(),
  }),
  context: z.number().nullable().describe("The usable context, in tokens"),
  engine: z.object({ pid: z.number().nullable(), restarts: z.number() }),
  engines: z
    .array(engineSchema)
    .describe("Of all models, here and on workers. The other fields are of the default model"),
  cache: z.object({
    enabled: z.boolean(),
    reason: z.string().optional(),
    checking: z.boolean().optional().describe("It will be on once its first check has passed"),
    snapshots: z.number().describe("The pages that it keeps in memory"),
    bytes: z.number(),
    budgetBytes: z.number(),
    hits: z.number(),
    misses: z.number(),
    contextSizes: z.array(z.number()),
  }),
  kernels: z
    .object({
      attention: z.boolean(),
      dense: z.boolean(),
      instructions: z.string().optional().describe("AVX2, AVX-512 or NEON"),
      reason: z.string().optional().describe("Why the stock engine runs the rest"),
    })
    .nullable()
    .describe("Which layers the gateway's own kernels run"),
  memory: z.object({ serverBytes: z.number(), engineBytes: z.number().nullable(), totalBytes: z.number() }),
  queueSize: z.number(),
  queueOrder: z.enum(["arrival", "fair"]),
  recent: z.array(usageSchema.extend({ at: time })).describe("The default model's latest replies, oldest first"),
});

export const queueSchema = ok({
  size: z.number(),
  queue: z.array(
    z.object({
      id: z.string().optional().describe("For the administrator, who can cancel it"),
      name: z.string(),
      position: z.number(),
      status: z.enum(["processing", "waiting"]),
      queuedAt: time,
      startedAt: time.optional(),
    }),
  ),
});

export const toolSchema = z.object({
  name: z.string(),
  description: z.string(),
  parameters: z.array(z.object({ name: z.string(), type: z.string(), description: z.string(), required: z.boolean() })),
});

export type Health = z.infer<typeof healthSchema>;
export type Status = z.infer<typeof statusSchema>;
export type Queue = z.infer<typeof queueSchema>;
