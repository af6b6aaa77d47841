import type { Engine } from "../engine/types.ts";
import { GatewayError, logFailure, toGatewayError } from "../errors.ts";
import type { Usage } from "../generation/types.ts";
import type { Logger } from "../log.ts";
import type { Settings } from "../settings/schema.ts";
import { Fairness } from "./fairness.ts";
import type { Models } from "./models.ts";
import { type Claim, type Host, Place } from "./place.ts";
import { MOST_PASSES, Placement } from "./placement.ts";
import type { Pool } from "./pool.ts";
import { Warming } from "./warming.ts";

export interface QueueOptions {
  settings: Pick<Settings, "queue" | "engine" | "nats">;
  log: Logger;
  isRevoked(keyId: string): boolean;
  onStart(waitedMs: number): void;
  onReply(usage: Usage, model: string): void;
}

/** How often a reply is asked whether it has had its turn, while another waits for that. */
const SLICE_POLL_MS = 50;

/** The only way to an engine. It is bounded, and serves in order of arrival unless it is told to be fair. */
export class Queue {
  readonly placement = new Placement();
  readonly warming = new Warming(this.placement, () => this.size === 0);
  /** In order of arrival. */
  readonly #entries = new Map<Place, { left: PromiseWithResolvers<void>; position: number }>();
  readonly #fairness: Fairness | undefined;
  readonly #host: Host;
  #sliceTimer: Timer | undefined;

