import { blob, index, integer, real, sqliteTable, text, uniqueIndex } from "drizzle-orm/sqlite-core";
import type { PresetName } from "../generation/presets.ts";
import type { JsonObject, Media, MediaKind, Source, Usage } from "../generation/types.ts";

/** What one message may set, above its conversation's settings. */
export interface ReplyOverrides {
  thinking?: boolean | null | undefined;
  maxTokens?: number | null | undefined;
  responseSchema?: JsonObject | null | undefined;
}

export interface AttachmentName {
  type: MediaKind | "document";
  filename: string;
  /** A document's own. */
  name?: string;
}

/** One thing that a turn made. Its tokens add up to its reply. */
export type Step =
  | { type: "token"; token: string }
  | { type: "thinking"; text: string }
  | { type: "tool_call"; id: string; name: string; arguments: JsonObject }
  | { type: "tool_result"; id: string; name: string; result: string };

const flag = (name: string) => integer(name, { mode: "boolean" }).notNull().default(false);

/** A null setting follows the preset, or the server's default. */
export const conversations = sqliteTable("conversations", {
  // Never reused, so that a turn cannot land in a later conversation of the same name.
  id: integer("id").primaryKey({ autoIncrement: true }),
  name: text("name").notNull().unique(),
  ownerKeyId: text("owner_key_id"),
  stateless: flag("stateless"),
  preset: text("preset").$type<PresetName>().notNull().default("assistant"),
  instruction: text("instruction"),
  tools: text("tools", { mode: "json" }).$type<string[]>(),
  topK: real("top_k"),
  topP: real("top_p"),
  temperature: real("temperature"),
  thinking: integer("thinking", { mode: "boolean" }),
  historyWindow: integer("history_window"),
  maxTokens: integer("max_tokens"),
  responseSchema: text("response_schema", { mode: "json" }).$type<JsonObject>(),
  messageCount: integer("message_count").notNull().default(0),
  createdAt: integer("created_at").notNull(),
  updatedAt: integer("updated_at").notNull(),
  model: text("model"),
  searchDocuments: flag("search_documents"),
  fitHistory: flag("fit_history"),
  /** With `fitHistory`: the first message that the model is still shown. */
  memoryStart: integer("memory_start").notNull().default(0),
  keepSteps: flag("keep_steps"),
  pinned: flag("pinned"),
  title: text("title"),
  /** Null if the title is not the model's to write. */
  autoTitle: text("auto_title", { enum: ["due", "written"] }),
});

const conversationId = () =>
  integer("conversation_id")
    .notNull()
    .references(() => conversations.id, { onDelete: "cascade" });

export const messages = sqliteTable(
  "messages",
  {
    conversationId: conversationId(),
    seq: integer("seq").notNull(),
    role: text("role", { enum: ["user", "model"] }).notNull(),
    createdAt: integer("created_at").notNull(),
    finishReason: text("finish_reason", { enum: ["stop", "length", "cancelled"] }),
    usage: text("usage", { mode: "json" }).$type<Usage>(),
    text: text("text").notNull(),
    attachments: text("attachments", { mode: "json" }).$type<AttachmentName[]>(),
    /** Of a user's message: what the gateway put before it for the model. */
    passages: text("passages", { mode: "json" }).$type<Source[]>(),
    /** Of a reply: those, and what tools found. */
    sources: text("sources", { mode: "json" }).$type<Source[]>(),
    steps: text("steps", { mode: "json" }).$type<Step[]>(),
  },
  (table) => [uniqueIndex("messages_by_conversation").on(table.conversationId, table.seq)],
);

/** The end of a history, from the user's message `seq` on, that an edit or another reply has taken the place of. */
export const versions = sqliteTable(
  "versions",
  {
    id: integer("id").primaryKey(),
    conversationId: conversationId(),
    seq: integer("seq").notNull(),
    /** Its place among those that begin at `seq`. The one in the history has the place that none of them has. */
    position: integer("position").notNull(),
    /** The version in whose messages it begins. Null is the history. */
    withinId: integer("within_id"),
    messages: text("messages", { mode: "json" }).$type<MessageRow[]>().notNull(),
  },
  (table) => [index("versions_by_conversation").on(table.conversationId, table.seq)],
);

