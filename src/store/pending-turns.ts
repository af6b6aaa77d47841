import { and, eq, inArray, isNull, type SQL, sql } from "drizzle-orm";
import type { Source, Usage } from "../generation/types.ts";
import type { NewAttachment } from "./attachments.ts";
import type { Store } from "./index.ts";
import {
  attachments,
  conversations,
  type MessageRow,
  messages,
  type PendingRow,
  pendingTurns,
  type Step,
} from "./schema.ts";
import { appendMessages, shelve } from "./versions.ts";

export type NewPending = Pick<
  PendingRow,
  "conversationId" | "keyId" | "message" | "attachments" | "overrides" | "replacesSeq" | "isEdit"
>;

export interface StoredReply {
  reply: string;
  finishReason: NonNullable<MessageRow["finishReason"]>;
  usage: Usage;
  sources?: Source[];
}

/** What is stored with a turn, and not told to its client at its end. */
export interface TurnRecord {
  passages?: Source[];
  steps?: Step[];
}

/** A stored conversation's turns, from when they are accepted until they join its history. */
export class PendingTable {
  constructor(private readonly store: Store) {}

  byId(id: number): PendingRow | undefined {
    return this.#list(eq(pendingTurns.id, id))[0];
  }

  of(conversationId: number): PendingRow[] {
    return this.#list(eq(pendingTurns.conversationId, conversationId));
  }

  unanswered(): PendingRow[] {
    return this.#list(isNull(pendingTurns.error));
  }

  /** `files` are those of its attachments that are new. `retries` is the failed turn whose place it takes. */
  accept(turn: NewPending, files: NewAttachment[] = [], retries?: number): PendingRow {
    return this.store.write((db) => {
      const row = db
        .insert(pendingTurns)
        .values({ ...turn, createdAt: Date.now() })
        .returning()
        .get();
      for (const file of files) {
        db.insert(attachments)
          .values({ ...file, conversationId: row.conversationId, pendingId: row.id })
          .run();
      }
      if (retries === undefined) return row;
      db.update(attachments).set({ pendingId: row.id }).where(eq(attachments.pendingId, retries)).run();
      db.delete(pendingTurns).where(eq(pendingTurns.id, retries)).run();
      return row;
    });
  }

  countRerun(id: number): void {
    const reruns = sql`${pendingTurns.reruns} + 1`;
    this.store.write((db) => db.update(pendingTurns).set({ reruns }).where(eq(pendingTurns.id, id)).run());
  }

  fail(id: number, error: string): void {
    const failedAtCount = sql`(SELECT message_count FROM conversations WHERE id = pending_turns.conversation_id)`;
    this.store.write((db) =>
      db.update(pendingTurns).set({ error, failedAtCount }).where(eq(pendingTurns.id, id)).run(),
    );
  }

  drop(ids: number[]): void {
    if (ids.length > 0) this.store.write((db) => db.delete(pendingTurns).where(inArray(pendingTurns.id, ids)).run());
  }

  /** Moves a turn into the history, whole. A regenerated reply that was cancelled leaves the old one. */
  answer(id: number, { reply, finishReason, usage, sources }: StoredReply, { passages, steps }: TurnRecord = {}): void {
    this.store.write((db) => {
      db.update(attachments).set({ pendingId: null }).where(eq(attachments.pendingId, id)).run();
      const turn = db.delete(pendingTurns).where(eq(pendingTurns.id, id)).returning().get();
      if (!turn || (asksAgain(turn) && finishReason === "cancelled")) return;
      const { conversationId, replacesSeq } = turn;
      const { count = 0 } =
        db
          .select({ count: conversations.messageCount })
          .from(conversations)
          .where(eq(conversations.id, conversationId))
          .get() ?? {};
      const seq = replacesSeq === null ? count : Math.min(count, replacesSeq - 1);
      const [replaced] = seq < count ? shelve(db, conversationId, seq) : [];
      // A message that waited behind another turn was sent before that turn's reply, but times follow `seq`.
      const previous = db
        .select({ at: messages.createdAt })
        .from(messages)
        .where(messageAt(conversationId, seq - 1))
        .get();
      const createdAt = replaced && asksAgain(turn) ? replaced.createdAt : Math.max(turn.createdAt, previous?.at ?? 0);
      appendMessages(db, conversationId, [
        { conversationId, seq, role: "user", text: turn.message, attachments: turn.attachments, passages, createdAt },
        {
          conversationId,
          seq: seq + 1,
          role: "model",
          text: reply,
          finishReason,
          usage,
          sources,
          steps,
          createdAt: Date.now(),
        },
      ]);
    });
  }

  #list(match: SQL): PendingRow[] {
    return this.store.read((db) => db.select().from(pendingTurns).where(match).orderBy(pendingTurns.id).all());
  }
}

function messageAt(conversationId: number, seq: number): SQL | undefined {
  return and(eq(messages.conversationId, conversationId), eq(messages.seq, seq));
}

export function asksAgain({ replacesSeq, isEdit }: Pick<PendingRow, "replacesSeq" | "isEdit">): boolean {
  return replacesSeq !== null && !isEdit;
}
