import { GatewayError } from "../errors.ts";
import type { Logger } from "../log.ts";
import { workerUrl } from "../program.ts";
import type { Library } from "./library.ts";
import type { Answer, Call, Method } from "./protocol.ts";
import { clip } from "./strings.ts";
import type { LibraryOptions } from "./types.ts";

const CLOSE_MS = 1000;

/** Calls a `Library` on a Worker, which starts at the first call, and again at the next if it has died. */
export class RemoteLibrary {
  readonly #options: LibraryOptions;
  readonly #log: Logger;
  readonly #pending = new Map<number, PromiseWithResolvers<unknown>>();
  #worker: Worker | undefined;
  #lastId = 0;
  #isClosed = false;

  constructor(options: LibraryOptions, log: Logger) {
    this.#options = options;
    this.#log = log;
  }

  async call<M extends Method>(method: M, ...args: Parameters<Library[M]>): Promise<Awaited<ReturnType<Library[M]>>> {
    if (this.#isClosed) throw closedError();
    const call: Call<M> = { id: ++this.#lastId, options: this.#options, method, args };
    const answer = Promise.withResolvers<unknown>();
    this.#worker ??= this.#start();
    this.#worker.postMessage(call);
    this.#pending.set(call.id, answer);
    return (await answer.promise) as Awaited<ReturnType<Library[M]>>;
  }

  async close(): Promise<void> {
    const closing = this.#worker && this.call("close").catch(() => {});
    this.#isClosed = true;
    // A Worker that is stuck on a dead network share must not keep the gateway from stopping.
    const timer = setTimeout(() => this.#stop(closedError()), CLOSE_MS);
    await closing;
    clearTimeout(timer);
    this.#stop(closedError());
  }

  #start(): Worker {
    const worker = new Worker(workerUrl("documents/worker.ts"));
    worker.onmessage = ({ data }: MessageEvent<Answer>) => this.#settle(data);
    worker.onerror = ({ message }) => {
      if (this.#worker === worker) this.#stop(this.#unexpected(message));
    };
    return worker;
  }

  #settle(answer: Answer): void {
    const pending = this.#pending.get(answer.id);
    this.#pending.delete(answer.id);
    if ("value" in answer) pending?.resolve(answer.value);
    else if (answer.code === "internal") pending?.reject(this.#unexpected(answer.message));
    else pending?.reject(new GatewayError(answer.code, clip(answer.message, this.#options.budgetCharacters - 10)));
  }

  #unexpected(cause: string): GatewayError {
    this.#log.error("Reading the documents failed", { cause });
    return new GatewayError("internal", "The documents could not be read. The gateway's log has the cause.");
  }

  #stop(reason: GatewayError): void {
    this.#worker?.terminate();
    this.#worker = undefined;
    for (const { reject } of this.#pending.values()) reject(reason);
    this.#pending.clear();
  }
}

const closedError = (): GatewayError => new GatewayError("shutting_down", "The gateway is stopping.");
