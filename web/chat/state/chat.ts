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
import { Attachments } from "./attachments.ts";
import { Connection } from "./connection.ts";
import { Draft } from "./draft.ts";
import { type Exchange, fromFailed, replyOf, withFailed } from "./exchange.ts";
import { type DraftFile, fieldsOf, namingFiles } from "./files.ts";
import { History, PAGE_SIZE } from "./history.ts";
import { Turns } from "./turns.ts";

const ACCEPT_TIMEOUT_MS = 20_000;
/** For a file to cross a slow network, and be read. */
const FILE_TIMEOUT_MS = 60_000;
const UNCONFIRMED =
  "The connection dropped before the gateway confirmed your message. If it does not appear, send it again.";

/** A frame that the gateway has yet to accept or refuse. */
interface Sending {
  /** Absent when the last message is asked again. */
  message?: string;
  files: DraftFile[];
  timer?: number;
  settle(isAccepted: boolean): void;
}

/** One conversation as the page knows it: its stored history, and the turns under way on its socket. */
export class Chat {
  readonly conversation = signal<Conversation | undefined>(undefined);
  readonly missing = signal(false);
  readonly loadError = signal<string | undefined>(undefined);
  readonly sendError = signal<string | undefined>(undefined);
  readonly history = new History();
  readonly draft: Draft;
  readonly attachments = new Attachments((filename) => this.#api.attachment(this.name, filename));
  readonly #turns = new Turns();
  readonly #connection = signal<Connection | undefined>(undefined);
  readonly #sending = signal<Sending | undefined>(undefined);
  readonly #login: Login;
  readonly #api: GatewayClient["conversations"];
  readonly #onChange: () => void;
  /** The turns that were sent from here. */
  readonly #ownTurns = new Set<string>();
  #hasStopped = false;
  #isChanging = false;
  #syncs = 0;

  readonly isBusy = computed(() => this.#turns.shown.value.some(({ state }) => state === "live" || state === "lost"));
  readonly isSending = computed(() => this.#sending.value !== undefined);
  readonly isOffline = computed(() => this.#connection.value?.isDown.value === true);

  readonly exchanges = computed((): Exchange[] => {
    const turns = this.#turns.shown.value;
    const failed = this.#failed().filter(({ id }) => !turns.some((turn) => turn.id === id));
    const edited = turns.find(({ replaces, state }) => replaces !== undefined && state !== "failed")?.replaces;
    const stored = this.history.exchanges.value.filter(({ seq = 0 }) => edited === undefined || seq < edited);
    const replacesLast = turns.some(({ regenerate, state }) => regenerate && state !== "failed");
    return [...withFailed(replacesLast ? stored.slice(0, -1) : stored, failed), ...turns];
  });

  constructor(
    public name: string,
    login: Login,
    onChange: () => void,
  ) {
    this.#login = login;
    this.#api = login.client.conversations;
    this.#onChange = onChange;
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

  /** The text and files stay in the draft until the gateway has accepted them. Says whether it has. */
  async send(draft = this.draft): Promise<boolean> {
    const [message, files] = [draft.text.value.trimEnd().toWellFormed(), draft.files.value];
    const isAccepted = await this.#request({ message }, files);
    if (isAccepted) draft.remove(message);
    if (isAccepted) draft.detach(files);
    return isAccepted;
  }

  /** Goes on from a changed message, which keeps its files. */
  edit(replaces: number, text: string): Promise<boolean> {
    return this.#request({ message: text.trimEnd().toWellFormed(), replaces });
  }

  /** Answers the last message again, or retries it if it failed. */
  async regenerate(): Promise<void> {
    const last = this.exchanges.value.at(-1);
    if (this.#isStateless && last)
      await this.#request({ message: last.message }, await this.attachments.all(last.attachments));
    else await this.#request({ type: "regenerate" });
  }

  async chooseVersion(seq: number, index: number): Promise<void> {
    this.sendError.value = await this.#api.chooseVersion(this.name, seq, index).then(() => undefined, messageOf);
    await this.sync();
  }

  async stop(): Promise<void> {
    this.#hasStopped = true;
    if (!(await this.#connection.value?.send({ type: "cancel" }))) await this.#cancel();
  }

  /** Moves the failed messages back into the draft. */
  async editFailed(): Promise<void> {
    const failed = this.#failed().filter(({ regenerate }) => !regenerate);
    const files = await this.attachments.all(failed.flatMap(({ attachments = [] }) => attachments));
    if (!(await this.#cancel())) return;
    for (const { message } of failed.reverse()) this.draft.restore(message);
    this.draft.attach(files);
  }

  async update(changes: ConversationChanges): Promise<void> {
    this.conversation.value = await this.#change(this.#api.update(this.name, changes));
  }

  async delete(): Promise<void> {
    await this.#change(this.#api.delete(this.name));
    this.draft.set("");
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

  /** The socket's news of a renaming or deletion comes first, and would have the old name looked up. */
  #change<Result>(request: Promise<Result>): Promise<Result> {
    this.#isChanging = true;
    return request.finally(() => (this.#isChanging = false));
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

  async #request(frame: Exclude<ClientFrame, { type: "cancel" }>, files: DraftFile[] = []): Promise<boolean> {
    if (this.isSending.value) return false;
    this.sendError.value = undefined;
    const accepted = new Promise<boolean>((settle) => {
      const timer = window.setTimeout(() => this.reconnect(), ACCEPT_TIMEOUT_MS + files.length * FILE_TIMEOUT_MS);
      this.#sending.value = { message: "message" in frame ? frame.message : undefined, files, timer, settle };
    });
    try {
      const sent = await this.#connection.value?.send({ ...frame, ...(await fieldsOf(files)) });
      if (!sent) this.#settle("The gateway cannot be reached, so nothing was sent. Try again when it is back.");
    } catch (error) {
      this.#settle(messageOf(error));
    }
    return accepted;
  }

  #settle(error?: string): void {
    const sending = this.#sending.value;
    clearTimeout(sending?.timer);
    this.#sending.value = undefined;
    this.sendError.value = error && namingFiles(error, sending?.files ?? []);
    sending?.settle(error === undefined);
  }

  #receive(frame: ServerFrame): void {
    if (frame.turn === undefined) {
      if (frame.type === "error" && this.isSending.value) this.#settle(frame.error);
      if (frame.type === "changed" && !this.#isChanging) void this.sync().then(this.#onChange);
      return;
    }
    const turn = this.#turns.take(frame.turn, frame);
    const sending = this.#sending.value;
    if (frame.type === "turn" && sending && (sending.message ?? frame.message) === frame.message) {
      this.attachments.noteSent(frame.attachments ?? [], sending.files);
      this.#ownTurns.add(frame.turn);
      this.#settle();
    }
    if (turn && turn.state !== "live") this.#ended(turn);
  }

  #ended(turn: Exchange): void {
    const stoppedUnanswered = turn.finishReason === "cancelled" && !replyOf(turn);
    if (stoppedUnanswered || (turn.state === "failed" && this.#isStateless)) this.#takeBack(turn, turn.error);
    this.#hasStopped &&= this.isBusy.value;
    void this.sync();
    this.#onChange();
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
    if (turn.regenerate || !(this.#ownTurns.has(turn.id) || this.#hasStopped)) return;
    this.draft.restore(turn.message);
    void this.attachments.all(turn.attachments).then((files) => this.draft.attach(files));
    if (error) this.sendError.value = `${error} Your message is back in the box.`;
  }
}
