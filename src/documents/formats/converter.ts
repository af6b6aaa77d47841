import { workerUrl } from "../../program.ts";
import { DOCUMENT_LIMITS } from "../limits.ts";
import { formatSize } from "../strings.ts";

export interface Conversion {
  format: "pdf" | "word" | "html";
  /** For HTML, in UTF-8. */
  bytes: Uint8Array<ArrayBuffer>;
}

export type ConversionResult = { text: string } | { refusal: string };

const WATCH_MS = 10;
const IDLE_MS = 5000;

/**
 * Turns PDF, Word and HTML into text, one at a time, on a Worker of its own. A parser cannot be interrupted from
 * within, so a file that takes too much time or memory costs that Worker. It also ends when idle, to free its memory.
 */
export class Converter {
  #worker: Worker | undefined;
  #idle: Timer | undefined;
  #last: Promise<unknown> = Promise.resolve();

  /** `load` runs when the conversion's turn has come, so that waiting files take no memory. */
  convert(load: () => Promise<Conversion>): Promise<ConversionResult> {
    const result = this.#last.then(load).then((conversion) => this.#run(conversion));
    this.#last = result.catch(() => {});
    return result;
  }

  stop(): void {
    clearTimeout(this.#idle);
    this.#worker?.terminate();
    this.#worker = undefined;
  }

  async #run(conversion: Conversion): Promise<ConversionResult> {
    clearTimeout(this.#idle);
    this.#worker ??= new Worker(workerUrl("documents/formats/convert-worker.ts"));
    const { promise, resolve } = Promise.withResolvers<ConversionResult>();
    const giveUp = (refusal: string): void => {
      this.stop();
      resolve({ refusal });
    };
    const { conversionSeconds, conversionMemoryBytes } = DOCUMENT_LIMITS;
    const deadline = performance.now() + conversionSeconds * 1000;
    const ceiling = process.memoryUsage.rss() + conversionMemoryBytes;
    const watch = setInterval(() => {
      if (process.memoryUsage.rss() > ceiling) {
        giveUp(`takes more than ${formatSize(conversionMemoryBytes)} of memory to read, which is the limit.`);
      } else if (performance.now() > deadline) {
        giveUp(`takes more than ${conversionSeconds} s to read, which is the limit.`);
      }
    }, WATCH_MS);
    this.#worker.onmessage = ({ data }: MessageEvent<ConversionResult>) => resolve(data);
    this.#worker.onerror = ({ message }) => giveUp(`could not be converted: ${message}`);
    this.#worker.postMessage(conversion, [conversion.bytes.buffer]);

    const result = await promise;
    clearInterval(watch);
    this.#idle = setTimeout(() => this.stop(), IDLE_MS);
    return result;
  }
}
