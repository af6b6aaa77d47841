import { signal } from "@preact/signals";
import type { ClientFrame, ConversationSocket, ServerFrame } from "../../../src/client/index.ts";
import type { Login } from "../../app/login.ts";

const FIRST_RETRY_MS = 250;
const LAST_RETRY_MS = 5000;
const BAD_CREDENTIAL = 1008;

export interface ConnectionListener {
  /** After each attempt to connect, whether or not it worked. */
  onAttempt(): void;
  onFrame(frame: ServerFrame): void;
  onDrop(): void;
}

/** A conversation's socket, opened again whenever it drops. Each new one replays the unfinished turns. */
export class Connection {
  /** An attempt to connect again has failed. */
  readonly isDown = signal(false);
  #socket: Promise<ConversationSocket | undefined> = Promise.resolve(undefined);
  #closed = false;
  #retryNow = (): void => {};

  constructor(login: Login, name: string, listener: ConnectionListener) {
    void this.#keepOpen(login, name, listener);
  }

  /** False if there is no socket to take the frame. */
  async send(frame: ClientFrame): Promise<boolean> {
    const socket = await this.#socket;
    socket?.send(frame);
    if (!socket) this.#retryNow();
    return socket !== undefined;
  }

  /** From here on the listener hears nothing. */
  close(): void {
    this.#closed = true;
    void this.#socket.then((socket) => socket?.close());
  }

  async #keepOpen(login: Login, name: string, listener: ConnectionListener): Promise<void> {
    let pauseMs = FIRST_RETRY_MS;
    while (!this.#closed) {
      const opening = login.client.conversations.connect(name, {
        events: "all",
        resume: true,
        turns: true,
        watch: true,
      });
      this.#socket = opening.catch(() => undefined);
      const socket = await this.#socket;
      if (this.#closed) return;
      this.isDown.value = !socket;
      listener.onAttempt();
      if (socket) {
        const openedAt = Date.now();
        for await (const frame of socket) if (!this.#closed) listener.onFrame(frame);
        if (this.#closed) return;
        this.#socket = Promise.resolve(undefined);
        listener.onDrop();
        if ((await socket.closed).code === BAD_CREDENTIAL) await login.distrustToken();
        if (Date.now() - openedAt > LAST_RETRY_MS) pauseMs = FIRST_RETRY_MS;
      }
      await new Promise<void>((resolve) => {
        this.#retryNow = resolve;
        setTimeout(resolve, pauseMs);
      });
      pauseMs = Math.min(2 * pauseMs, LAST_RETRY_MS);
    }
  }
}
