import { setTimeout as sleep } from "node:timers/promises";
import type { Engine } from "../engine/types.ts";
import { GatewayError } from "../errors.ts";
import { type GenerationEvent, type GenerationRequest, NO_USAGE, type Usage } from "../generation/types.ts";

export interface QueueOptions {
  size: number;
  perKey: number;
  onStart?(waitedMs: number): void;
  onReply?(usage: Usage): void;
}

export interface Claim {
  /** The API key whose share this counts against. The administrator has no share of their own. */
  keyId: string | null;
  /** What `GET /api/queue` shows, to callers who may see what `ownerKeyId` created. */
  label(): { name: string; ownerKeyId: string | null };
  /** Called at once if the engine is busy, and as the position changes while waiting. */
  onPosition?(position: number): void;
  /** For turns accepted before a restart, which no bound may turn away. */
  force?: boolean;
}

/** A place in the queue. Disposing it, at any time and any number of times, gives it up. */
export interface Place extends Disposable {
  readonly claim: Claim;
  readonly queuedAt: number;
  readonly startedAt: number | undefined;
  /** Resolves when this place is first and the engine is free, or at once when `signal` aborts. */
  reached(signal: AbortSignal): Promise<void>;
  /** Waits to be first, then runs a request. May be called again, for the next round of a turn. */
  generate(request: GenerationRequest, signal: AbortSignal): AsyncGenerator<GenerationEvent>;
}

/** Supplies prompts to prefill while nothing waits. One that was interrupted before `done` is offered again. */
export type IdleWork = () => { request: GenerationRequest; done(): void } | undefined;

/** A script's next request comes sooner than this, and should not have to wait for a chunk of warming. */
const IDLE_AFTER_MS = 200;

/** Throws `model_unavailable`, unless the model is loaded or is only restarting. */
export function requireModel(engine: Engine): void {
  const { state, error } = engine.status();
  if (state === "failed") throw new GatewayError("model_unavailable", error ?? "The model failed to load.");
  if (state === "loading") {
    const message = "The model is still loading. Try again shortly.";
    throw new GatewayError("model_unavailable", message, { retryAfterSeconds: 1 });
  }
}

interface Entry {
  place: Place;
  released: Promise<void>;
  start(): void;
}

/** The only way to the engine: bounded, and first in, first out. */
export class InferenceQueue {
  #entries: Entry[] = [];
  #idleWork: IdleWork | undefined;
  /** What last had the engine. The next user waits for it to let go. */
  #busy: Promise<unknown> = Promise.resolve();
  #warming: AbortController | undefined;

  constructor(
    private readonly engine: Engine,
    private readonly options: QueueOptions,
  ) {}

  get places(): Place[] {
    return this.#entries.map(({ place }) => place);
  }

  get size(): number {
    return this.#entries.length;
  }

  /** Throws what `join` would: `model_unavailable` or `too_many`. */
  checkRoom(keyId: string | null): void {
    requireModel(this.engine);
    const { size, perKey } = this.options;
    if (this.size >= size) throw new GatewayError("too_many", `The queue is full (${size} requests). Try again later.`);
    if (keyId !== null && this.#entries.filter(({ place }) => place.claim.keyId === keyId).length >= perKey) {
      throw new GatewayError("too_many", `This key already has ${perKey} requests in the queue. Try again later.`);
    }
  }

  join(claim: Claim): Place {
    if (!claim.force) this.checkRoom(claim.keyId);
    const entry = this.#createEntry(claim);
    this.#entries.push(entry);
    this.#warming?.abort();
    if (this.size === 1) entry.start();
    else claim.onPosition?.(this.size);
    return entry.place;
  }

  /** Resolves when all that is in the queue now has left it. */
  async drained(): Promise<void> {
    await Promise.all(this.#entries.map(({ released }) => released));
  }

  setIdleWork(work: IdleWork | undefined): void {
    this.#idleWork = work;
    if (!work) this.#warming?.abort();
  }

  /** Says that there may be idle work. */
  nudge(): void {
    if (this.size > 0 || this.#warming || !this.#idleWork) return;
    const warming = new AbortController();
    this.#warming = warming;
    this.#busy = this.#busy.then(async () => {
      await this.#warm(warming.signal);
      this.#warming = undefined;
      if (warming.signal.aborted) this.nudge();
    });
  }

  async #warm(signal: AbortSignal): Promise<void> {
    try {
      await sleep(IDLE_AFTER_MS, undefined, { signal });
      await this.engine.ready(signal);
      while (!signal.aborted) {
        const work = this.#idleWork?.();
        if (!work) return;
        await this.engine.warm(work.request, signal).finally(() => signal.aborted || work.done());
      }
    } catch {
      // Warming only saves time. A fault that matters will meet a real request, which reports it.
    }
  }

  #createEntry(claim: Claim): Entry {
    const { engine, options } = this;
    const first = Promise.withResolvers<unknown>();
    const released = Promise.withResolvers<void>();
    const place = {
      claim,
      queuedAt: Date.now(),
      startedAt: undefined as number | undefined,
      reached: (signal: AbortSignal): Promise<void> => untilAborted(first.promise, signal),
      async *generate(request: GenerationRequest, signal: AbortSignal): AsyncGenerator<GenerationEvent> {
        await place.reached(signal);
        if (signal.aborted) return yield { type: "end", finishReason: "cancelled", usage: NO_USAGE, thoughtTokens: 0 };
        for await (const event of engine.generate(request, signal)) {
          if (event.type === "end" && event.usage.replyTokens > 0) options.onReply?.(event.usage);
          yield event;
        }
      },
      [Symbol.dispose]: (): void => {
        released.resolve();
        this.#leave(entry);
      },
    };
    const entry: Entry = {
      place,
      released: released.promise,
      start: () => {
        place.startedAt = Date.now();
        options.onStart?.(place.startedAt - place.queuedAt);
        first.resolve(this.#busy);
        this.#busy = this.#busy.then(() => released.promise);
      },
    };
    return entry;
  }

  #leave(entry: Entry): void {
    const index = this.#entries.indexOf(entry);
    if (index < 0) return;
    this.#entries.splice(index, 1);
    if (index === 0) this.#entries[0]?.start();
    for (let moved = Math.max(index, 1); moved < this.size; moved++) {
      this.#entries[moved]?.place.claim.onPosition?.(moved + 1);
    }
    this.nudge();
  }
}

function untilAborted(promise: Promise<unknown>, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      signal.removeEventListener("abort", done);
      resolve();
    };
    if (signal.aborted) return done();
    signal.addEventListener("abort", done);
    promise.then(done);
  });
}
