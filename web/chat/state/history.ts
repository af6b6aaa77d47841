import { computed, signal } from "@preact/signals";
import type { Message } from "../../../src/client/index.ts";
import { type Exchange, fromStored, replyOf } from "./exchange.ts";

/** Even, so that a page holds whole turns. */
export const PAGE_SIZE = 40;

interface StoredTurn {
  /** Of its reply. */
  seq: number;
  /** Tells this reply from one that later takes its place. */
  stamp: string;
  exchange: Exchange;
}

/** The part of a conversation's stored history that has been read: its end, and as far back as was scrolled. */
export class History {
  readonly #turns = signal<StoredTurn[]>([]);
  readonly hasOlder = signal(false);
  readonly exchanges = computed(() => this.#turns.value.map(({ exchange }) => exchange));

  /** The `seq` of the oldest message that has been read. */
  get start(): number {
    return (this.#turns.value[0]?.seq ?? 1) - 1;
  }

  /**
   * Takes in the last page. Not every conversation stores thoughts and tool calls, so a reply that was watched as it was
   * made stays as it was seen.
   */
  setLatest(page: Message[], watched: Exchange[]): void {
    const known = new Map(this.#turns.value.map((turn) => [turn.stamp, turn]));
    const unplaced = [...watched];
    const place = (turn: StoredTurn): StoredTurn => {
      const index = unplaced.findLastIndex((seen) => isSame(seen, turn.exchange));
      const [exchange] = index < 0 ? [] : unplaced.splice(index, 1);
      return exchange ? { ...turn, exchange: { ...turn.exchange, id: exchange.id, parts: exchange.parts } } : turn;
    };
    const latest = turnsOf(page)
      .reverse()
      .map((turn) => known.get(turn.stamp) ?? place(turn))
      .reverse();
    const joinsAt = latest[0] ? this.#turns.value.indexOf(latest[0]) : -1;
    this.#turns.value = [...this.#turns.value.slice(0, Math.max(joinsAt, 0)), ...latest];
    if (joinsAt < 0) this.#noteOlder(page);
  }

  addOlder(page: Message[]): void {
    this.#turns.value = [...turnsOf(page).filter(({ seq }) => seq < this.start), ...this.#turns.value];
    this.#noteOlder(page);
  }

  #noteOlder(page: Message[]): void {
    this.hasOlder.value = page.length === PAGE_SIZE && this.start > 0;
  }
}

function turnsOf(page: Message[]): StoredTurn[] {
  return page.flatMap((reply, index) => {
    const question = page[index - 1];
    if (reply.role !== "model" || !question) return [];
    const exchange = fromStored(question, reply);
    return [
      {
        seq: reply.seq,
        stamp: `${exchange.id} ${reply.usage?.tokensPerSecond} ${JSON.stringify(question.versions)}`,
        exchange,
      },
    ];
  });
}

function isSame(a: Exchange, b: Exchange): boolean {
  return a.message === b.message && replyOf(a) === replyOf(b);
}
