// `messages` holds a conversation's current line. What edits and new replies have replaced is kept in `versions`.
import { and, eq, gt, gte, isNull, lt, type SQL } from "drizzle-orm";
import type { Db, Store } from "./index.ts";
import { conversations, type MessageRow, messages, versions } from "./schema.ts";

export interface VersionPlace {
  /** From 0, the oldest first. */
  index: number;
  count: number;
}

const ofHistory = (conversationId: number): SQL | undefined =>
  and(eq(versions.conversationId, conversationId), isNull(versions.withinId));

function placeAmong(others: { position: number }[]): VersionPlace {
  const taken = new Set(others.map(({ position }) => position));
  let index = 0;
  while (taken.has(index)) index++;
  return { index, count: others.length + 1 };
}

function othersAt(db: Db, conversationId: number, seq: number): { id: number; position: number }[] {
  const { id, position } = versions;
  return db
    .select({ id, position })
    .from(versions)
    .where(and(ofHistory(conversationId), eq(versions.seq, seq)))
    .all();
}

/** Puts these at the end of a history, as their `seq` says. */
export function appendMessages(db: Db, conversationId: number, rows: (typeof messages.$inferInsert)[]): void {
  for (const row of rows)
    db.insert(messages)
      .values({ ...row, conversationId })
      .run();
  const messageCount = (rows.at(-1)?.seq ?? -1) + 1;
  db.update(conversations)
    .set({ messageCount, updatedAt: Date.now() })
    .where(eq(conversations.id, conversationId))
    .run();
}

/** Takes the messages from `seq` on out of the history, with the versions that begin in them. Others must be appended. */
export function shelve(db: Db, conversationId: number, seq: number): MessageRow[] {
  const tail = and(eq(messages.conversationId, conversationId), gte(messages.seq, seq));
  const rows = db.select().from(messages).where(tail).orderBy(messages.seq).all();
  db.delete(messages).where(tail).run();
  const position = placeAmong(othersAt(db, conversationId, seq)).index;
  const { id } = db
    .insert(versions)
    .values({ conversationId, seq, position, messages: rows })
    .returning({ id: versions.id })
    .get();
  db.update(versions)
    .set({ withinId: id })
    .where(and(ofHistory(conversationId), gt(versions.seq, seq)))
    .run();
  // The model's memory is measured again, unless it begins in what stays.
  const beginsLater = and(eq(conversations.id, conversationId), gte(conversations.memoryStart, seq));
  db.update(conversations).set({ memoryStart: 0 }).where(beginsLater).run();
  return rows;
}

export class VersionTable {
  constructor(private readonly store: Store) {}

  /** For each message with `from <= seq < before` that has other versions. */
  places(conversationId: number, from: number, before: number): Map<number, VersionPlace> {
    const { seq, position } = versions;
    const range = and(ofHistory(conversationId), gte(seq, from), lt(seq, before));
    const rows = this.store.read((db) => db.select({ seq, position }).from(versions).where(range).all());
    return new Map([...Map.groupBy(rows, (row) => row.seq)].map(([at, others]) => [at, placeAmong(others)]));
  }

  /** Makes a version the current line. Says whether there is such a one. */
  choose(conversationId: number, seq: number, index: number): boolean {
    return this.store.write((db) => {
      const others = othersAt(db, conversationId, seq);
      const wanted = others.find(({ position }) => position === index);
      if (!wanted) return others.length > 0 && placeAmong(others).index === index;
      shelve(db, conversationId, seq);
      const chosen = db.delete(versions).where(eq(versions.id, wanted.id)).returning().get();
      const itsOwn = and(eq(versions.conversationId, conversationId), eq(versions.withinId, wanted.id));
      db.update(versions).set({ withinId: null }).where(itsOwn).run();
      appendMessages(db, conversationId, chosen?.messages ?? []);
      return true;
    });
  }
}
