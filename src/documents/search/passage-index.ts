import { Database } from "bun:sqlite";
import type { Passage } from "./passages.ts";
import { indexable, type Query, stemOf } from "./terms.ts";

/** Where a passage is. Its text is not kept, but read from the document again. */
export interface Hit {
  /** The number that the passage was added under. */
  owner: number;
  start: number;
  length: number;
  heading: string;
  score: number;
}

const MOST_HITS = 40;
/** Scoring a passage takes a microsecond or two, so this bounds the time of a search. */
const MOST_SCORED = 3000;

const SCHEMA = `
  create table passages (id integer primary key, owner integer, start integer, length integer, heading text);
  create index passages_by_owner on passages (owner);
  create virtual table terms using fts5(
    body, context, content = '', contentless_delete = 1,
    tokenize = "porter unicode61 remove_diacritics 0 categories 'L* N* M*'"
  );`;

const anyOf = (terms: string[]): string => `(${terms.join(" OR ")})`;

/** BM25 over passages, on SQLite's FTS5 in memory. */
export class PassageIndex implements Disposable {
  readonly #db = new Database(":memory:");

  constructor() {
    this.#db.run(SCHEMA);
  }

  /** The words of `title` count towards each passage, as those of its heading do. */
  add(owner: number, title: string, passages: Passage[]): void {
    const place = this.#db.query("insert into passages (owner, start, length, heading) values (?, ?, ?, ?)");
    const words = this.#db.query("insert into terms (rowid, body, context) values (?, ?, ?)");
    this.#db.transaction(() => {
      for (const { start, text, heading } of passages) {
        const { lastInsertRowid } = place.run(owner, start, text.length, heading);
        const ownHeadings = text.match(/^#{1,6} .*/gm)?.join(" ") ?? "";
        words.run(lastInsertRowid, indexable(text), indexable(`${title} ${heading} ${ownHeadings}`));
      }
    })();
  }

  remove(owner: number): void {
    this.#db.transaction(() => {
      this.#db.query("delete from terms where rowid in (select id from passages where owner = ?)").run(owner);
      this.#db.query("delete from passages where owner = ?").run(owner);
    })();
  }

  /** The best passages first. */
  search({ words, phrases }: Query): Hit[] {
    const terms = words.flatMap((word) => this.#termsFor(word)).sort((a, b) => a.count - b.count);
    if (terms.length === 0) return [];
    const matches = terms.map(({ match }) => match);
    let scored = 0;
    const rare = terms.filter(({ count }) => {
      scored += count;
      return scored <= MOST_SCORED;
    });
    const everything = anyOf([...matches, ...phrases.map((phrase) => `"${phrase}"`)]);
    if (rare.length === terms.length) return this.#best(everything);
    // Too many passages hold a common word to score them all. The best ones hold a rare word too, or else every word.
    const required = rare.length > 0 ? anyOf(rare.map(({ match }) => match)) : matches.join(" AND ");
    const hits = this.#best(`${required} AND ${everything}`);
    return hits.length > 0 ? hits : this.#best(everything);
  }

  [Symbol.dispose](): void {
    this.#db.close();
  }

  /** FTS5 knows English endings. Other languages' words, and words that no passage holds, also match by their stem. */
  #termsFor(word: string): { match: string; count: number }[] {
    const whole = this.#counted(`"${word}"`);
    const stem = stemOf(word);
    const needsStem = stem !== word && (whole.count === 0 || /[^a-z]/.test(word));
    return [whole, ...(needsStem ? [this.#counted(`"${stem}"*`)] : [])].filter(({ count }) => count > 0);
  }

  #counted(match: string): { match: string; count: number } {
    const row = this.#db
      .query<{ count: number }, [string]>(
        `select count(*) as count from (select 1 from terms where terms match ? limit ${MOST_SCORED + 1})`,
      )
      .get(match);
    return { match, count: row?.count ?? 0 };
  }

  #best(match: string): Hit[] {
    return this.#db
      .query<Hit, [string]>(
        `select owner, start, length, heading, score from (
           select * from (select rowid as id, -bm25(terms) as score from terms where terms match ? limit ${MOST_SCORED})
           order by score desc, id limit ${MOST_HITS}
         ) join passages using (id) order by score desc, id`,
      )
      .all(match);
  }
}
