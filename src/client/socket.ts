/// <reference lib="esnext.disposable" preserve="true" />
import type { ClientFrame, ServerFrame } from "../http/socket/frames.ts";
import type { Socket } from "./network.ts";
import { GatewayClientError } from "./transport.ts";

export interface SocketOptions {
  /** `all` adds `progress`, `thinking`, `tool_call` and `tool_result` frames. */
  events?: "all";
  /** Rejoins the conversation's unfinished turns. */
  resume?: boolean;
  /** Marks each frame with its turn, and begins each turn with a `turn` frame. */
  turns?: boolean;
  /** Also follows the turns that other clients send, and tells of changes. */
  watch?: boolean;
}

export interface SocketClose {
  code: number;
  reason: string;
}

export type DoneFrame = Extract<ServerFrame, { type: "done" }>;
export type TurnRequest = string | Exclude<ClientFrame, { type: "cancel" }>;

const OPEN = 1;
const endsTurn = (frame: ServerFrame): boolean => frame.type === "done" || frame.type === "error";

/** A conversation's WebSocket. Frames wait in order until they are read, and each is read once. */
export class ConversationSocket implements AsyncIterable<ServerFrame>, Disposable {
  /** Settles, never rejecting, when the socket has closed. */
  readonly closed: Promise<SocketClose>;
  readonly #socket: Socket;
  readonly #frames: ReadableStreamDefaultReader<ServerFrame>;

  constructor(socket: Socket) {
    this.#socket = socket;
    this.closed = new Promise((resolve) => {
      socket.addEventListener("close", ({ code, reason }) => resolve({ code, reason }));
    });
    this.#frames = new ReadableStream<ServerFrame>({
      start(frames) {
        socket.addEventListener("message", ({ data }) => frames.enqueue(JSON.parse(data)));
        socket.addEventListener("close", () => frames.close());
      },
    }).getReader();
  }

  /** A string is sent as a message. On a closed socket this does nothing, and reading tells why it closed. */
  send(frame: string | ClientFrame): void {
    if (this.#socket.readyState !== OPEN) return;
    this.#socket.send(JSON.stringify(typeof frame === "string" ? { message: frame } : frame));
  }

  /** Stops the turns that this socket sent or rejoined. */
  cancel(): void {
    this.send({ type: "cancel" });
  }

  /** The next frame. Throws `socket_closed` if there will be none. */
  async next(): Promise<ServerFrame> {
    const { value } = await this.#frames.read();
    if (value) return value;
    const { code, reason } = await this.closed;
    throw new GatewayClientError(`The socket closed with code ${code}${reason ? `: ${reason}` : "."}`, {
      code: "socket_closed",
    });
  }

  /** Every frame until the socket closes. Leaving the loop leaves the socket open. */
  async *[Symbol.asyncIterator](): AsyncGenerator<ServerFrame, void> {
    for (let read = await this.#frames.read(); !read.done; read = await this.#frames.read()) yield read.value;
  }

  /** Sends a message and yields its frames, the last being `done` or `error`. Leaving early cancels the turn. */
  async *turn(request: TurnRequest): AsyncGenerator<ServerFrame, void> {
    this.send(request);
    let ended = false;
    try {
      while (!ended) {
        const frame = await this.next();
        ended = endsTurn(frame);
        yield frame;
      }
    } finally {
      if (!ended) await this.#abandonTurn();
    }
  }

  /** Sends a message, hands over each piece of the reply as it comes, and throws if the turn fails. */
  async ask(request: TurnRequest, onToken?: (token: string) => void): Promise<DoneFrame> {
    this.send(request);
    for (;;) {
      const frame = await this.next();
      if (frame.type === "token") onToken?.(frame.token);
      if (frame.type === "done") return frame;
      if (frame.type === "error") throw new GatewayClientError(frame.error, frame);
    }
  }

  close(): void {
    this.#socket.close(1000);
  }

  [Symbol.dispose](): void {
    this.close();
  }

  /** Reads the turn's last frames too, so that they are not taken for the next turn's. */
  async #abandonTurn(): Promise<void> {
    this.cancel();
    for await (const frame of this) if (endsTurn(frame)) return;
  }
}

export function whenOpen(socket: Socket, failure: () => Error): Promise<ConversationSocket> {
  return new Promise((resolve, reject) => {
    const conversation = new ConversationSocket(socket);
    socket.addEventListener("open", () => resolve(conversation));
    socket.addEventListener("close", () => reject(failure()));
  });
}
