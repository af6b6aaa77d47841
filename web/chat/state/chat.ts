import { batch, computed, signal } from "@preact/signals";
import {
  type ClientFrame,
  type Conversation,
  type ConversationChanges,
  type GatewayClient,
  GatewayClientError,
  type ServerFrame,
} from "../../../src/client/index.ts";
import { messageOf } from "../../../src/errors.ts";
import type { Login } from "../../app/login.ts";
import { Connection } from "./connection.ts";
import { Draft } from "./draft.ts";
import { type Exchange, fromFailed, replyOf, withFailed } from "./exchange.ts";
import { History, PAGE_SIZE } from "./history.ts";
import { Turns } from "./turns.ts";

const ACCEPT_TIMEOUT_MS = 20_000;
const UNCONFIRMED =
  "The connection dropped before the gateway confirmed your message. If it does not appear, send it again.";

/** One conversation as the page knows it: its stored history, and the turns under way on its socket. */
export class Chat {
  readonly conversation = signal<Conversation | undefined>(undefined);
  readonly missing = signal(false);
  readonly loadError = signal<string | undefined>(undefined);
  readonly sendError = signal<string | undefined>(undefined);
  readonly history = new History();
  readonly draft: Draft;
  readonly #turns = new Turns();
  readonly #connection = signal<Connection | undefined>(undefined);
  /** The frame that the gateway has yet to accept or refuse. */
  readonly #sending = signal<{ draft?: string; timer: number } | undefined>(undefined);
  readonly #login: Login;
  readonly #api: GatewayClient["conversations"];
  readonly #onTurnEnd: () => void;
  #syncs = 0;

