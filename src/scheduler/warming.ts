import { setTimeout as sleep } from "node:timers/promises";
import type { Engine } from "../engine/types.ts";
import type { Claim } from "./place.ts";
import type { Placement } from "./placement.ts";

/** Supplies work for models that are ready. One that was interrupted before `done` is offered again. */
export type IdleWork = () =>
  | (Pick<Claim, "model" | "prefixes"> & { run(engine: Engine, signal: AbortSignal): Promise<void>; done(): void })
  | undefined;

/** A script's next request comes sooner than this, and should not have to wait for a chunk of warming. */
const IDLE_AFTER_MS = 200;

/** Has prompts prefilled, and titles written, while the queue is empty. */
export class Warming {
  #work: IdleWork | undefined;
  #running: AbortController | undefined;

  constructor(
    private readonly placement: Placement,
    private readonly isIdle: () => boolean,
  ) {}

  setWork(work: IdleWork | undefined): void {
    this.#work = work;
    if (!work) this.interrupt();
  }

  interrupt(): void {
    this.#running?.abort();
  }

  /** Says that there may be work. */
  nudge(): void {
    if (!this.isIdle() || this.#running || !this.#work) return;
    const running = new AbortController();
    this.#running = running;
    void this.#warm(running.signal).then(() => {
      this.#running = undefined;
      if (running.signal.aborted) this.nudge();
    });
  }

  async #warm(signal: AbortSignal): Promise<void> {
    try {
      await sleep(IDLE_AFTER_MS, undefined, { signal, ref: false });
      for (let work = this.#work?.(); work && !signal.aborted; work = this.#work?.()) {
        const { model, prefixes, run, done } = work;
        const { readyEngines } = model;
        const engine = this.placement.homeOf(prefixes, readyEngines) ?? this.placement.best(readyEngines);
        if (!engine) return;
        this.placement.noteUse(engine, prefixes);
        using _use = model.pool.use();
        await run(engine, signal).finally(() => signal.aborted || done());
      }
    } catch {
      // Warming only saves time. A fault that matters will meet a real request, which reports it.
    }
  }
}
