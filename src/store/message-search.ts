// Finds words in the histories. `message_words` is an FTS5 index of every three characters in a row, so it needs no
// spaces between words. It holds neither the text nor positions, and triggers keep it in step with `messages`.
import { and, desc, eq, lt, type SQL, sql } from "drizzle-orm";
import type { Store } from "./index.ts";
import { conversations, type MessageRow, messages } from "./schema.ts";

export interface Match extends Pick<MessageRow, "seq" | "role" | "createdAt"> {
  conversation: string;
  title: string | null;
  /** The text around the first word. */
  snippet: string;
}

/** An entry's rowid is its conversation's ID times this, plus its `seq`. */
const SEQS = 2 ** 24;
const BATCH = 200;
/** Having every three letters of a word is not yet having the word, so a few candidates fall away. */
const MOST_BATCHES = 10;
const SNIPPET = { before: 30, length: 120 };

/** An accent may be part of its letter, or follow it. */
const spellings = (word: string): string[] => [...new Set([word.normalize("NFC"), word.normalize("NFD")])];

function trigramQuery(word: string): string | undefined {
  const chars = [...word];
  const trigrams = chars.slice(2).map(
    (_, at) =>
      `"${chars
        .slice(at, at + 3)
        .join("")
        .replaceAll('"', '""')}"`,
  );
  return trigrams.length > 0 ? `(${trigrams.join(" AND ")})` : undefined;
}

/** For a word that is too short for the index. SQLite knows the case of ASCII letters only. */
function holds(word: string): SQL {
  const cases = [...word].reduce(
    (starts, char) => starts.flatMap((start) => [start + char.toLowerCase(), start + char.toUpperCase()]),
    [""],
  );
  return sql`(${sql.join(
    [...new Set(cases.flatMap(spellings))].map((each) => sql`instr(${messages.text}, ${each}) > 0`),
    sql` OR `,
  )})`;
}

function snippetOf(text: string, at: number): string {
  const start = Math.max(0, at - SNIPPET.before);
  const part = text
    .slice(start, start + SNIPPET.length)
    .replace(/^\p{Cs}|\p{Cs}$/gu, "")
    .replace(/\s+/g, " ");
  return `${start > 0 ? "…" : ""}${part}${start + SNIPPET.length < text.length ? "…" : ""}`;
}

/** The messages that hold every word, those of the newest conversations first. With `ownerKeyId`, only that key's. */
export function searchMessages(store: Store, query: string, ownerKeyId: string | undefined, limit: number): Match[] {
  const words = query
    .toWellFormed()
    .normalize("NFC")
    .split(/[\s\0]+/)
    .filter(Boolean);
  const patterns = words.map((word) => new RegExp(RegExp.escape(word), "iu"));
  const indexed = words
    .filter((word) => trigramQuery(word))
    .map((word) => `(${spellings(word).map(trigramQuery).join(" OR ")})`);
  const key = sql<number>`${messages.conversationId} * ${SEQS} + ${messages.seq}`;
  const inIndex = sql`(${messages.conversationId}, ${messages.seq}) IN
    (SELECT rowid / ${SEQS}, rowid % ${SEQS} FROM message_words WHERE message_words MATCH ${indexed.join(" AND ")})`;
  const filter = and(
    indexed.length > 0 ? inIndex : undefined,
    ...words.filter((word) => !trigramQuery(word)).map(holds),
    ownerKeyId === undefined ? undefined : eq(conversations.ownerKeyId, ownerKeyId),
  );
  const { seq, role, createdAt, text } = messages;
  const matches: Match[] = [];
  for (let batch = 0, before = Number.MAX_SAFE_INTEGER; batch < MOST_BATCHES && words.length > 0; batch++) {
    const rows = store.read((db) =>
      db
        .select({ key, conversation: conversations.name, title: conversations.title, seq, role, createdAt, text })
        .from(messages)
        .innerJoin(conversations, eq(conversations.id, messages.conversationId))
        .where(and(filter, lt(key, before)))
        .orderBy(desc(messages.conversationId), desc(seq))
        .limit(BATCH)
        .all(),
    );
    for (const { key: _key, text: written, ...message } of rows) {
      const composed = written.normalize("NFC");
      const places = patterns.map((pattern) => composed.search(pattern));
      if (!places.includes(-1)) matches.push({ ...message, snippet: snippetOf(composed, Math.min(...places)) });
    }
    if (rows.length < BATCH || matches.length >= limit) break;
    before = rows.at(-1)?.key ?? 0;
  }
  return matches.slice(0, limit);
}
