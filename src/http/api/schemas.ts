// The native API's shapes. The routes, the typed client and the web page all take their types from here.
import { z } from "zod";
import { PRESET_NAMES } from "../../generation/presets.ts";
import { MEDIA_KINDS } from "../../generation/types.ts";
import { LIMITS } from "../../limits.ts";

export const ok = <Shape extends z.ZodRawShape>(shape: Shape) => z.object({ ok: z.literal(true), ...shape });
export const okSchema = ok({});
export const errorSchema = z.object({
  ok: z.literal(false),
  error: z.string(),
  code: z.string(),
  field: z.string().optional(),
});

/** A switch in a query. */
export const flagSchema = z
  .enum(["true", "false", "1", "0"])
  .optional()
  .transform((value) => value === "true" || value === "1");

const time = z.number().describe("Milliseconds since the epoch");
export const warnings = z
  .array(z.string())
  .describe("What has no effect with this model or server, and fields that seem misspelt");
const jsonObject = z.record(z.string(), z.unknown());

export const nameSchema = z
  .string()
  .trim()
  .min(1, "must not be empty")
  .refine((name) => name.length <= 2 * LIMITS.nameCharacters && [...name].length <= LIMITS.nameCharacters, {
    message: `must be at most ${LIMITS.nameCharacters} characters`,
  })
  .refine((name) => !/[\p{Cc}\p{Cs}]/u.test(name), "must not hold control characters or broken surrogates");

const conversationName = nameSchema.refine((name) => name !== "." && name !== "..", "cannot be written in a URL");

const NO_TOKEN_LIMIT = 2 ** 31 - 1;

/** `null` goes back to the default. */
const replyOptions = {
  thinking: z.boolean().nullish(),
  maxTokens: z
    .union([z.number().int().min(1), z.literal(-1).transform(() => NO_TOKEN_LIMIT)])
    .nullish()
    .describe("-1 is no limit"),
  responseSchema: jsonObject.nullish().describe("A JSON Schema that the reply must follow"),
};

const editableSettings = {
  // Clients sent this field before it meant anything, so no value is refused.
  model: z
    .unknown()
    .transform((name) => nameSchema.safeParse(name).data ?? null)
    .optional()
    .describe("The name of an installed model, or of one that workers serve. Any other gets the default"),
  config: z.enum([...PRESET_NAMES, "custom"]).nullish(),
  systemInstruction: z.string().nullish(),
  tools: z.array(z.string()).max(LIMITS.tools).nullish(),
  topK: z.number().int().min(1).nullish(),
  topP: z.number().gt(0).max(1).nullish(),
  temperature: z.number().min(0).nullish(),
  historyWindow: z.number().int().min(0).max(LIMITS.historyWindow).nullish(),
  ...replyOptions,
};

export const newConversationSchema = z.object({
  name: conversationName,
  stateless: z.boolean().nullish(),
  ...editableSettings,
});
export const conversationChangesSchema = z.object({
  name: conversationName.optional(),
  stateless: z.boolean().optional().describe("Cannot be changed"),
  ...editableSettings,
});
export const replyOptionsSchema = z.object(replyOptions);
export const messageText = z.string().regex(/\S/, "must not be empty");
const files = z.array(z.string()).nullish().describe("Each as base64 or as a data URI");
export const newMessageSchema = z
  .object({
    message: z.string().optional().describe("May be left out beside an attachment"),
    images: files,
    audio: files,
    ...replyOptions,
  })
  .superRefine(({ message, images, audio }, context) => {
    if (images?.length || audio?.length) return;
    for (const issue of messageText.safeParse(message).error?.issues ?? [])
      context.addIssue({ ...issue, path: ["message"] });
  });

const attachments = z
  .array(z.object({ type: z.enum(MEDIA_KINDS), filename: z.string() }))
  .optional()
  .describe("If it has any. `/api/attachments/{name}/{filename}` serves them");

