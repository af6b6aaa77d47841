// A cache folder of the check's own. In the server's, it would find old verdicts, and could rewrite files that are in use.
import { mkdtempSync, readdirSync, rmSync, statfsSync } from "node:fs";
import { devNull, tmpdir } from "node:os";
import { join } from "node:path";
import { tryLock } from "../file-lock.ts";

const PREFIX = "litertlm-check-";
/** A running server's database may share the disk. */
const SPARE_BYTES = 512 * 2 ** 20;

/** A check that was killed leaves a folder as large as its model. */
function sweep(parent: string): void {
  for (const name of readdirSync(parent).filter((each) => each.startsWith(PREFIX))) {
    try {
      using lock = tryLock(join(parent, name, "lock"));
      if (lock) rmSync(join(parent, name), { recursive: true, force: true });
    } catch {
      // It is another user's.
    }
  }
}

/** Where no disk has room, its path cannot be written to, and the engine keeps its weights in memory. */
export function openScratch(dataDir: string, bytes: number): Disposable & { path: string } {
  // The usual temporary folder comes last, since it is often held in memory.
  for (const parent of [dataDir, "/var/tmp", tmpdir()]) {
    try {
      sweep(parent);
      const { bavail, bsize } = statfsSync(parent);
      if (bavail * bsize < bytes + SPARE_BYTES) continue;
      const path = mkdtempSync(join(parent, PREFIX));
      const lock = tryLock(join(path, "lock"));
      const remove = (): void => {
        rmSync(path, { recursive: true, force: true });
        lock?.[Symbol.dispose]();
      };
      return { path, [Symbol.dispose]: remove };
    } catch {
      // It is missing, or cannot be written.
    }
  }
  return { path: devNull, [Symbol.dispose]: () => {} };
}
