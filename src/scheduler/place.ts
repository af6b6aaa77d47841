import { abortable } from "../deadline.ts";
import { type Engine, EngineAway, EngineLost } from "../engine/types.ts";
import { cancelledEnd, type GenerationEvent, type GenerationRequest, type Usage } from "../generation/types.ts";
import type { Logger } from "../log.ts";
import { Continuation } from "./continuation.ts";
import type { ServedModel } from "./served-model.ts";

export interface Claim {
  /** The API key whose share this counts against. The administrator has no share of their own. */
  keyId: string | null;
  model: ServedModel;
  /** The places of one conversation are served one after another. */
  conversationId?: number;
  /** What it may find in an engine's cache, the longest first. */
  prefixes: string[];
  /** What `GET /api/queue` shows, to callers who may see what `ownerKeyId` created. */
  label(): { name: string; ownerKeyId: string | null };
  /** Called at once if it has to wait behind others, and as its position changes until it starts. */
  onPosition?(position: number): void;
  /** For turns accepted before a restart, which no bound may turn away. */
  force?: boolean;
}

/** What a place needs of its queue. */
export interface Host {
  log: Logger;
  isFair: boolean;
  /** Whether a reply could ever be paused, or move to another engine. */
  isRecorded: boolean;
  dispatch(): void;
  leave(place: Place): void;
  onReply(usage: Usage, engine: Engine): void;
}

/** A place in the queue. Disposing it, at any time and any number of times, gives it up. */
export class Place implements Disposable {
  readonly id = crypto.randomUUID();
  readonly queuedAt = Date.now();
  startedAt: number | undefined;
  model: ServedModel;
  /** False while it has one, and while a turn has given its own up to wait for a tool. */
  wantsEngine = true;
  /** How often later places have gone first, since the free engine had their prefix. */
  passedOver = 0;
  #held: { engine: Engine; use: Disposable } | undefined;
  #answer: PromiseWithResolvers<void> | undefined;
  #reply: Continuation | undefined;
  #pause: AbortController | undefined;
  readonly #expulsion = new AbortController();

  constructor(
    readonly claim: Claim,
    private readonly host: Host,
  ) {
    this.model = claim.model;
  }

  get engine(): Engine | undefined {
    return this.#held?.engine;
  }

  /** Aborts, with the reason, if its work is to end at once. */
  get expelled(): AbortSignal {
    return this.#expulsion.signal;
  }

  get isPaused(): boolean {
    return this.#pause?.signal.aborted === true;
  }

  /** Resolves when it has an engine, when its model has failed, or at once when `signal` aborts. */
  async reached(signal: AbortSignal): Promise<void> {
    await this.#acquire(AbortSignal.any([signal, this.expelled])).catch(() => {});
  }

  /** For a conversation whose model was changed while it waited. */
  moveTo(model: ServedModel): void {
    const moves = model.pool !== this.model.pool;
    this.model = model;
    if (moves) this.#giveUpEngine({ forGood: false });
  }

  /** Waits for an engine, then runs a request. May be called again, for the next round of a turn. */
  async *generate(request: GenerationRequest, signal: AbortSignal): AsyncGenerator<GenerationEvent> {
    const reply = new Continuation(request, this.host.isRecorded);
    const stop = AbortSignal.any([signal, this.expelled]);
    this.#reply = reply;
    try {
      for (let hasMoved = false; ; ) {
        const engine = await this.#acquire(stop);
        try {
          if (yield* this.#run(engine, reply, signal)) return;
        } catch (error) {
          // A paused run's engine is no longer this place's concern.
          if (this.isPaused) continue;
          const isDeath = !(error instanceof EngineAway);
          if (!(error instanceof EngineLost && reply.canGoOn)) throw error;
          if (isDeath && (hasMoved || !this.#hasOtherEngine(engine))) throw error;
          if (isDeath) this.host.log.warn(`An engine ${error.fate}. Its reply goes on at another.`);
          hasMoved ||= isDeath;
          this.#giveUpEngine({ forGood: false });
        }
      }
    } catch (error) {
      if (!signal.aborted) throw this.expelled.reason ?? error;
      yield cancelledEnd(reply.usage);
    } finally {
      [this.#reply, this.#pause] = [undefined, undefined];
      if (this.host.isFair) this.#giveUpEngine({ forGood: true });
    }
  }

  [Symbol.dispose](): void {
    this.#release();
    this.host.leave(this);
  }

  // The rest is for the queue.

  suits(engine: Engine): boolean {
    return this.#reply?.suits(engine) ?? true;
  }

  grant(engine: Engine): void {
    this.#held = { engine, use: this.model.pool.use() };
    this.startedAt ??= Date.now();
    [this.wantsEngine, this.passedOver] = [false, 0];
    this.#answer?.resolve();
    this.#answer = undefined;
  }

  refuse(error: unknown): void {
    this.wantsEngine = false;
    this.#answer?.reject(error);
    this.#answer = undefined;
  }

  expel(reason: Error): void {
    this.#expulsion.abort(reason);
  }

  mayGiveWay(to: Place): boolean {
    const isRunning = this.#pause?.signal.aborted === false && this.engine?.status().cache.enabled === true;
    return isRunning && this.#reply?.mayGiveWay(to.isPaused ? "toPaused" : "toNewcomer") === true;
  }

  /** The engine is free at once, since it finishes stopping one reply before it begins the next. */
  pause(): void {
    this.#pause?.abort();
    this.#release();
    this.wantsEngine = true;
  }

  async #acquire(signal: AbortSignal): Promise<Engine> {
    for (;;) {
      signal.throwIfAborted();
      if (this.engine) return this.engine;
      this.#answer ??= Promise.withResolvers();
      const { promise } = this.#answer;
      this.wantsEngine = true;
      this.host.dispatch();
      await abortable(promise, signal);
    }
  }

  /** Says whether the reply has ended. If not, it was paused. */
  async *#run(engine: Engine, reply: Continuation, signal: AbortSignal): AsyncGenerator<GenerationEvent, boolean> {
    const pause = new AbortController();
    this.#pause = pause;
    const stop = AbortSignal.any([signal, this.expelled, pause.signal]);
    for await (const event of engine.generate(reply.nextRun(engine), stop)) {
      if (pause.signal.aborted) return false;
      if (!reply.take(event)) continue;
      if (event.type === "end") {
        this.#pause = undefined;
        if (event.usage.replyTokens > 0) this.host.onReply(event.usage, engine);
        if (event.finishReason === "cancelled" && !signal.aborted) this.expelled.throwIfAborted();
      }
      yield event;
    }
    return !pause.signal.aborted;
  }

  #hasOtherEngine(lost: Engine): boolean {
    return this.model.readyEngines.some((engine) => engine !== lost && this.suits(engine));
  }

  #release(): void {
    this.#held?.use[Symbol.dispose]();
    this.#held = undefined;
  }

  #giveUpEngine({ forGood }: { forGood: boolean }): void {
    this.#release();
    this.wantsEngine = !forGood;
    this.host.dispatch();
  }
}