export const usageSchema = z.object({
  promptTokens: z.number(),
  cachedTokens: z.number(),
  replyTokens: z.number(),
  firstTokenMs: z.number(),
  tokensPerSecond: z.number(),
});
const finishReason = z.enum(["stop", "length", "cancelled"]);
export const replySchema = ok({ reply: z.string(), finishReason, usage: usageSchema, warnings: warnings.optional() });

export const messageSchema = z.object({
  role: z.enum(["user", "model"]),
  text: z.string(),
  seq: z.number(),
  attachments,
  createdAt: time,
  finishReason: finishReason.optional().describe("With `details=true`, on a reply"),
  usage: usageSchema.optional().describe("With `details=true`, on a reply"),
});

export const conversationSummarySchema = z.object({
  name: z.string(),
  config: z.enum([...PRESET_NAMES, "custom"]),
  preset: z.enum(PRESET_NAMES).describe("Supplies whatever is not overridden, also under `custom`"),
  model: z.string().nullable().describe("Null is the default model"),
  systemInstruction: z.string().describe("The instruction in force"),
  tools: z.array(z.string()),
  stateless: z.boolean(),
  topK: z.number(),
  topP: z.number(),
  temperature: z.number(),
  thinking: z.boolean(),
  historyWindow: z.number(),
  maxTokens: z.number(),
  responseSchema: jsonObject.nullable(),
  messageCount: z.number(),
  createdAt: time,
  updatedAt: time,
});

export const pendingSchema = z.object({
  id: z.string(),
  message: z.string(),
  attachments,
  status: z.enum(["waiting", "running", "failed"]),
  regenerate: z.boolean().describe("Its reply will replace the last one"),
  error: z.string().optional(),
  createdAt: time,
});

export const conversationSchema = conversationSummarySchema.extend({
  pending: z.array(pendingSchema),
  warnings,
});

export const presetSchema = z.object({
  name: z.enum(PRESET_NAMES),
  instruction: z.string(),
  topK: z.number(),
  topP: z.number(),
  temperature: z.number(),
});

export const queueSchema = ok({
  size: z.number(),
  queue: z.array(
    z.object({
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

export const tokenPairSchema = ok({ accessToken: z.string(), refreshToken: z.string() });
export const keyScopeSchema = z.enum(["all", "own"]);
export const keyRecordSchema = z.object({
  id: z.string(),
  prefix: z.string(),
  name: z.string(),
  active: z.boolean(),
  scope: keyScopeSchema,
  createdAt: time,
  lastUsedAt: time.nullable(),
  expiresAt: time.nullable(),
});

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
  abilities: z
    .object({
      tools: z.boolean(),
      thinking: z.boolean(),
      logprobs: z.boolean(),
      images: z.boolean(),
      audio: z.boolean(),
      reason: z.string().optional().describe("Why it lacks one that its file has"),
    })
    .nullable(),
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
  recent: z.array(usageSchema.extend({ at: time })).describe("The latest replies, oldest first"),
});

export type NewConversation = z.input<typeof newConversationSchema>;
export type ConversationChanges = z.input<typeof conversationChangesSchema>;
export type NewMessage = z.input<typeof newMessageSchema>;
export type ReplyOptions = z.input<typeof replyOptionsSchema>;
export type Reply = z.infer<typeof replySchema>;
export type Message = z.infer<typeof messageSchema>;
export type AttachmentName = NonNullable<Message["attachments"]>[number];
export type ConversationSummary = z.infer<typeof conversationSummarySchema>;
export type Conversation = z.infer<typeof conversationSchema>;
export type Pending = z.infer<typeof pendingSchema>;
export type Preset = z.infer<typeof presetSchema>;
export type Queue = z.infer<typeof queueSchema>;
export type KeyRecord = z.infer<typeof keyRecordSchema>;
export type Health = z.infer<typeof healthSchema>;
export type Status = z.infer<typeof statusSchema>;
export type ToolDescription = z.infer<typeof toolSchema>;
