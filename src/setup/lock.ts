import { tryLock } from "../file-lock.ts";

const RETRY_MS = 100;

/** Waits for its turn at a set-up that another process may be doing. */
export async function acquireLock(path: string): Promise<Disposable> {
  for (let attempt = 0; ; attempt++) {
    const lock = tryLock(path);
    if (lock) return lock;
    if (attempt === 0) process.stderr.write("Waiting for another process to finish the set-up...\n");
    await Bun.sleep(RETRY_MS);
  }
}
