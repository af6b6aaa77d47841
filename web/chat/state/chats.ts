import { signal } from "@preact/signals";
import {
  type ConversationChanges,
  type ConversationSummary,
  GatewayClientError,
  type NewConversation,
} from "../../../src/client/index.ts";
import { messageOf } from "../../../src/errors.ts";
import type { Login } from "../../app/login.ts";
import { Chat } from "./chat.ts";
import { Draft } from "./draft.ts";

export type ChatSettings = Partial<NewConversation>;

const TITLE_CHARACTERS = 48;

/** The list of conversations, those that have been opened in this tab, and the one that is yet to begin. */
export class Chats {
  /** The most recently used first. */
  readonly list = signal<ConversationSummary[] | undefined>(undefined);
  readonly error = signal<string | undefined>(undefined);
  /** A new chat is created with its first message, since `stateless` cannot be changed afterwards. */
  readonly newSettings = signal<ChatSettings>(JSON.parse(sessionStorage.getItem("new chat") ?? "{}"));
  readonly newDraft = new Draft("", () => this.newSettings.value.stateless === true);
  readonly #opened = new Map<string, Chat>();
  readonly #login: Login;
  readonly #listening = new AbortController();
  #viewed: Chat | undefined;

  constructor(login: Login) {
    this.#login = login;
    const options = { signal: this.#listening.signal };
    // Leaving ends a stateless turn, and disconnecting saves its message as a draft.
    addEventListener("pagehide", () => this.#disconnect(() => true), options);
    addEventListener("pageshow", () => this.#viewed?.connect(), options);
  }

  async refresh(): Promise<void> {
    try {
      const list = await this.#login.client.conversations.list();
      this.list.value = list.sort((a, b) => b.updatedAt - a.updatedAt);
      this.error.value = undefined;
    } catch (error) {
      this.error.value = messageOf(error);
    }
  }

  get(name: string): Chat {
    const chat = this.#opened.get(name) ?? new Chat(name, this.#login, () => this.#turnEnded());
    this.#opened.set(name, chat);
    return chat;
  }

  /** Keeps a chat connected until the returned function is called, and after that for as long as it is busy. */
  view(chat: Chat): () => void {
    this.#viewed = chat;
    chat.connect();
    return () => {
      if (this.#viewed === chat) this.#viewed = undefined;
      this.#disconnectIdle();
    };
  }

  configureNew(settings: ChatSettings): void {
    this.newSettings.value = settings;
    sessionStorage.setItem("new chat", JSON.stringify(settings));
    this.newDraft.set(this.newDraft.text.value);
  }

  /** Creates the new chat and sends its first message. */
  async begin(): Promise<Chat> {
    const message = this.newDraft.text.value.trimEnd();
    const settings = this.newSettings.value;
    // A name is stored, so a stateless chat's must not quote its text.
    const wish = settings.name?.trim() || (settings.stateless ? "Stateless chat" : titleOf(message));
    const name = await this.#create(wish, settings);
    this.#forget(name);
    const chat = this.get(name);
    await chat.sync();
    chat.draft.set(this.newDraft.text.value);
    this.newDraft.set("");
    this.configureNew({});
    chat.connect();
    void chat.send();
    void this.refresh();
    return chat;
  }

  async update(chat: Chat, changes: ConversationChanges): Promise<void> {
    await chat.update(changes);
    const name = chat.conversation.value?.name ?? chat.name;
    if (name !== chat.name) {
      this.#forget(name);
      this.#opened.delete(chat.name);
      this.#opened.set(name, chat);
      chat.name = name;
      chat.draft.moveTo(name);
      chat.reconnect();
    }
    void this.refresh();
  }

  async delete(chat: Chat): Promise<void> {
    await this.#login.client.conversations.delete(chat.name);
    this.#forget(chat.name);
    chat.draft.set("");
    void this.refresh();
  }

  close(): void {
    this.#listening.abort();
    this.#disconnect(() => true);
  }

  /** Gives the name that it got: `wish`, with a number if that is taken. */
  async #create(wish: string, settings: ChatSettings): Promise<string> {
    const taken = new Set(this.list.value?.map(({ name }) => name));
    for (let number = 1; ; number++) {
      const name = number === 1 ? wish : `${wish} (${number})`;
      if (taken.has(name)) continue;
      try {
        return (await this.#login.client.conversations.create({ ...settings, name })).name;
      } catch (error) {
        if (!(error instanceof GatewayClientError && error.code === "already_exists")) throw error;
      }
    }
  }

  #forget(name: string): void {
    this.#opened.get(name)?.disconnect();
    this.#opened.delete(name);
  }

  #turnEnded(): void {
    void this.refresh();
    this.#disconnectIdle();
  }

  #disconnectIdle(): void {
    this.#disconnect((chat) => chat !== this.#viewed && !chat.isBusy.value && !chat.isSending.value);
  }

  #disconnect(which: (chat: Chat) => boolean): void {
    for (const chat of this.#opened.values()) if (which(chat)) chat.disconnect();
  }
}

/** The first words of a message, as a valid name. */
function titleOf(message: string): string {
  const words = message
    .slice(0, 1000)
    .replace(/[\s\p{Cc}\p{Cs}]+/gu, " ")
    .trim();
  if (/^\.*$/.test(words)) return "New chat";
  const characters = [...words];
  if (characters.length <= TITLE_CHARACTERS) return words;
  const head = characters.slice(0, TITLE_CHARACTERS).join("");
  return `${head.replace(/ \S{0,15}$/, "")}…`;
}
