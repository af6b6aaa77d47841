import {
  closeSync,
  copyFileSync,
  existsSync,
  fstatSync,
  ftruncateSync,
  mkdirSync,
  openSync,
  renameSync,
  writeSync,
} from "node:fs";
import { dirname, join } from "node:path";

const KEPT_FILES = 3;

/** Generation 0 is the live file, and 1 the latest to be rotated. */
export function logPath(dataDir: string, generation = 0): string {
  return join(dataDir, "logs", generation === 0 ? "gateway.log" : `gateway.log.${generation}`);
}

export function logPathsNewestFirst(dataDir: string): string[] {
  return Array.from({ length: KEPT_FILES + 1 }, (_, generation) => logPath(dataDir, generation)).filter(existsSync);
}

/**
 * The background server's log. It is also that process's stderr, so that a crash leaves its last words there. Hence
 * rotation copies and empties the file: a rename would take stderr along.
 */
export class LogFile implements Disposable {
  readonly fd: number;

  constructor(
    private readonly dataDir: string,
    private readonly rotateMegabytes: number,
  ) {
    mkdirSync(dirname(logPath(dataDir)), { recursive: true, mode: 0o700 });
    this.fd = openSync(logPath(dataDir), "a", 0o600);
  }

  write(line: string): void {
    try {
      if (fstatSync(this.fd).size >= this.rotateMegabytes * 1024 * 1024) this.rotate();
      writeSync(this.fd, `${line}\n`);
    } catch {
      // A full disk must not fail the request that is being logged, and there is nowhere left to say so.
    }
  }

  private rotate(): void {
    const path = (generation: number): string => logPath(this.dataDir, generation);
    const draft = `${path(0)}.rotating`;
    if (existsSync(path(0))) {
      copyFileSync(path(0), draft);
      for (let older = KEPT_FILES; older > 1; older--) {
        if (existsSync(path(older - 1))) renameSync(path(older - 1), path(older));
      }
      renameSync(draft, path(1));
    }
    ftruncateSync(this.fd);
  }

  [Symbol.dispose](): void {
    closeSync(this.fd);
  }
}
