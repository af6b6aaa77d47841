import { withDeadline } from "../../deadline.ts";
import { workerUrl } from "../../program.ts";
import type { WorkerMessage } from "./worker.ts";

const IDLE_MS = 60_000;

function nextMessage(worker: Worker, signal: AbortSignal): Promise<WorkerMessage> {
  const { promise, resolve, reject } = Promise.withResolvers<WorkerMessage>();
  const abort = (): void => reject(signal.reason);
  worker.onmessage = ({ data }: MessageEvent<WorkerMessage>) => resolve(data);
  worker.onerror = ({ message }) => reject(new Error(`The calculator failed: ${message}`));
  signal.addEventListener("abort", abort);
  return promise.finally(() => signal.removeEventListener("abort", abort));
}

/** Evaluates on a thread that can be ended mid-sum. It is started on first use and ended when idle, to spare memory. */
export class CalculatorThread {
  #worker: Worker | undefined;
  #idle: Timer | undefined;
  #last: Promise<unknown> = Promise.resolve();
  readonly #closed = new AbortController();

  constructor(private readonly timeoutMs: number) {}

  evaluate(expression: string, signal: AbortSignal): Promise<string> {
    const result = this.#last.then(() => this.#run(expression, AbortSignal.any([signal, this.#closed.signal])));
    this.#last = result.catch(() => {});
    return result;
  }

  close(): void {
    this.#closed.abort(new Error("The gateway is shutting down"));
    this.#stop();
  }

  #stop(): void {
    clearTimeout(this.#idle);
    this.#worker?.terminate();
    this.#worker = undefined;
  }

  async #start(signal: AbortSignal): Promise<Worker> {
    const worker = new Worker(workerUrl("tools/calculator/worker.ts"), {
      smol: true,
      ref: false,
      env: {},
    } as WorkerOptions);
    this.#worker = worker;
    await nextMessage(worker, signal);
    return worker;
  }

  async #run(expression: string, signal: AbortSignal): Promise<string> {
    signal.throwIfAborted();
    clearTimeout(this.#idle);
    let reply: WorkerMessage;
    try {
      // Loading mathjs is slow on a small machine, and is not held against the expression.
      const worker = this.#worker ?? (await this.#start(signal));
      worker.postMessage(expression);
      reply = await withDeadline((stop) => nextMessage(worker, stop), signal, this.timeoutMs);
    } catch (error) {
      this.#stop();
      throw error;
    }
    this.#idle = setTimeout(() => this.#stop(), IDLE_MS).unref();
    if (reply.type === "result") return reply.text;
    throw new Error(reply.type === "error" ? reply.text : "The calculator failed");
  }
}
