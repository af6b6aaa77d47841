// The shapes of conversations in the native API, and the parts that its other shapes share. The routes, the typed
// client and the web page all take their types from here.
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

export const time = z.number().describe("Milliseconds since the epoch");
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

/** What a preset can hold. */
export const chatSettings = {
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
  fitHistory: z.boolean().nullish().describe("The model is shown as much as fits, in place of `historyWindow`"),
  searchDocuments: z.boolean().nullish().describe("The gateway searches the documents before each turn"),
  ...replyOptions,
};

const editableSettings = {
  ...chatSettings,
  keepSteps: z.boolean().nullish().describe("Thoughts, tool calls and their results are stored with each reply"),
  // As with `model`.
  title: z
    .unknown()
    .transform((title) => nameSchema.safeParse(title).data ?? null)
    .optional()
    .describe("For lists of chats. Unlike the name, it need not be unique"),
  autoTitle: z.boolean().nullish().describe("The model writes the title, once there is a first turn"),
  pinned: z.boolean().nullish(),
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
    documents: z
      .array(z.object({ name: nameSchema, data: z.string() }))
      .nullish()
      .describe("To ask about in this conversation alone. `data` is base64"),
    replaces: z
      .int()
      .min(0)
      .nullish()
      .describe("The `seq` of the message that this one edits. The conversation goes on from there"),
    ...replyOptions,
  })
  .superRefine(({ message, images, audio, documents }, context) => {
    if (images?.length || audio?.length || documents?.length) return;
    for (const issue of messageText.safeParse(message).error?.issues ?? [])
      context.addIssue({ ...issue, path: ["message"] });
  });

const attachmentSchema = z.object({
  type: z.enum([...MEDIA_KINDS, "document"]),
  filename: z.string(),
  name: z.string().optional().describe("A document's own"),
});
const attachments = z
  .array(attachmentSchema)
  .optional()
  .describe("If it has any. `/api/attachments/{name}/{filename}` serves them");

const sources = z
  .array(
    z.object({
      name: z.string(),
      text: z.string(),
      page: z.number().optional(),
      sheet: z.string().optional(),
      filename: z.string().optional().describe("If it is an attachment, and not in the documents folder"),
    }),
  )
  .optional()
  .describe("The passages of documents that the model was given, if any");

const stepSchema = z.discriminatedUnion("type", [
  z.object({ type: z.literal("token"), token: z.string() }),
  z.object({ type: z.literal("thinking"), text: z.string() }),
  z.object({ type: z.literal("tool_call"), id: z.string(), name: z.string(), arguments: jsonObject }),
  z.object({ type: z.literal("tool_result"), id: z.string(), name: z.string(), result: z.string() }),
]);

export const usageSchema = z.object({
  promptTokens: z.number(),
  cachedTokens: z.number(),
  replyTokens: z.number(),
  firstTokenMs: z.number(),
  tokensPerSecond: z.number(),
});
const finishReason = z.enum(["stop", "length", "cancelled"]);
export const replySchema = ok({
  reply: z.string(),
  finishReason,
  usage: usageSchema,
  sources,
  warnings: warnings.optional(),
});

export const messageSchema = z.object({
  role: z.enum(["user", "model"]),
  text: z.string(),
  seq: z.number(),
  attachments,
  createdAt: time,
  finishReason: finishReason.optional().describe("With `details=true`, on a reply"),
  usage: usageSchema.optional().describe("With `details=true`, on a reply"),
  sources,
  steps: z
    .array(stepSchema)
    .optional()
    .describe("With `details=true` and `keepSteps`: a reply's frames, if it did more than write"),
  versions: z
    .object({ index: z.int(), count: z.int() })
    .optional()
    .describe("With `details=true`, on a user's message that was edited or answered again"),
});

export const importSchema = z.object({
  conversation: newConversationSchema,
  messages: z.array(
    messageSchema.pick({ role: true, text: true, finishReason: true, usage: true, sources: true, steps: true }).extend({
      createdAt: z.int().min(0).optional(),
      attachments: z
        .array(attachmentSchema.partial({ filename: true }).extend({ data: z.string().describe("Base64") }))
        .optional(),
    }),
  ),
});

export const matchSchema = messageSchema.pick({ seq: true, role: true, createdAt: true }).extend({
  conversation: z.string(),
  title: z.string().nullable(),
  snippet: z.string(),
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
  fitHistory: z.boolean(),
  searchDocuments: z.boolean(),
  keepSteps: z.boolean(),
  title: z.string().nullable(),
  autoTitle: z.boolean(),
  pinned: z.boolean(),
  messageCount: z.number(),
  memoryStart: z.number().describe("The `seq` of the first message that the model is still shown"),
  createdAt: time,
  updatedAt: time,
});

export const pendingSchema = z.object({
  id: z.string(),
  message: z.string(),
  attachments,
  status: z.enum(["waiting", "running", "failed"]),
  regenerate: z.boolean().describe("Its reply will replace the last one"),
  replaces: z.number().optional().describe("The `seq` of the message that it edits"),
  error: z.string().optional(),
  createdAt: time,
});

export const abilities = z
  .object({
    tools: z.boolean(),
    thinking: z.boolean(),
    logprobs: z.boolean(),
    images: z.boolean(),
    audio: z.boolean(),
    reason: z.string().optional().describe("Why it lacks one that its file has"),
  })
  .nullable()
  .describe("Null until the model has loaded");

export const conversationSchema = conversationSummarySchema.extend({
  pending: z.array(pendingSchema),
  abilities,
  warnings,
});

export const presetSchema = z.object({
  name: z.enum(PRESET_NAMES),
  instruction: z.string(),
  topK: z.number(),
  topP: z.number(),
  temperature: z.number(),
});

export type NewConversation = z.input<typeof newConversationSchema>;
export type ConversationChanges = z.input<typeof conversationChangesSchema>;
export type NewMessage = z.input<typeof newMessageSchema>;
export type ReplyOptions = z.input<typeof replyOptionsSchema>;
export type Reply = z.infer<typeof replySchema>;
export type Message = z.infer<typeof messageSchema>;
export type AttachmentName = NonNullable<Message["attachments"]>[number];
export type ConversationImport = z.input<typeof importSchema>;
export type Match = z.infer<typeof matchSchema>;
export type ConversationSummary = z.infer<typeof conversationSummarySchema>;
export type Conversation = z.infer<typeof conversationSchema>;
export type Pending = z.infer<typeof pendingSchema>;
export type Preset = z.infer<typeof presetSchema>;
