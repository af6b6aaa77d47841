// The worker's end: offers an engine over NATS, and answers the gateway's requests.
import { hostname } from "node:os";
import { headers, type Msg, type Subscription } from "@nats-io/transport-node";
import type { Engine } from "../engine/types.ts";
import { Calls } from "./calls.ts";
import type { Link } from "./link.ts";
import { NO_CALL_HEADER, OFFERS_SUBJECT, type Offer, type Operation, PROTOCOL_VERSION, subjectOf } from "./protocol.ts";

export interface LendingOptions {
  link: Link;
  engine: Engine;
  fingerprint(): string | undefined;
  onRefusal(cause: string): void;
}

const POLL_MS = 50;
const EXPIRE_EVERY_MS = 1_000;

export class Lending {
  readonly #id = crypto.randomUUID().slice(-12);
  readonly #calls: Calls;
  readonly #subscriptions: Subscription[];
  readonly #expiring: Timer;

  constructor(private readonly options: LendingOptions) {
    const { connection } = options.link;
    this.#calls = new Calls(options.engine);
    this.#expiring = setInterval(() => this.#calls.dropExpired(), EXPIRE_EVERY_MS);
    const serve = (subject: string, handle: (message: Msg) => Promise<unknown>): Subscription =>
      // A reply that cannot be sent is asked for again.
      connection.subscribe(subject, { callback: (error, message) => void (error || handle(message).catch(() => {})) });
    this.#subscriptions = [
      serve(subjectOf(this.#id, ">"), (message) => this.#handle(message)),
      serve(OFFERS_SUBJECT, async (message) => message.respond(JSON.stringify(this.#offer()))),
    ];
  }

  /** Takes no more calls, and resolves when those that it has are answered. */
  async stop(): Promise<void> {
    this.#calls.isStopping = true;
    while (this.#calls.isBusy) await Bun.sleep(POLL_MS);
    clearInterval(this.#expiring);
    for (const subscription of this.#subscriptions) subscription.unsubscribe();
  }

  #offer(): Offer {
    const status = this.options.engine.status();
    return {
      ...{ protocol: PROTOCOL_VERSION, id: this.#id, machine: hostname(), model: status.source.name, status },
      fingerprint: this.options.fingerprint(),
      isStopping: this.#calls.isStopping,
    };
  }

  async #handle(message: Msg): Promise<void> {
    const [operation, id = "", offset] = message.subject.split(".").slice(-3);
    const reply = await this.#operate(operation as Operation, id, Number(offset), message);
    if (reply) return void message.respond(reply);
    const noCall = headers();
    noCall.set(NO_CALL_HEADER, "1");
    message.respond(undefined, { headers: noCall });
  }

  /** Gives nothing if there is no such call. */
  async #operate(operation: Operation, id: string, offset: number, message: Msg): Promise<Uint8Array | undefined> {
    if (operation === "read") return this.#calls.read(id, offset, this.options.link.partBytes);
    if (operation === "refuse") this.options.onRefusal(message.string());
    else if (operation === "cancel") this.#calls.cancel(id);
    else if (!this.#calls.write(id, offset, message.data, operation === "start")) return undefined;
    return new Uint8Array();
  }
}
