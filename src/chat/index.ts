import type { ChatContext } from "./context.ts";
import { Conversations } from "./conversations.ts";
import { Turns } from "./turns.ts";
import { Warmer } from "./warmer.ts";
import type { Watchers } from "./watchers.ts";

export class Chat {
  readonly conversations: Conversations;
  readonly turns: Turns;
  readonly watchers: Watchers;
  readonly #warmer: Warmer;

  constructor(private readonly context: ChatContext) {
    this.watchers = context.watchers;
    this.#warmer = new Warmer(context);
    this.turns = new Turns(context, this.#warmer);
    this.conversations = new Conversations(context, this.turns, this.#warmer);
  }

  /** Takes up where the last run stopped. */
  resume(): void {
    this.turns.recover();
    this.context.queue.warming.nudge();
  }

  close(grace: Promise<unknown>): Promise<void> {
    this.#warmer.stop();
    return this.turns.close(grace);
  }
}