  readonly isBusy = computed(() => this.#turns.shown.value.some(({ state }) => state === "live" || state === "lost"));
  readonly isSending = computed(() => this.#sending.value !== undefined);
  readonly isOffline = computed(() => this.#connection.value?.isDown.value === true);

  readonly exchanges = computed((): Exchange[] => {
    const turns = this.#turns.shown.value;
    const failed = this.#failed().filter(({ id }) => !turns.some((turn) => turn.id === id));
    const stored = this.history.exchanges.value;
    const replacesLast = turns.some(({ regenerate, state }) => regenerate && state !== "failed");
    return [...withFailed(replacesLast ? stored.slice(0, -1) : stored, failed), ...turns];
  });

  constructor(
    public name: string,
    login: Login,
    onTurnEnd: () => void,
  ) {
    this.#login = login;
    this.#api = login.client.conversations;
    this.#onTurnEnd = onTurnEnd;
    this.draft = new Draft(name, () => this.#isStateless);
  }

  get #isStateless(): boolean {
    return this.conversation.value?.stateless === true;
  }

  /** The socket opens before the history is read, so that no turn can end unseen between the two. */
  connect(): void {
    this.#connection.value ??= new Connection(this.#login, this.name, {
      onAttempt: () => void this.sync(),
      onFrame: (frame) => this.#receive(frame),
      onDrop: () => this.#dropped(),
    });
  }

  disconnect(): void {
    this.#connection.value?.close();
    this.#connection.value = undefined;
    this.#dropped();
  }

  /** The text stays in the draft until the gateway has accepted it. */
  send(): Promise<void> {
    const message = this.draft.text.value.trimEnd().toWellFormed();
    return this.#request({ message }, message);
  }

  /** Answers the last message again, or retries it if it failed. */
  regenerate(): Promise<void> {
    const last = this.exchanges.value.at(-1);
    return this.#request(this.#isStateless && last ? { message: last.message } : { type: "regenerate" });
  }

  async stop(): Promise<void> {
    if (!(await this.#connection.value?.send({ type: "cancel" }))) await this.#cancel();
  }

  /** Moves the failed messages back into the draft. */
  async editFailed(): Promise<void> {
    const failed = this.#failed().filter(({ regenerate }) => !regenerate);
    if (await this.#cancel()) for (const { message } of failed.reverse()) this.draft.restore(message);
  }

  async update(changes: ConversationChanges): Promise<void> {
    this.conversation.value = await this.#api.update(this.name, changes);
  }

  async clear(): Promise<void> {
    await this.#api.clear(this.name);
    this.#turns.drop(this.#turns.all.filter(({ state }) => state === "done"));
    await this.sync();
  }

  async loadOlder(): Promise<void> {
    const before = this.history.start;
    const page = await this.#api.messages(this.name, { before, limit: PAGE_SIZE, details: true });
    if (before === this.history.start) this.history.addOlder(page);
  }

  /** Reads the conversation again, and hands the turns that have ended over to its history. */
  async sync(): Promise<void> {
    const sync = ++this.#syncs;
    const ended = this.#turns.all.filter(({ state }) => state !== "live");
    try {
      const conversation = await this.#api.get(this.name);
      const page = await this.#api.messages(this.name, { limit: PAGE_SIZE, details: true });
      if (sync !== this.#syncs) return;
      const isUnfinished = ({ id }: Exchange): boolean =>
        conversation.pending.some((pending) => pending.id === id && pending.status !== "failed");
      batch(() => {
        this.conversation.value = conversation;
        this.loadError.value = undefined;
        this.missing.value = false;
        if (conversation.stateless) return;
        this.history.setLatest(
          page,
          ended.filter(({ state }) => state === "done"),
        );
        this.#turns.drop(ended.filter((turn) => !isUnfinished(turn)));
      });
    } catch (error) {
      if (sync !== this.#syncs) return;
      this.missing.value = error instanceof GatewayClientError && error.code === "not_found";
      this.loadError.value = messageOf(error);
    }
  }

  /** Takes in what other clients did meanwhile, and replaces a socket that died unnoticed while the device slept. */
  async catchUp(): Promise<void> {
    if (!this.conversation.value) return;
    const live = (): Exchange[] => this.#turns.all.filter(({ state }) => state === "live");
    const watchedBefore = live().map(({ id }) => id);
    await this.sync();
    if (this.#isStateless || this.isSending.value || this.loadError.value || !this.#connection.value) return;
    const unfinished = this.conversation.value.pending.filter(({ status }) => status !== "failed").map(({ id }) => id);
    const unwatched = unfinished.some((id) => !this.#turns.all.some((turn) => turn.id === id));
    const stuck = live().some(({ id }) => watchedBefore.includes(id) && !unfinished.includes(id));
    if (unwatched || stuck) this.reconnect();
  }

  reconnect(): void {
    this.disconnect();
    this.connect();
  }

  #failed(): Exchange[] {
    return (this.conversation.value?.pending ?? []).filter(({ status }) => status === "failed").map(fromFailed);
  }

  async #cancel(): Promise<boolean> {
    try {
      await this.#api.cancel(this.name);
    } catch (error) {
      this.sendError.value = messageOf(error);
      return false;
    }
    void this.sync();
    return true;
  }

  async #request(frame: ClientFrame, draft?: string): Promise<void> {
    if (this.isSending.value) return;
    this.sendError.value = undefined;
    this.#sending.value = { draft, timer: window.setTimeout(() => this.reconnect(), ACCEPT_TIMEOUT_MS) };
    const sent = await this.#connection.value?.send(frame);
    if (!sent) this.#settle("The gateway cannot be reached, so nothing was sent. Try again when it is back.");
  }

  #settle(error?: string): void {
    clearTimeout(this.#sending.value?.timer);
    this.#sending.value = undefined;
    this.sendError.value = error;
  }

  #receive(frame: ServerFrame): void {
    if (frame.turn === undefined) {
      if (frame.type === "error" && this.isSending.value) this.#settle(frame.error);
      return;
    }
    const turn = this.#turns.take(frame.turn, frame);
    const sending = this.#sending.value;
    if (frame.type === "turn" && sending && (sending.draft ?? frame.message) === frame.message) {
      if (sending.draft) this.draft.remove(sending.draft);
      this.#settle();
    }
    if (turn && turn.state !== "live") this.#ended(turn);
  }

  #ended(turn: Exchange): void {
    const stoppedUnanswered = turn.finishReason === "cancelled" && !replyOf(turn);
    if (stoppedUnanswered || (turn.state === "failed" && this.#isStateless)) this.#takeBack(turn, turn.error);
    void this.sync();
    this.#onTurnEnd();
  }

  #dropped(): void {
    if (this.isSending.value) this.#settle(UNCONFIRMED);
    const lost = this.#turns.lose();
    if (!this.#isStateless) return;
    for (const turn of lost.reverse()) this.#takeBack(turn, "The connection dropped, which ends a stateless reply.");
  }

  /** For a message of which the gateway keeps nothing. */
  #takeBack(turn: Exchange, error: string | undefined): void {
    this.#turns.drop([turn]);
    if (!turn.regenerate) this.draft.restore(turn.message);
    if (error) this.sendError.value = `${error} Your message is back in the box.`;
  }
}
