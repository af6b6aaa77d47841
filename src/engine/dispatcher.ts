import { NativeLibrary } from "../../ffi/library.ts";
import { NativeError } from "../../ffi/shim.ts";
import { GatewayError, messageOf } from "../errors.ts";
import { completeFacts, readMetadata } from "../inference/file/metadata.ts";
import type { Call, FromChild, Setup } from "../inference/protocol.ts";
import type { Progress } from "./progress.ts";
import { Runtime } from "./runtime.ts";

/** Only the kind of an unforeseen failure is told, since the engine's messages can quote the prompt. */
function explain(error: unknown): GatewayError {
  if (error instanceof GatewayError) return error;
  const kind = error instanceof NativeError ? /^[A-Z_]+/.exec(error.message)?.[0] : (error as Error).name;
  return new GatewayError("engine_failed", `The engine failed (${kind ?? "with no reason given"}). Try again.`);
}

/** Answers the supervisor's calls. Those that run the model take turns; the others are answered between their steps. */
export class Dispatcher {
  readonly #controllers = new Map<number, AbortController>();
  #library: NativeLibrary | undefined;
  #runtime: Runtime | undefined;
  #lastTurn: Promise<unknown> = Promise.resolve();
  #turns = 0;

  constructor(
    private readonly setup: Setup,
    private readonly progress: Progress,
    private readonly send: (message: FromChild) => void,
  ) {
    setInterval(() => this.#whileIdle(), setup.beatMs);
  }

  async answer(call: Call): Promise<void> {
    const { id } = call;
    const controller = new AbortController();
    this.#controllers.set(id, controller);
    try {
      this.send({ type: "result", id, output: await this.#run(call, controller.signal) });
    } catch (error) {
      const { code, message, field } = explain(error);
      this.send({ type: "failure", id, code, message, field });
    } finally {
      this.#controllers.delete(id);
    }
  }

  cancel(id: number): void {
    this.#controllers.get(id)?.abort();
  }

  async #run({ id, method, input }: Call, signal: AbortSignal): Promise<unknown> {
    if (method === "inspect" || method === "load") {
      return this.#inTurn(async () => {
        const { native } = this.setup;
        try {
          this.#library ??= new NativeLibrary(native);
          if (method === "inspect") return completeFacts(this.#library.inspect(input), await readMetadata(input));
          const host = { library: this.#library, puppet: native.puppet, progress: this.progress, send: this.send };
          this.#runtime = await Runtime.load(input, host);
          return this.#runtime.description;
        } catch (error) {
          // No prompt has been seen yet, so the engine's own words are safe to pass on.
          const cause = messageOf(error).replace(/\s+/g, " ").trim();
          throw new GatewayError("model_unavailable", cause.replace(/^(\w*):?$/, "the engine said only $1"));
        }
      });
    }
    const runtime = this.#runtime;
    if (!runtime) throw new GatewayError("model_unavailable", "No model is loaded.");
    if (method === "countTokens") return runtime.countTokens(input);
    if (method === "checkSchema") return runtime.checkSchema(input);
    if (method === "checkFastPath") return this.#inTurn(() => runtime.checkFastPath());
    if (method === "warm") return this.#inTurn(() => runtime.warm(input, signal));
    return this.#inTurn(() => runtime.generate(input, signal, (event) => this.send({ type: "event", id, event })));
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    this.#turns++;
    const turn = this.#lastTurn.then(work).finally(() => this.#turns--);
    this.#lastTurn = turn.catch(() => {});
    return turn;
  }

  #whileIdle(): void {
    if (this.#turns > 0) return;
    this.progress.step();
    this.#runtime?.freeUnusedContexts();
  }
}
