import type { Turn } from "./turn.ts";

/** Is given each new turn of a stored conversation, and is called with none for any other change to it. */
type Watcher = (turn?: Turn) => void;

/** Lets a client that shows a conversation follow what other clients do to it. */
export class Watchers {
  readonly #byConversation = new Map<number, Set<Watcher>>();

  /** Returns the way to stop. */
  add(conversationId: number, watcher: Watcher): () => void {
    const watchers = this.#byConversation.getOrInsert(conversationId, new Set()).add(watcher);
    return () => {
      if (watchers.delete(watcher) && watchers.size === 0) this.#byConversation.delete(conversationId);
    };
  }

  tell(conversationId: number, turn?: Turn): void {
    for (const watcher of this.#byConversation.get(conversationId) ?? []) watcher(turn);
  }
}
