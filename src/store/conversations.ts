import { and, desc, eq, gte, isNotNull, isNull, lt, type SQL } from "drizzle-orm";
import { attachmentsNamed } from "./attachments.ts";
import type { Store } from "./index.ts";
import { attachments, type ConversationRow, conversations, type MessageRow, messages, pendingTurns } from "./schema.ts";

export type ConversationFields = Partial<Omit<ConversationRow, "id" | "messageCount" | "createdAt" | "updatedAt">>;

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

  create(fields: ConversationFields & { name: string }): ConversationRow {
    const now = Date.now();
    return this.store.write((db) =>
      db
        .insert(conversations)
        .values({ ...fields, createdAt: now, updatedAt: now })
        .returning()
        .get(),
    );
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
      for (const turn of db.update(pendingTurns).set({ replacesSeq: null }).where(pending).returning().all()) {
        db.update(attachments)
          .set({ pendingId: turn.id })
          .where(attachmentsNamed(id, turn.attachments ?? []))
          .run();
      }
      db.delete(attachments)
        .where(and(eq(attachments.conversationId, id), isNull(attachments.pendingId)))
        .run();
      db.update(conversations).set({ messageCount: 0, updatedAt: Date.now() }).where(eq(conversations.id, id)).run();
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