/** What a caller has saved, for new chats to begin with. */
export const presets = sqliteTable(
  "presets",
  {
    /** A key's ID, or empty for the administrator. */
    owner: text("owner").notNull(),
    name: text("name").notNull(),
    /** Null for a built-in one, which is here only while it is the default. */
    settings: text("settings", { mode: "json" }).$type<JsonObject>(),
    isDefault: flag("is_default"),
  },
  (table) => [uniqueIndex("presets_by_owner").on(table.owner, table.name)],
);

/** Accepted messages without a reply. A row goes in the transaction that stores its turn, so it is answered once. */
export const pendingTurns = sqliteTable(
  "pending_turns",
  {
    id: integer("id").primaryKey({ autoIncrement: true }),
    conversationId: conversationId(),
    keyId: text("key_id"),
    overrides: text("overrides", { mode: "json" }).$type<ReplyOverrides>().notNull(),
    /** The reply that this turn takes the place of, with all that follows it. */
    replacesSeq: integer("replaces_seq"),
    /** Whether it has a message of its own for that, or only asks again. */
    isEdit: flag("is_edit"),
    /** How often it has been started again after a restart. */
    reruns: integer("reruns").notNull().default(0),
    error: text("error"),
    /** The history's length when it failed. While that stands, this is the conversation's last message. */
    failedAtCount: integer("failed_at_count"),
    createdAt: integer("created_at").notNull(),
    message: text("message").notNull(),
    attachments: text("attachments", { mode: "json" }).$type<AttachmentName[]>(),
  },
  (table) => [index("pending_turns_by_conversation").on(table.conversationId)],
);

export const attachments = sqliteTable(
  "attachments",
  {
    conversationId: conversationId(),
    filename: text("filename").notNull(),
    /** Until its message is in the history, it goes when this turn does. */
    pendingId: integer("pending_id").references(() => pendingTurns.id, { onDelete: "cascade" }),
    contentType: text("content_type").notNull(),
    /** What the engine is given. */
    media: text("media", { mode: "json" }).$type<Media[]>().notNull(),
    /** As it was sent. */
    file: blob("file", { mode: "buffer" }).notNull(),
    /** A document's. */
    text: text("text"),
  },
  (table) => [
    uniqueIndex("attachments_by_name").on(table.conversationId, table.filename),
    index("attachments_by_turn").on(table.pendingId),
  ],
);

export const apiKeys = sqliteTable("api_keys", {
  id: text("id").primaryKey(),
  hash: text("hash").notNull().unique(),
  prefix: text("prefix").notNull(),
  name: text("name").notNull(),
  scope: text("scope", { enum: ["all", "own"] }).notNull(),
  createdAt: integer("created_at").notNull(),
  lastUsedAt: integer("last_used_at"),
  expiresAt: integer("expires_at"),
  revokedAt: integer("revoked_at"),
});

/** One row. */
export const administrator = sqliteTable("administrator", {
  id: integer("id").primaryKey(),
  passwordHash: text("password_hash").notNull(),
  /** New with each password, and carried by every token, so that a change ends them all. */
  epoch: text("epoch").notNull(),
});

export const logins = sqliteTable("logins", {
  id: text("id").primaryKey(),
  /** Counts refreshes. Only the refresh token that carries this number is unspent. */
  generation: integer("generation").notNull(),
  expiresAt: integer("expires_at").notNull(),
});

/** Holds a row from when something is deleted until the file has been rewritten without it. */
export const scrubDue = sqliteTable("scrub_due", { id: integer("id").primaryKey() });

export type ConversationRow = typeof conversations.$inferSelect;
export type MessageRow = typeof messages.$inferSelect;
export type PendingRow = typeof pendingTurns.$inferSelect;
export type AttachmentRow = typeof attachments.$inferSelect;
export type ApiKeyRow = typeof apiKeys.$inferSelect;
