import { workerUrl } from "../../program.ts";
import { DOCUMENT_LIMITS } from "../limits.ts";
import { formatSize } from "../strings.ts";

export interface Conversion {
  format: "pdf" | "html" | "word" | "excel" | "powerpoint" | "open-document" | "epub" | "rtf" | "mail" | "outlook";
  /** For HTML, in UTF-8. */
  bytes: Uint8Array<ArrayBuffer>;
}

export type ConversionResult = { text: string } | { refusal: string };

const WATCH_MS = 10;
const IDLE_MS = 5000;

function startWorker(): { worker: Worker; closed: Promise<unknown> } {
  const worker = new Worker(workerUrl("documents/formats/convert-worker.ts"));
  return { worker, closed: new Promise((resolve) => worker.addEventListener("close", resolve)) };
}

/**
 * Turns files into text, one at a time, on a Worker of its own. A parser cannot be interrupted from
 * within, so a file that takes too much time or memory costs that Worker. It also ends when idle, to free its memory.
 */
export class Converter {
  #running: ReturnType<typeof startWorker> | undefined;
  #idle: Timer | undefined;
  #last: Promise<unknown> = Promise.resolve();

  /** `load` runs when the conversion's turn has come, so that waiting files take no memory. */
  convert(load: () => Promise<Conversion>): Promise<ConversionResult> {
    const result = this.#last.then(() => this.#run(load));
    this.#last = result.catch(() => {});
    return result;
  }

  /** Resolves when the Worker's memory is free again. */
  async stop(): Promise<void> {
    clearTimeout(this.#idle);
    const running = this.#running;
    this.#running = undefined;
    if (!running) return;
    running.worker.terminate();
    await running.closed;
    // The allocator would keep the Worker's pages for a moment, and the next file's ceiling would be set above them.
    Bun.gc(true);
  }

  async #run(load: () => Promise<Conversion>): Promise<ConversionResult> {
    const conversion = await load();
    clearTimeout(this.#idle);
    const isReused = this.#running !== undefined;
    this.#running ??= startWorker();
    const { worker } = this.#running;
    const { promise, resolve } = Promise.withResolvers<ConversionResult>();
    let mustStop = false;
    let hasFailed = false;
    const giveUp = (refusal: string): void => {
      mustStop = true;
      resolve({ refusal });
    };
    const { conversionSeconds, conversionMemoryBytes } = DOCUMENT_LIMITS;
    const deadline = performance.now() + conversionSeconds * 1000;
    const memoryBefore = process.memoryUsage.rss();
    const growth = (): number => process.memoryUsage.rss() - memoryBefore;
    const watch = setInterval(() => {
      if (growth() > conversionMemoryBytes) {
        giveUp(`takes more than ${formatSize(conversionMemoryBytes)} of memory to read, which is the limit.`);
      } else if (performance.now() > deadline) {
        giveUp(`takes more than ${conversionSeconds} s to read, which is the limit.`);
      }
    }, WATCH_MS);
    worker.onmessage = ({ data }: MessageEvent<ConversionResult>) => resolve(data);
    worker.onerror = ({ message }) => {
      hasFailed = true;
      // It may also fail after it has answered, and would then never answer again.
      if (this.#running?.worker === worker) this.#running = undefined;
      worker.terminate();
      giveUp(`could not be converted: ${message}`);
    };
    worker.postMessage(conversion, [conversion.bytes.buffer]);

    const result = await promise;
    clearInterval(watch);
    // What one file leaves behind would raise the ceiling for the next.
    if (mustStop || growth() > conversionMemoryBytes / 4) await this.stop();
    else this.#idle = setTimeout(() => this.stop(), IDLE_MS);
    // The fault may be that of the file before.
    return hasFailed && isReused && "refusal" in result ? this.#run(load) : result;
  }
}
