import { and, desc, eq, gte, isNotNull, isNull, lt, type SQL } from "drizzle-orm";
import { attachmentsNamed, type NewAttachment } from "./attachments.ts";
import type { Store } from "./index.ts";
import { type Match, searchMessages } from "./message-search.ts";
import {
  attachments,
  type ConversationRow,
  conversations,
  type MessageRow,
  messages,
  pendingTurns,
  versions,
} from "./schema.ts";
import { appendMessages } from "./versions.ts";

export type ConversationFields = Partial<Omit<ConversationRow, "id" | "messageCount" | "createdAt" | "updatedAt">>;

export interface PastHistory {
  messages: Omit<typeof messages.$inferInsert, "conversationId" | "seq">[];
  files: NewAttachment[];
}

/** Conversations and their histories. */
export class ConversationTable {
  constructor(private readonly store: Store) {}

  byId(id: number): ConversationRow | undefined {
    return this.#find(eq(conversations.id, id));
  }

  byName(name: string): ConversationRow | undefined {
    return this.#find(eq(conversations.name, name));
  }

  /** Oldest first, as is `all`. With `ownerKeyId`, only those that this key created. */
  names(ownerKeyId: string | undefined): string[] {
    const { name, id } = conversations;
    const rows = this.store.read((db) =>
      db.select({ name }).from(conversations).where(ownedBy(ownerKeyId)).orderBy(id).values(),
    );
    return rows.map(([value]) => String(value));
  }

  all(ownerKeyId: string | undefined): ConversationRow[] {
    return this.store.read((db) =>
      db.select().from(conversations).where(ownedBy(ownerKeyId)).orderBy(conversations.id).all(),
    );
  }

  /** The ids of those with a history that changed last, newest first. */
  recent(count: number): number[] {
    const { id, messageCount, updatedAt } = conversations;
    const rows = this.store.read((db) =>
      db.select({ id }).from(conversations).where(gte(messageCount, 1)).orderBy(desc(updatedAt)).limit(count).all(),
    );
    return rows.map((row) => row.id);
  }

  /** With the history that it had elsewhere, if it is imported. */
  create(fields: ConversationFields & { name: string }, past?: PastHistory): ConversationRow {
    const now = Date.now();
    return this.store.write((db) => {
      const row = db
        .insert(conversations)
        .values({ ...fields, createdAt: now, updatedAt: now })
        .returning()
        .get();
      if (!past) return row;
      const conversationId = row.id;
      for (const file of past.files)
        db.insert(attachments)
          .values({ ...file, conversationId })
          .run();
      appendMessages(
        db,
        conversationId,
        past.messages.map((message, seq) => ({ ...message, conversationId, seq })),
      );
      return { ...row, messageCount: past.messages.length };
    });
  }

  /** For a change that is no use of the conversation, and so does not move it up a list. */
  annotate(id: number, fields: ConversationFields): void {
    this.store.write((db) => db.update(conversations).set(fields).where(eq(conversations.id, id)).run());
  }

  /** The latest few that wait for the model to write their titles. */
  untitled(): ConversationRow[] {
    const isDue = and(eq(conversations.autoTitle, "due"), gte(conversations.messageCount, 1));
    return this.store.read((db) =>
      db.select().from(conversations).where(isDue).orderBy(desc(conversations.id)).limit(8).all(),
    );
  }

  search(query: string, ownerKeyId: string | undefined, limit: number): Match[] {
    return searchMessages(this.store, query, ownerKeyId, limit);
  }

  update(id: number, fields: ConversationFields): void {
    const changes = { ...fields, updatedAt: Date.now() };
    this.store.write((db) => db.update(conversations).set(changes).where(eq(conversations.id, id)).run());
  }

  remove(id: number): void {
    this.store.erase((db) => db.delete(conversations).where(eq(conversations.id, id)).run());
  }

  /** Turns still to be answered stay. One that was to replace a reply becomes an ordinary turn. */
  clearHistory(id: number): void {
    const pending = eq(pendingTurns.conversationId, id);
    this.store.erase((db) => {
      db.delete(messages).where(eq(messages.conversationId, id)).run();
      db.delete(pendingTurns)
        .where(and(pending, isNotNull(pendingTurns.error)))
        .run();
      for (const turn of db
        .update(pendingTurns)
        .set({ replacesSeq: null, isEdit: false })
        .where(pending)
        .returning()
        .all()) {
        db.update(attachments)
          .set({ pendingId: turn.id })
          .where(attachmentsNamed(id, turn.attachments ?? []))
          .run();
      }
      db.delete(attachments)
        .where(and(eq(attachments.conversationId, id), isNull(attachments.pendingId)))
        .run();
      db.delete(versions).where(eq(versions.conversationId, id)).run();
      // Such a title was made of the messages.
      db.update(conversations)
        .set({ title: null, autoTitle: "due" })
        .where(and(eq(conversations.id, id), isNotNull(conversations.autoTitle)))
        .run();
      db.update(conversations)
        .set({ messageCount: 0, memoryStart: 0, updatedAt: Date.now() })
        .where(eq(conversations.id, id))
        .run();
    });
  }

  /** The messages with `from <= seq < before`, oldest first: a range of the index, however long the history is. */
  messages(id: number, from: number, before: number): MessageRow[] {
    const range = and(eq(messages.conversationId, id), gte(messages.seq, from), lt(messages.seq, before));
    return this.store.read((db) => db.select().from(messages).where(range).orderBy(messages.seq).all());
  }

  #find(match: SQL): ConversationRow | undefined {
    return this.store.read((db) => db.select().from(conversations).where(match).get());
  }
}

function ownedBy(keyId: string | undefined): SQL | undefined {
  return keyId === undefined ? undefined : eq(conversations.ownerKeyId, keyId);
}
