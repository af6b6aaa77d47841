import { computed, signal } from "@preact/signals";
import {
  type ConversationChanges,
  type ConversationSummary,
  GatewayClientError,
  type NewConversation,
  type PresetList,
} from "../../../src/client/index.ts";
import { messageOf } from "../../../src/errors.ts";
import type { PresetName } from "../../../src/generation/presets.ts";
import type { Login } from "../../app/login.ts";
import { readExport } from "../export.ts";
import { Chat } from "./chat.ts";
import { Draft } from "./draft.ts";

export type ChatSettings = Partial<NewConversation>;

/** A preset's name, and what was changed after it was chosen. */
type NewChoices = ChatSettings & { preset?: string };

const TITLE_CHARACTERS = 48;

/** The list of conversations, those that have been opened in this tab, and the one that is yet to begin. */
export class Chats {
  /** The most recently used first. */
  readonly list = signal<ConversationSummary[] | undefined>(undefined);
  readonly error = signal<string | undefined>(undefined);
  /** A new chat is created with its first message, since `stateless` cannot be changed afterwards. */
  readonly newSettings = computed((): ChatSettings => {
    const { preset: _preset, ...changes } = this.#newChoices.value;
    const name = this.newPreset.value;
    const own = this.presets.value?.own.find((preset) => preset.name === name);
    return { ...(own?.settings ?? { config: name as PresetName }), ...changes };
  });
  readonly presets = signal<PresetList | undefined>(undefined);
  readonly newPreset = computed((): string => {
    const { presets = [], own = [], default: usual = "assistant" } = this.presets.value ?? {};
    const { preset } = this.#newChoices.value;
    return [...presets, ...own].find(({ name }) => name === preset)?.name ?? usual;
  });
  readonly #newChoices = signal<NewChoices>(JSON.parse(sessionStorage.getItem("new chat") ?? "{}"));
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
      const { conversations, ownPresets } = this.#login.client;
      const [list, presets] = await Promise.all([conversations.list(), ownPresets.list()]);
      this.presets.value = presets;
      this.list.value = list.sort((a, b) => b.updatedAt - a.updatedAt);
      this.error.value = undefined;
    } catch (error) {
      this.error.value = messageOf(error);
    }
  }

  get(name: string): Chat {
    const chat = this.#opened.get(name) ?? new Chat(name, this.#login, () => this.#changed());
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

  configureNew(changes: ChatSettings): void {
    this.#chooseNew({ ...this.#newChoices.value, ...changes });
  }

  /** Drops the changes to what a preset decides. */
  choosePreset(preset: string): void {
    const {
      config: _c,
      systemInstruction: _i,
      temperature: _t,
      topK: _k,
      topP: _p,
      ...others
    } = this.#newChoices.value;
    const own = this.presets.value?.own.find(({ name }) => name === preset)?.settings ?? {};
    this.#chooseNew({ ...Object.fromEntries(Object.entries(others).filter(([key]) => !(key in own))), preset });
  }

  /** Creates the new chat and sends its first message. If that is refused, no chat remains, and the draft does. */
  async begin(fitsHistory: boolean): Promise<Chat> {
    const { newDraft: draft } = this;
    const chosen = this.newSettings.value;
    const { conversations } = this.#login.client;
    // A name is stored, so a stateless chat's must not quote its text.
    const words = chosen.stateless ? "Stateless chat" : titleOf(draft.text.value || (draft.files.value[0]?.name ?? ""));
    const isTitled = Boolean(chosen.name?.trim() || chosen.stateless);
    const settings = {
      keepSteps: true,
      autoTitle: !isTitled,
      fitHistory: fitsHistory && typeof chosen.historyWindow !== "number",
      ...chosen,
    };
    const name = await this.#create(chosen.name?.trim() || words, (free) =>
      conversations.create({ ...settings, name: free }),
    );
    const chat = this.get(name);
    await chat.sync();
    chat.connect();
    if (!(await chat.send(draft))) {
      const refusal = new Error(chat.sendError.value);
      // If only the confirmation was lost, the message is there.
      const stored = await conversations.get(name).catch(() => undefined);
      if (stored?.messageCount === 0 && stored.pending.length === 0) await this.delete(name);
      throw refusal;
    }
    chat.draft.restore(draft.text.value);
    draft.set("");
    this.#chooseNew({});
    void this.refresh();
    return chat;
  }

  /** Gives the name of the chat that it has made of an exported file. */
  async import(file: File): Promise<string> {
    const { conversation, messages } = await readExport(file);
    const { conversations } = this.#login.client;
    const name = await this.#create(conversation.name, (free) =>
      conversations.import({ conversation: { ...conversation, name: free }, messages }),
    );
    await this.refresh();
    return name;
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

  async label(name: string, changes: Pick<ConversationChanges, "title" | "pinned">): Promise<void> {
    await this.#login.client.conversations.update(name, changes);
    await this.refresh();
  }

  async delete(name: string): Promise<void> {
    await this.get(name).delete();
    this.#forget(name);
    void this.refresh();
  }

  close(): void {
    this.#listening.abort();
    this.#disconnect(() => true);
  }

  #chooseNew(choices: NewChoices): void {
    this.#newChoices.value = choices;
    sessionStorage.setItem("new chat", JSON.stringify(choices));
    this.newDraft.set(this.newDraft.text.value);
  }

  /** Gives the name that it got: `wish`, with a number if that is taken. */
  async #create(wish: string, create: (name: string) => Promise<{ name: string }>): Promise<string> {
    const taken = new Set(this.list.value?.map(({ name }) => name));
    for (let number = 1; ; number++) {
      const name = number === 1 ? wish : `${wish} (${number})`;
      if (taken.has(name)) continue;
      try {
        const created = await create(name);
        this.#forget(created.name);
        return created.name;
      } catch (error) {
        if (!(error instanceof GatewayClientError && error.code === "already_exists")) throw error;
      }
    }
  }

  #forget(name: string): void {
    this.#opened.get(name)?.disconnect();
    this.#opened.delete(name);
  }

  #changed(): void {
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
