import { logFailure, toGatewayError } from "../errors.ts";
import type { Logger } from "../log.ts";
import type { Store } from "./index.ts";

const EVERY_MS = 60_000;

/** Finishes the deletions in a large database: each minute if the server is idle, and when disposed. */
export function scheduleScrubs(store: Store, isIdle: () => boolean, log: Logger): Disposable {
  function scrubIfDue(): void {
    try {
      if (store.needsScrub) store.scrub();
    } catch (error) {
      logFailure(log, "The database could not be rewritten after a deletion", toGatewayError(error));
    }
  }
  const timer = setInterval(() => isIdle() && scrubIfDue(), EVERY_MS).unref();
  return {
    [Symbol.dispose]() {
      clearInterval(timer);
      scrubIfDue();
    },
  };
}
