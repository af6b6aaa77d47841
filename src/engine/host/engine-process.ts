import { GatewayError } from "../../errors.ts";
import type { GenerationEvent } from "../../generation/types.ts";
import type { Logger } from "../../log.ts";
import { selfCommand } from "../../program.ts";
import type { NativeFiles } from "../../setup/index.ts";
import type { Check, FromChild, Input, Method, Output, ToChild } from "../protocol.ts";
import { type CacheStatus, EngineLost } from "../types.ts";
import { Watchdog } from "./watchdog.ts";

export interface ProcessOptions {
  native: NativeFiles;
  stallSeconds: number;
  log?: Logger;
}

export interface CallOptions {
  signal?: AbortSignal;
  onEvent?(event: GenerationEvent): void;
}

interface Pending extends Pick<CallOptions, "onEvent"> {
  resolve(output: unknown): void;
  reject(error: Error): void;
}

/** The child has no use for the gateway's secrets, and Bun must send no report of its crashes. */
function childEnvironment(): Record<string, string | undefined> {
  const kept = Object.entries(process.env).filter(([name]) => !/SECRET|PASSWORD|TOKEN|API_KEY|NATS/.test(name));
  return { ...Object.fromEntries(kept), BUN_ENABLE_CRASH_REPORTING: "0" };
}

/** One engine child: calls into it, and kills it if it hangs. */
export class EngineProcess implements AsyncDisposable {
  /** Resolves once the child is gone. */
  readonly ended: Promise<EngineLost>;
  cache: CacheStatus | undefined;
  checking: Check | undefined;
  readonly #child: Bun.Subprocess;
  readonly #pending = new Map<number, Pending>();
  readonly #watchdog: Watchdog;
  #lost: EngineLost | undefined;
  #lastId = 0;

  constructor(private readonly options: ProcessOptions) {
    this.#watchdog = new Watchdog(options.stallSeconds * 1000);
    this.#child = Bun.spawn(selfCommand(["engine-child"]), {
      // The engine's parsers print the text that they fail on.
      stdio: ["ignore", "ignore", "ignore"],
      env: childEnvironment(),
      serialization: "json",
      ipc: (message: FromChild) => this.#receive(message),
    });
    const timer = setInterval(() => {
      if (this.#watchdog.tick()) this.kill("stopped making progress");
    }, this.#watchdog.tickMs);
    this.ended = this.#child.exited.then((code) => {
      clearInterval(timer);
      const signal = this.#child.signalCode;
      if (signal === "SIGKILL") return this.#lose(new EngineLost("was killed, perhaps for lack of memory", false));
      return this.#lose(new EngineLost(`crashed (${signal ?? `exit code ${code}`})`, true));
    });
    this.#send({ type: "setup", native: options.native, beatMs: this.#watchdog.tickMs });
  }

  get pid(): number {
    return this.#child.pid;
  }

  get alive(): boolean {
    return this.#lost === undefined;
  }

  /** An abort asks the child to end the call early. It still answers. */
  async call<M extends Method>(method: M, input: Input<M>, { signal, onEvent }: CallOptions = {}): Promise<Output<M>> {
    if (this.#lost) throw this.#lost;
    const id = ++this.#lastId;
    const { promise, resolve, reject } = Promise.withResolvers<unknown>();
    const cancel = (): void => this.#send({ type: "cancel", id });
    this.#pending.set(id, { resolve, reject, onEvent });
    this.#send({ type: "call", id, method, input } as ToChild);
    if (signal?.aborted) cancel();
    signal?.addEventListener("abort", cancel);
    try {
      return (await promise) as Output<M>;
    } finally {
      signal?.removeEventListener("abort", cancel);
      this.#pending.delete(id);
    }
  }

  kill(fate: string): void {
    this.#lose(new EngineLost(fate, false));
    this.#child.kill("SIGKILL");
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.kill("was stopped");
    await this.ended;
  }

  #lose(lost: EngineLost): EngineLost {
    this.#lost ??= lost;
    for (const { reject } of this.#pending.values()) reject(this.#lost);
    return this.#lost;
  }

  #send(message: ToChild): void {
    try {
      this.#child.send(message);
    } catch {
      // The channel has closed. The child's exit follows, and fails the call.
    }
  }

  #receive(message: FromChild): void {
    if (message.type === "beat") this.#watchdog.hear(message);
    else if (message.type === "cache") this.cache = message.status;
    else if (message.type === "checking") this.checking = message.check;
    else if (message.type === "log") this.options.log?.[message.level](message.message, message.fields);
    else if (message.type === "event") this.#pending.get(message.id)?.onEvent?.(message.event);
    else if (message.type === "result") this.#pending.get(message.id)?.resolve(message.output);
    else this.#pending.get(message.id)?.reject(new GatewayError(message.code, message.message, message));
  }
}
