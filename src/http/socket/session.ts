import { setImmediate } from "node:timers/promises";
import type { ServerWebSocket } from "bun";
import { z } from "zod";
import type { Caller } from "../../auth/caller.ts";
import type { Chat } from "../../chat/index.ts";
import type { Turn, TurnEvent } from "../../chat/turn.ts";
import { replacementOf } from "../../chat/turns.ts";
import { GatewayError, logFailure, toGatewayError } from "../../errors.ts";
import { LIMITS } from "../../limits.ts";
import type { Logger } from "../../log.ts";
import { sendMessage } from "../api/new-message.ts";
import { newMessageSchema, replyOptionsSchema } from "../api/schemas.ts";
import { decodeText, parseJson, validate } from "../json.ts";
import { type NearMiss, nearMisses, withWarnings } from "../near-misses.ts";
import type { SocketHandler } from "../route.ts";
import type { ServerFrame } from "./frames.ts";
import { errorFrame, refuse } from "./refusals.ts";

export interface SessionOptions {
  chat: Chat;
  log: Logger;
  caller: Caller;
  name: string;
  allEvents: boolean;
  resume: boolean;
  watch: boolean;
  namesTurns: boolean;
  /** Whether the credential still holds. */
  admitted(): boolean;
  onOpen(): void;
  onClose(): void;
}

const TRY_AGAIN_LATER = 1013;
const kindSchema = z.object({ type: z.enum(["message", "regenerate", "cancel"]).nullish() });
const PLAIN_EVENTS = new Set<TurnEvent["type"]>(["queued", "token", "done", "error"]);

/** One client's socket on one conversation's name. */
export class Session implements SocketHandler {
  #socket: ServerWebSocket<SocketHandler> | undefined;
  /** The turns that it sent or rejoined, each with the way to leave it. */
  readonly #following = new Map<Turn, () => void>();
  /** A watched turn is followed before its sender is known. */
  readonly #misses = new WeakMap<Turn, NearMiss[]>();
  #stopWatching: (() => void) | undefined;
  /** Frames are handled in order, so that a cancel finds the message sent just before it. */
  #handled: Promise<void> = Promise.resolve();
  readonly #waiting = { frames: 0, bytes: 0 };

  constructor(private readonly options: SessionOptions) {}

  open(socket: ServerWebSocket<SocketHandler>): void {
    const { chat, caller, name, resume, watch } = this.options;
    this.#socket = socket;
    this.options.onOpen();
    try {
      const row = chat.conversations.find(caller, name);
      chat.conversations.attend(row);
      if (resume && !row.stateless) for (const turn of chat.turns.unfinished(row.id)) this.#follow(turn);
      if (watch)
        this.#stopWatching = chat.watchers.add(row.id, (turn) =>
          turn ? this.#follow(turn) : this.#send({ type: "changed" }),
        );
    } catch (error) {
      this.#report(error);
    }
  }

  message(data: string | Buffer): void {
    const bytes = Buffer.byteLength(data);
    const waiting = this.#waiting;
    if (waiting.frames >= LIMITS.waitingFrames) {
      this.#report(new GatewayError("too_many", `More than ${LIMITS.waitingFrames} frames are waiting to be read.`));
      this.#socket?.close(TRY_AGAIN_LATER, "Too many frames");
    } else if (bytes > LIMITS.frameBytes) {
      const message = `The frame has ${bytes} bytes; the limit is ${LIMITS.frameBytes}.`;
      this.#report(new GatewayError("too_large", message));
    } else if (waiting.bytes + bytes > 2 * LIMITS.frameBytes) {
      this.#report(new GatewayError("too_many", "Frames are coming faster than they can be accepted."));
    } else {
      waiting.frames++;
      waiting.bytes += bytes;
      this.#handled = this.#handled.then(async () => {
        await this.#handle(data).catch((error: unknown) => this.#report(error));
        waiting.frames--;
        waiting.bytes -= bytes;
        // One read can hold thousands of frames, and other clients must not wait for them all.
        await setImmediate();
      });
    }
  }

  close(): void {
    this.#socket = undefined;
    this.#stopWatching?.();
    for (const leave of this.#following.values()) leave();
    this.#following.clear();
    this.options.onClose();
  }

  expel(): void {
    if (this.#socket) refuse(this.#socket, "The credential has been revoked or has expired.");
  }

  sayGoodbye(): void {
    this.#socket?.close(1001, "The server is stopping");
  }

  async #handle(data: string | Buffer): Promise<void> {
    const { chat, caller, name, admitted } = this.options;
    if (!admitted()) return this.expel();
    const what = "The frame";
    const frame = parseJson(typeof data === "string" ? data : decodeText(data, what), what);
    const { type } = validate(kindSchema, frame, what);
    if (type === "cancel") {
      for (const turn of this.#following.keys()) turn.cancel();
    } else if (type === "regenerate") {
      const overrides = validate(replyOptionsSchema, frame, what);
      const turn = await chat.turns.regenerate(caller, chat.conversations.find(caller, name), overrides);
      this.#follow(turn, nearMisses(frame, replyOptionsSchema));
    } else {
      const turn = await sendMessage(chat, caller, name, validate(newMessageSchema, frame, what));
      this.#follow(turn, nearMisses(frame, newMessageSchema));
    }
  }

  #follow(turn: Turn, misses: NearMiss[] = []): void {
    const isFollowed = this.#misses.has(turn);
    this.#misses.set(turn, misses);
    if (isFollowed) return;
    const { allEvents, namesTurns } = this.options;
    const send = (frame: ServerFrame): void => this.#send(namesTurns ? { ...frame, turn: turn.id } : frame);
    const { message, attachments } = turn.input;
    if (namesTurns)
      send({ type: "turn", message, attachments: attachments ?? undefined, ...replacementOf(turn.input) });
    const leave = turn.follow((event) => {
      // To a plain client, `queued` means that the engine is busy with another.
      if (event.type === "queued" && event.position === 1 && !namesTurns) return;
      if (event.type === "done") send(withWarnings(event, this.#misses.get(turn) ?? []));
      else if (allEvents || PLAIN_EVENTS.has(event.type))
        send(event.type === "error" ? errorFrame(event.error) : event);
    });
    if (this.#socket) {
      this.#following.set(turn, leave);
      void turn.ended.then(() => this.#following.delete(turn));
    } else leave();
  }

  #report(cause: unknown): void {
    const error = toGatewayError(cause);
    logFailure(this.options.log, "A socket's frame failed", error);
    this.#send(errorFrame(error));
  }

  #send(frame: ServerFrame): void {
    this.#socket?.send(JSON.stringify(frame));
  }
}
