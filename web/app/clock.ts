/** The `Date` header is in whole seconds and takes time to arrive, so a smaller difference means nothing. */
const NOISE_MS = 3000;

/** The gateway's time. A small machine without a network or a battery may be far from the browser's. */
export class GatewayClock {
  #aheadMs = 0;

  now(): number {
    return Date.now() + this.#aheadMs;
  }

  setBy(response: Response): void {
    const aheadMs = Date.parse(response.headers.get("Date") ?? "") + 500 - Date.now();
    if (Math.abs(aheadMs - this.#aheadMs) > NOISE_MS) this.#aheadMs = Math.abs(aheadMs) > NOISE_MS ? aheadMs : 0;
  }
}
