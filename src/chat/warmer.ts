import type { IdleWork } from "../scheduler/queue.ts";
import type { ChatContext } from "./context.ts";
import { settingsInForce } from "./settings.ts";
import { windowRequest } from "./window.ts";

/** More would only push each other out of a small machine's cache. */
const MOST_WAITING = 3;

/** Has the engine prefill, while it is idle, the window that each active conversation will need next. */
export class Warmer {
  /** Conversation ids, the latest first. */
  #waiting: number[];

  constructor(private readonly context: ChatContext) {
    this.#waiting = context.conversations.recent(MOST_WAITING);
    context.queue.setIdleWork(() => this.#next());
  }

  expectTurn(conversationId: number): void {
    this.#forget(conversationId);
    this.#waiting = [conversationId, ...this.#waiting].slice(0, MOST_WAITING);
    this.context.queue.nudge();
  }

  stop(): void {
    this.context.queue.setIdleWork(undefined);
  }

  #forget(conversationId: number): void {
    this.#waiting = this.#waiting.filter((id) => id !== conversationId);
  }

  #next(): ReturnType<IdleWork> {
    for (const id of this.#waiting) {
      const row = this.context.conversations.byId(id);
      if (!row) continue;
      const settings = settingsInForce(row, this.context.defaults);
      return { request: windowRequest(this.context, row, settings, row.messageCount), done: () => this.#forget(id) };
    }
    return undefined;
  }
}
