import type {
  Conversation,
  ConversationChanges,
  ConversationImport,
  ConversationSummary,
  Match,
  Message,
  NewConversation,
  NewMessage,
  Reply,
  ReplyOptions,
} from "../http/api/schemas.ts";
import { type ConversationSocket, type SocketOptions, whenOpen } from "./socket.ts";
import { type CallOptions, segment, type Transport } from "./transport.ts";

export interface MessagePage {
  /** Only messages with a lower `seq`. */
  before?: number;
  /** Only the last so many. */
  limit?: number;
  /** Adds `finishReason`, `usage` and `steps` to replies, and `versions` to the messages that have several. */
  details?: boolean;
}

const ROOT = "/api/conversations";
const pathOf = (name: string): string => `${ROOT}/${segment(name)}`;

export class Conversations {
  readonly #transport: Transport;

  constructor(transport: Transport) {
    this.#transport = transport;
  }

  async names(): Promise<string[]> {
    return (await this.#transport.json<{ conversations: string[] }>("GET", ROOT)).conversations;
  }

  async list(): Promise<ConversationSummary[]> {
    const query = { details: true };
    return (await this.#transport.json<{ conversations: ConversationSummary[] }>("GET", ROOT, { query })).conversations;
  }

  create(conversation: string | NewConversation): Promise<Pick<Conversation, "name" | "config">> {
    const json = typeof conversation === "string" ? { name: conversation } : conversation;
    return this.#transport.json("POST", ROOT, { json });
  }

  /** Creates one with a history, from what the web page exports. */
  import(json: ConversationImport): Promise<Conversation> {
    return this.#transport.json("POST", "/api/import", { json });
  }

  /** The messages that hold every word, in all conversations that the caller may see. */
  async search(query: string, limit?: number): Promise<Match[]> {
    return (await this.#transport.json<{ matches: Match[] }>("GET", "/api/search", { query: { query, limit } }))
      .matches;
  }

  /** Steps to another version of the history, from the user's message `seq` on. */
  async chooseVersion(name: string, seq: number, index: number): Promise<void> {
    await this.#transport.json("PUT", `${pathOf(name)}/version`, { json: { seq, index } });
  }

  async get(name: string): Promise<Conversation> {
    return (await this.#transport.json<{ conversation: Conversation }>("GET", pathOf(name))).conversation;
  }

  async update(name: string, json: ConversationChanges): Promise<Conversation> {
    return (await this.#transport.json<{ conversation: Conversation }>("PATCH", pathOf(name), { json })).conversation;
  }

  async delete(name: string): Promise<void> {
    await this.#transport.json("DELETE", pathOf(name));
  }

  /** Oldest first. */
  async messages(name: string, page: MessagePage = {}): Promise<Message[]> {
    const path = `${pathOf(name)}/messages`;
    return (await this.#transport.json<{ messages: Message[] }>("GET", path, { query: { ...page } })).messages;
  }

  /** Waits for the whole reply. An abort only stops the waiting: a stored conversation's turn goes on. */
  async send(name: string, message: string | NewMessage, options?: CallOptions): Promise<Reply> {
    const json = typeof message === "string" ? { message } : message;
    return this.#transport.json("POST", `${pathOf(name)}/messages`, { ...options, json });
  }

  async regenerate(name: string, json: ReplyOptions = {}, options?: CallOptions): Promise<Reply> {
    return this.#transport.json("POST", `${pathOf(name)}/regenerate`, { ...options, json });
  }

  /** One of a message's `attachments`, as it was sent. */
  async attachment(name: string, filename: string): Promise<Blob> {
    return this.#transport.blob(`/api/attachments/${segment(name)}/${segment(filename)}`);
  }

  /** Stops its turns and dismisses failed ones. */
  async cancel(name: string): Promise<void> {
    await this.#transport.json("POST", `${pathOf(name)}/cancel`);
  }

  /** Clears its history. */
  async clear(name: string): Promise<void> {
    await this.#transport.json("DELETE", `${pathOf(name)}/messages`);
  }

  /** For a WebSocket of your own. The URL holds the credential. */
  async socketUrl(name: string, options: SocketOptions = {}): Promise<string> {
    const query = { ...options, token: await this.#transport.credential() };
    return this.#transport.url(`/ws/conversations/${segment(name)}`, query).replace(/^http/, "ws");
  }

  /** A bad credential or name arrives as the first frame, an `error`. */
  async connect(name: string, options?: SocketOptions): Promise<ConversationSocket> {
    const socket = this.#transport.socket(await this.socketUrl(name, options));
    return whenOpen(socket, () => this.#transport.unreachable());
  }
}
