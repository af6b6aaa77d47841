import { signal } from "@preact/signals";
import type { ServerFrame } from "../../../src/client/index.ts";
import { advance, type Exchange } from "./exchange.ts";

/** A fast model sends tokens more often than a screen can show them. */
const REDRAW_MS = 33;

/** The turns that the socket has told of, until the stored history takes them over. */
export class Turns {
  readonly shown = signal<Exchange[]>([]);
  readonly #byId = new Map<string, Exchange>();
  #redraw: number | undefined;

  get all(): Exchange[] {
    return [...this.#byId.values()];
  }

  /** Gives the turn as it now stands. A `turn` frame starts it afresh, since a replay follows. */
  take(id: string, frame: ServerFrame): Exchange | undefined {
    const before: Exchange | undefined =
      frame.type === "turn"
        ? {
            id,
            message: frame.message,
            attachments: frame.attachments,
            regenerate: frame.regenerate,
            replaces: frame.replaces,
            parts: [],
            state: "live",
          }
        : this.#byId.get(id);
    if (!before) return undefined;
    const turn = advance(before, frame);
    this.#byId.set(id, turn);
    if (turn.state === "live") this.#redraw ??= window.setTimeout(() => this.#show(), REDRAW_MS);
    else this.#show();
    return turn;
  }

  /** Marks those under way as cut off, and gives them. */
  lose(): Exchange[] {
    const lost = this.all.filter(({ state }) => state === "live").map((turn): Exchange => ({ ...turn, state: "lost" }));
    for (const turn of lost) this.#byId.set(turn.id, turn);
    this.#show();
    return lost;
  }

  /** Spares a turn that has started afresh since. */
  drop(turns: Exchange[]): void {
    for (const turn of turns) if (this.#byId.get(turn.id) === turn) this.#byId.delete(turn.id);
    this.#show();
  }

  #show(): void {
    clearTimeout(this.#redraw);
    this.#redraw = undefined;
    this.shown.value = this.all;
  }
}
