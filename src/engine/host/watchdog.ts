import type { Beat } from "../protocol.ts";

/** Beats come from a thread that does nothing else, so their absence needs less proof than a lack of progress. */
const MAX_SILENCE_MS = 15_000;
const MIN_START_MS = 5_000;
/** The share of one core below which a process is waiting, not working. */
const BUSY_SHARE = 0.1;

/**
 * Tells a hung child from a slow one. It counts its own ticks and reads no clock, so that a laptop's sleep, or a pause
 * of the server itself, is not held against the child.
 */
export class Watchdog {
  readonly tickMs: number;
  #last: Beat | undefined;
  #sinceBeat = 0;
  #sinceStep = 0;
  #sinceBusy = 0;

  constructor(private readonly stallMs: number) {
    this.tickMs = Math.max(10, Math.min(1000, stallMs / 4));
  }

  hear(beat: Beat): void {
    if (beat.steps !== this.#last?.steps) this.#sinceStep = 0;
    if (beat.cpuMs - (this.#last?.cpuMs ?? 0) > this.tickMs * BUSY_SHARE) this.#sinceBusy = 0;
    this.#sinceBeat = 0;
    this.#last = beat;
  }

  /** Call every `tickMs`. Says whether the child has hung. */
  tick(): boolean {
    this.#sinceBeat += this.tickMs;
    this.#sinceStep += this.tickMs;
    this.#sinceBusy += this.tickMs;
    if (!this.#last) return this.#sinceBeat > Math.max(this.stallMs, MIN_START_MS);
    if (this.#sinceBeat > Math.min(this.stallMs, MAX_SILENCE_MS)) return true;
    const working = this.#sinceBusy <= this.stallMs;
    return this.#sinceStep > this.stallMs * (working ? this.#last.patience : 1);
  }
}
