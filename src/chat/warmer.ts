import { conversationPrefixes } from "../scheduler/placement.ts";
import type { IdleWork } from "../scheduler/warming.ts";
import type { ChatContext } from "./context.ts";
import { settingsInForce } from "./settings.ts";
import { nextTitle } from "./titles.ts";
import { Window } from "./window.ts";

/** More would only push each other out of a small machine's cache. */
const MOST_WAITING = 3;

/** Has the engine prefill, while it is idle, the window that each active conversation will need next. */
export class Warmer {
  /** Conversation ids, the latest first. */
  #waiting: number[];

  constructor(private readonly context: ChatContext) {
    this.#waiting = context.conversations.recent(MOST_WAITING);
    context.queue.warming.setWork(() => this.#next() ?? nextTitle(context));
  }

  expectTurn(conversationId: number): void {
    this.#forget(conversationId);
    this.#waiting = [conversationId, ...this.#waiting].slice(0, MOST_WAITING);
    this.context.queue.warming.nudge();
  }

  stop(): void {
    this.context.queue.warming.setWork(undefined);
  }

  #forget(conversationId: number): void {
    this.#waiting = this.#waiting.filter((id) => id !== conversationId);
  }

  #next(): ReturnType<IdleWork> {
    for (const id of this.#waiting) {
      const row = this.context.conversations.byId(id);
      if (!row) continue;
      const model = this.context.models.named(row.model);
      // No model is loaded for the sake of warming.
      if (model.readyEngines.length === 0) continue;
      const window = new Window(this.context, model, row, settingsInForce(row, this.context.defaults));
      const request = window.request(window.history(row.messageCount));
      return {
        model,
        prefixes: conversationPrefixes(id),
        run: (engine, signal) => engine.warm(request, signal),
        done: () => this.#forget(id),
      };
    }
    return undefined;
  }
}
