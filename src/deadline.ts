export class DeadlineError extends Error {
  override readonly name = "DeadlineError";
}

/** Timers take 32 bits, and fire at once if given more. */
export const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Tells `work` to stop when time is up or `signal` aborts, and rejects then, whether or not it listens. */
export async function withDeadline<T>(
  work: (signal: AbortSignal) => Promise<T>,
  signal: AbortSignal,
  milliseconds: number,
): Promise<T> {
  signal.throwIfAborted();
  const controller = new AbortController();
  const stopped = Promise.withResolvers<never>();
  const stop = (reason: unknown): void => {
    stopped.reject(reason);
    controller.abort(reason);
  };
  const cancel = (): void => stop(signal.reason);
  const expire = (): void => stop(new DeadlineError(`timed out after ${milliseconds / 1000} s`));
  const timer = setTimeout(expire, Math.min(milliseconds, LONGEST_TIMER_MS));
  signal.addEventListener("abort", cancel);
  try {
    return await Promise.race([stopped.promise, work(controller.signal)]);
  } finally {
    clearTimeout(timer);
    signal.removeEventListener("abort", cancel);
  }
}

/** Rejects as soon as `signal` aborts. */
export async function abortable<T>(promise: Promise<T>, signal?: AbortSignal): Promise<T> {
  signal?.throwIfAborted();
  const aborted = Promise.withResolvers<never>();
  const abort = (): void => aborted.reject(signal?.reason);
  signal?.addEventListener("abort", abort);
  try {
    return await Promise.race([promise, aborted.promise]);
  } finally {
    signal?.removeEventListener("abort", abort);
  }
}
