// The gateway's end: asks NATS which workers there are, and decides which may serve.
import { createInbox, type Msg } from "@nats-io/transport-node";
import { type EngineStatus, NO_CACHE } from "../engine/types.ts";
import type { Logger } from "../log.ts";
import type { Models, Workers } from "../scheduler/models.ts";
import { isNamed } from "../scheduler/pool.ts";
import type { Settings } from "../settings/schema.ts";
import { Fingerprints } from "./fingerprints.ts";
import { connectionOptions, Link } from "./link.ts";
import { greetingSchema, OFFERS_SUBJECT, type Offer, PROTOCOL_VERSION, SILENCE_MS, subjectOf } from "./protocol.ts";
import { RemoteEngine } from "./remote-engine.ts";

const ROUND_MS = 500;
/** Rounds are counted and no clock is read, so that a pause of the gateway is not held against its workers. */
const MISSES = { unreachable: 4, gone: SILENCE_MS / ROUND_MS, refusalForgotten: 120 };

interface Member {
  engine: RemoteEngine;
  /** Only once it has been accepted. */
  fingerprint?: string;
  misses: number;
}

function parseOffer(message: Msg): Offer | undefined {
  try {
    const offer = greetingSchema.parse(message.json()) as Offer;
    return offer.protocol !== PROTOCOL_VERSION || (offer.status.source && offer.status.cache) ? offer : undefined;
  } catch {
    return undefined;
  }
}

export class Roster implements Workers {
  engines: RemoteEngine[] = [];
  readonly #members = new Map<string, Member>();
  readonly #fingerprints = new Fingerprints();
  readonly #closing = new AbortController();
  #link: Link | undefined;
  #dialFault: string | undefined;
  #timer: Timer | undefined;

  private constructor(
    private readonly models: Models,
    private readonly log: Logger,
  ) {}

  /** Returns once the workers that are there have had time to answer. NATS may come later. */
  static async open(nats: Settings["nats"], models: Models, log: Logger): Promise<Roster> {
    const options = await connectionOptions(nats, "litertlm-gateway");
    const roster = new Roster(models, log);
    models.workers = roster;
    const tried = Promise.withResolvers<void>();
    const onFault = (fault: string): void => {
      roster.#dialFault = fault;
      log.error(fault);
      tried.resolve();
    };
    Link.dial(options, { log, signal: roster.#closing.signal, onFault }).then(
      (link) => {
        roster.#watch(link);
        setTimeout(tried.resolve, ROUND_MS);
      },
      () => {},
    );
    await Promise.race([tried.promise, Bun.sleep(4 * ROUND_MS)]);
    return roster;
  }

  get fault(): string | undefined {
    if (!this.#link) return this.#dialFault;
    return this.#link.isUp ? undefined : "The connection to NATS was lost.";
  }

  async close(): Promise<void> {
    this.#closing.abort();
    clearInterval(this.#timer);
    await this.#link?.connection.close();
  }

  #watch(link: Link): void {
    const { connection } = link;
    const reply = createInbox();
    this.#link = link;
    connection.subscribe(reply, {
      callback: (error, message) => {
        const offer = error ? undefined : parseOffer(message);
        if (offer) this.#hear(link, offer);
      },
    });
    const ask = (): void => {
      this.#countMisses();
      if (link.isUp && !connection.isClosed()) connection.publish(OFFERS_SUBJECT, undefined, { reply });
    };
    this.#timer = setInterval(ask, ROUND_MS);
    ask();
  }

  #countMisses(): void {
    for (const [id, member] of this.#members) {
      const { machine, condition } = member.engine.status().worker;
      const { unreachable, gone, refusalForgotten } = MISSES;
      const limit = condition === "refused" ? refusalForgotten : condition === "stopping" ? unreachable : gone;
      if (++member.misses > unreachable) member.engine.suspend("unreachable");
      if (member.misses <= limit) continue;
      this.#members.delete(id);
      this.log.info("A worker has left.", { machine, id });
      this.#list();
    }
  }

  #list(): void {
    this.engines = [...this.#members.values()].map(({ engine }) => engine);
    this.models.noteChange();
  }

  #hear(link: Link, offer: Offer): void {
    const { id, machine, model } = offer;
    const verdict = this.#judge(offer);
    const refusal = typeof verdict === "object" ? verdict.refusal : undefined;
    const status = this.#statusOf(offer, verdict === "accepted", refusal);
    const known = this.#members.get(id);
    if (refusal) link.connection.publish(subjectOf(id, "refuse", "-", 0), refusal);
    if (refusal && known?.engine.status().error !== refusal)
      this.log.error(`A worker was refused. ${refusal}`, { machine, id });
    const engine = known?.engine ?? new RemoteEngine(link, status, this.models.noteChange);
    this.#members.set(id, { engine, misses: 0, fingerprint: verdict === "accepted" ? offer.fingerprint : undefined });
    if (!known && !refusal) this.log.info("A worker has joined.", { machine, id, model });
    if (known) engine.update(status);
    else this.#list();
  }

  #statusOf(offer: Offer, isAccepted: boolean, refusal: string | undefined): ReturnType<RemoteEngine["status"]> {
    const { id, machine, model: name, isStopping, status } = offer;
    if (refusal) {
      const source = { name, path: "", scripted: false };
      const worker = { id, machine, condition: "refused" } as const;
      return { state: "failed", error: refusal, source, pid: null, restarts: 0, cache: NO_CACHE, worker };
    }
    const state: EngineStatus["state"] = isStopping ? "restarting" : isAccepted ? status.state : "loading";
    const source = { name, path: "", scripted: status.source.scripted };
    return {
      ...status,
      state,
      source,
      pid: null,
      worker: { id, machine, ...(isStopping && { condition: "stopping" }) },
    };
  }

  /** A name means the gateway's own file, if it has one, and otherwise that of the workers that serve it already. */
  #judge({ id, protocol, model, fingerprint }: Offer): "accepted" | "undecided" | { refusal: string } {
    if (protocol !== PROTOCOL_VERSION) {
      const versions = `The worker speaks version ${protocol} of the protocol, and the gateway version ${PROTOCOL_VERSION}.`;
      return { refusal: `${versions} Run the same release on both.` };
    }
    const path = this.models.pathOf(model);
    const own = path === undefined ? null : this.#fingerprints.of(path);
    if (fingerprint === undefined || own === undefined) return "undecided";
    const [, other] =
      [...this.#members].find(([otherId, member]) => {
        const { source, worker } = member.engine.status();
        return otherId !== id && member.fingerprint && !worker.condition && isNamed(source, model);
      }) ?? [];
    const expected = own ?? other?.fingerprint ?? fingerprint;
    if (expected === fingerprint) return "accepted";
    const holder = own ? "the gateway" : `the worker on ${other?.engine.status().worker.machine}`;
    const hashes = `its SHA-256 begins ${fingerprint.slice(0, 12)}, not ${expected.slice(0, 12)}`;
    return {
      refusal: `The worker's ${model} is another file than that of ${holder}: ${hashes}. Use the same file, or another name.`,
    };
  }
}