  constructor(
    models: Models,
    private readonly options: QueueOptions,
  ) {
    const { queue, engine, nats } = options.settings;
    const isFair = queue.order === "fair";
    this.#fairness = isFair ? new Fairness() : undefined;
    this.#host = {
      log: options.log,
      isFair,
      isRecorded: isFair || engine.localEngines > 1 || nats.url !== undefined,
      dispatch: () => this.#dispatch(),
      leave: (place) => this.#leave(place),
      onReply: (usage, by) => {
        this.placement.noteSpeed(by, usage.tokensPerSecond, usage.replyTokens);
        options.onReply(usage, by.status().source.name);
      },
    };
    // Commands revoke keys from another process, so this looks for that too.
    models.onChange(() => {
      this.expelRevoked();
      this.#dispatch();
      this.warming.nudge();
    });
  }

  /** Those that have an engine, and then the others in the order in which they are likely to get one. */
  get places(): Place[] {
    const others = [...this.#entries.keys()].filter(({ engine }) => !engine);
    return [...this.#holders, ...(this.#fairness?.order(others, this.#holders) ?? others)];
  }

  get size(): number {
    return this.#entries.size;
  }

  /** Throws what `join` would: `model_unavailable` or `too_many`. */
  checkRoom({ keyId, model }: Pick<Claim, "keyId" | "model">): void {
    model.requireUp();
    const { size, perKey } = this.options.settings.queue;
    const own = [...this.#entries.keys()].filter(({ claim }) => claim.keyId === keyId).length;
    // Keys cannot crowd the administrator out.
    if ((keyId === null ? own : this.size) >= size) {
      throw new GatewayError("too_many", `The queue is full (${size} requests). Try again later.`);
    }
    if (keyId !== null && own >= perKey) {
      throw new GatewayError("too_many", `This key already has ${perKey} requests in the queue. Try again later.`);
    }
  }

  join(claim: Claim): Place {
    if (!claim.force) this.checkRoom(claim);
    const place = new Place(claim, this.#host);
    this.#entries.set(place, { left: Promise.withResolvers(), position: 1 });
    this.warming.interrupt();
    this.#dispatch();
    return place;
  }

  /** Resolves when all that is in the queue now has left it. */
  async drained(): Promise<void> {
    await Promise.all(this.#entries.values().map(({ left }) => left.promise));
  }

  /** Says whether there was such a place. */
  cancel(id: string): boolean {
    const place = this.#entries.keys().find((each) => each.id === id);
    // Not a status that SDKs would try again.
    place?.expel(new GatewayError("invalid_request", "The administrator cancelled this request."));
    return place !== undefined;
  }

  expelRevoked(): void {
    const reason = new GatewayError("unauthorized", "The API key was revoked before the reply was finished.");
    for (const [keyId, places] of Map.groupBy(this.#entries.keys(), ({ claim }) => claim.keyId)) {
      try {
        if (keyId !== null && this.options.isRevoked(keyId)) for (const place of places) place.expel(reason);
      } catch (error) {
        logFailure(this.options.log, "A queued request's key could not be checked", toGatewayError(error));
      }
    }
  }

  get #holders(): Place[] {
    return [...this.#entries.keys()].filter(({ engine }) => engine);
  }

  /** Those that an engine could serve now, the first first. */
  get #waiting(): Place[] {
    const conversations = new Set<number | undefined>();
    const waiting = [...this.#entries.keys()].filter(({ claim: { conversationId }, wantsEngine, expelled }) => {
      const isBehind = conversationId !== undefined && conversations.has(conversationId);
      conversations.add(conversationId);
      return wantsEngine && !isBehind && !expelled.aborted;
    });
    return this.#fairness?.order(waiting, this.#holders) ?? waiting;
  }

  #leave(place: Place): void {
    this.#entries.get(place)?.left.resolve();
    if (!this.#entries.delete(place)) return;
    this.#dispatch();
    this.warming.nudge();
  }

  #dispatch(): void {
    do while (this.#grantNext());
    while (this.#pauseNext());
    this.#attendToWaiting();
    for (const [index, place] of this.places.entries()) {
      const entry = this.#entries.get(place);
      if (!entry || place.startedAt !== undefined || index === 0 || entry.position === index + 1) continue;
      entry.position = index + 1;
      place.claim.onPosition?.(entry.position);
    }
  }

  /** This machine makes as many replies at once as it has engines for one model, whichever models they are of. */
  get #hasFreeCores(): boolean {
    const running = this.#holders.filter(({ engine }) => engine && isLocal(engine));
    return running.length < this.options.settings.engine.localEngines;
  }

  #grantNext(): boolean {
    const busy = new Set(this.#holders.map(({ engine }) => engine));
    const hasFreeCores = this.#hasFreeCores;
    const byPool = new Map<Pool, { ready: Engine[]; free: Engine[] }>();
    const match = this.placement.match(this.#waiting, (place) => {
      const { model } = place;
      const { ready, free } = byPool.getOrInsertComputed(model.pool, () => {
        const ready = model.readyEngines;
        return { ready, free: ready.filter((engine) => !busy.has(engine) && (hasFreeCores || !isLocal(engine))) };
      });
      return { ready, free: free.filter((engine) => place.suits(engine)) };
    });
    if (!match) return false;
    const [place, engine] = match;
    if (place.startedAt === undefined) this.options.onStart(Date.now() - place.queuedAt);
    place.grant(engine);
    this.placement.noteUse(engine, place.claim.prefixes);
    this.#fairness?.noteTurn(place);
    return true;
  }

  #pauseNext(): boolean {
    if (!this.#fairness) return false;
    const holders = this.#holders;
    const firstOfEachKey = Map.groupBy(this.#waiting, ({ claim }) => claim.keyId).values();
    for (const waiter of firstOfEachKey.flatMap((places) => places.slice(0, 1))) {
      const usable = waiter.model.readyEngines.filter((engine) => waiter.suits(engine));
      const lacksCores = usable.some((engine) => isLocal(engine) && !holders.some((each) => each.engine === engine));
      const inItsWay = holders.filter(
        ({ engine }) => engine && (usable.includes(engine) || (lacksCores && isLocal(engine))),
      );
      const rivals = this.#fairness.rivalsOf(waiter, inItsWay);
      const rival = rivals.find((each) => each.mayGiveWay(waiter));
      if (rival) {
        rival.pause();
        this.#fairness.noteTurn(rival);
        waiter.passedOver = MOST_PASSES;
        return true;
      }
      if (rivals.length > 0) this.#lookAgainSoon();
    }
    return false;
  }

  #lookAgainSoon(): void {
    this.#sliceTimer ??= setTimeout(() => {
      this.#sliceTimer = undefined;
      this.#dispatch();
    }, SLICE_POLL_MS);
  }

  /** A model that could not run yet is not loaded, or two that do not fit together would take turns at loading. */
  #attendToWaiting(): void {
    const load = this.#host.isFair || this.#hasFreeCores;
    for (const places of Map.groupBy(this.#waiting, ({ model }) => model.pool).values()) {
      try {
        places[0]?.model.requireHope({ load });
      } catch (error) {
        for (const place of places) place.refuse(error);
      }
    }
  }
}

function isLocal(engine: Engine): boolean {
  return engine.status().worker === undefined;
}
