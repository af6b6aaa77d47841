// Finds words in the histories. `message_words` is an FTS5 index of every three characters in a row, so it needs no
// spaces between words. It holds neither the text nor positions, and triggers keep it in step with `messages`.
// It keeps accents, so a search first asks it in which ways it has seen each three letters written.
import { and, desc, eq, lt, type SQL, sql } from "drizzle-orm";
import { ACCENTS, formsOf, plain } from "./accents.ts";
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

/** A few of a word's runs of three letters leave few enough candidates, and each costs a walk through the index. */
const MOST_TRIGRAMS = 32;
/** Each of these costs a pass over the text. Further ones are looked for only in the candidates. */
const MOST_SHORT_WORDS = 4;

/** A Korean syllable or a voiced kana may be one character, or several. */
const spellings = (word: string): string[] => [...new Set([word, word.normalize("NFD")])];
const isIndexed = (word: string): boolean => [...word].length >= 3;
const inByteOrder = (a: string, b: string): number => Buffer.compare(Buffer.from(a), Buffer.from(b));

/** Gives a function that lists the index's terms with which three plain letters can begin, whatever their accents. */
function termFinder(store: Store): (letters: string[]) => string[] {
  store.read((db) =>
    db.run(sql`CREATE VIRTUAL TABLE IF NOT EXISTS temp.message_terms USING fts5vocab(main, message_words, instance)`),
  );
  const termFrom = (start: string): string | undefined =>
    store.read((db) => db.values<[string]>(sql`SELECT term FROM message_terms WHERE term >= ${start} LIMIT 1`))[0]?.[0];

  function extend(start: string, letters: string[]): string[] {
    if ([...start].length === 3) return [start];
    const forms = formsOf(letters[0] ?? "");
    let next: string | undefined = "";
    return [...forms, ...(start ? ACCENTS : [])].sort().flatMap((char) => {
      if (next !== undefined && inByteOrder(next, start + char) < 0) next = termFrom(start + char);
      return next?.startsWith(start + char) ? extend(start + char, letters.slice(Number(forms.includes(char)))) : [];
    });
  }
  return (letters) => extend("", letters);
}

function indexQuery(store: Store, words: string[]): string {
  const termsOf = termFinder(store);
  const most = Math.ceil(MOST_TRIGRAMS / words.length);
  const anyOf = (terms: string[]): string => terms.map((term) => `"${term.replaceAll('"', '""')}"`).join(" OR ");
  const allOf = (word: string): string => {
    const chars = [...word];
    const trigrams = chars.slice(2, 2 + most).map((_, at) => chars.slice(at, at + 3));
    return trigrams.map((letters) => `(${anyOf([letters.join(""), ...termsOf(letters)])})`).join(" AND ");
  };
  return words.map((word) => `(${spellings(word).map(allOf).join(" OR ")})`).join(" AND ");
}

/** At the start of a set, `^` would negate it. */
const globSet = (chars: string[]): string => (chars[0] === "^" ? "?" : `[${chars.join("")}]`);

/** For a word that is too short for the index. A pattern is slow, so it is tried only on text that is not all ASCII. */
function holds(word: string): SQL {
  const { text } = messages;
  const ways = spellings(word).map((each) => sql`instr(lower(${text}), ${each}) > 0`);
  if (/(?=\p{L})[\0-\u1fff]/u.test(word)) {
    // An accent after the first character is enough to make a candidate.
    const sets = [...word].map((char, at) => globSet([...formsOf(char), ...(at > 0 ? ACCENTS : [])]));
    ways.push(sql`(length(${text}) < length(CAST(${text} AS BLOB)) AND ${text} GLOB ${`*${sets.join("")}*`})`);
  }
  return sql`(${sql.join(ways, sql` OR `)})`;
}

function patternOf(word: string): RegExp {
  const letters = [...word].map((letter) => `[${formsOf(letter).map(RegExp.escape).join("")}]`);
  return new RegExp(letters.join(`[${ACCENTS.join("")}]*`), "iu");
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
  const words = plain(query.toWellFormed())
    .split(/[\s\0]+/)
    .filter(Boolean);
  const patterns = words.map(patternOf);
  const indexed = words.filter(isIndexed);
  const key = sql<number>`${messages.conversationId} * ${SEQS} + ${messages.seq}`;
  const inIndex = sql`(${messages.conversationId}, ${messages.seq}) IN
    (SELECT rowid / ${SEQS}, rowid % ${SEQS} FROM message_words WHERE message_words MATCH ${indexQuery(store, indexed)})`;
  const filter = and(
    indexed.length > 0 ? inIndex : undefined,
    ...words
      .filter((word) => !isIndexed(word))
      .slice(0, MOST_SHORT_WORDS)
      .map(holds),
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
