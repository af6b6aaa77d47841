const SAMPLE_EVERY_MS = 100;
const RATE_WINDOW_MS = 10_000;

export interface PullProgress {
  phase: "downloading" | "verifying";
  receivedBytes: number;
  totalBytes: number;
  bytesPerSecond: number;
  /** Null until there is a rate to go by. */
  secondsLeft: number | null;
}

/** In powers of 1,000, as the hub shows sizes. */
export function formatBytes(bytes: number): string {
  const units = ["B", "KB", "MB", "GB", "TB"];
  const power = Math.min(units.length - 1, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  const amount = bytes / 1000 ** power;
  return `${amount.toFixed(power > 0 && amount < 10 ? 1 : 0)} ${units[power]}`;
}

/** Turns byte counts into reports with the recent rate. None is skipped: it may be the last before a stall. */
export class ProgressMeter {
  private samples: { at: number; bytes: number }[] = [];

  constructor(
    private readonly totalBytes: number,
    private readonly report: (progress: PullProgress) => void,
  ) {}

  /** Bytes from before a resume must not count towards the rate. */
  restart(receivedBytes: number): void {
    this.samples = [];
    this.advance(receivedBytes);
  }

  advance(receivedBytes: number): void {
    const now = performance.now();
    const { totalBytes } = this;
    const previous = this.samples.at(-1);
    const recent = this.samples.filter(({ at }) => now - at <= RATE_WINDOW_MS);
    const first = recent[0] ?? previous;
    if (!previous || now - previous.at >= SAMPLE_EVERY_MS)
      this.samples = [...recent, { at: now, bytes: receivedBytes }];
    const bytesPerSecond = first ? ((receivedBytes - first.bytes) * 1000) / Math.max(1, now - first.at) : 0;
    const secondsLeft = bytesPerSecond > 0 ? Math.ceil((totalBytes - receivedBytes) / bytesPerSecond) : null;
    this.report({ phase: "downloading", receivedBytes, totalBytes, bytesPerSecond, secondsLeft });
  }

  verifying(): void {
    const { totalBytes } = this;
    this.report({ phase: "verifying", receivedBytes: totalBytes, totalBytes, bytesPerSecond: 0, secondsLeft: 0 });
  }
}
