import { basename, dirname } from "node:path";
import { NativeLibrary } from "../../../ffi/library.ts";
import { NativeError } from "../../../ffi/shim.ts";
import { GatewayError, messageOf } from "../../errors.ts";
import type { Prompt } from "../../generation/types.ts";
import type { Call, FromChild, Setup } from "../protocol.ts";
import type { Embedding, EmbeddingRequest } from "../types.ts";
import { EmbeddingRuntime } from "./embedding.ts";
import { readModelFile } from "./model.ts";
import type { Progress } from "./progress.ts";
import { Runtime } from "./runtime.ts";

/** Longer than the server waits before it asks for warming, whose pages are the ones worth saving. */
const IDLE_AFTER_MS = 300;

/** Only the kind of an unforeseen failure is told, since the engine's messages can quote the prompt. */
function explain(error: unknown): GatewayError {
  if (error instanceof GatewayError) return error;
  const kind = error instanceof NativeError ? /^[A-Z_]+/.exec(error.message)?.[0] : (error as Error).name;
  return new GatewayError("engine_failed", `The engine failed (${kind ?? "with no reason given"}). Try again.`);
}

/** No prompt has been seen yet, so the engine's own words are safe to pass on, less its trail of source files. */
function explainLoad(error: unknown): GatewayError {
  const cause = messageOf(error)
    .replace(/(└ )?ERROR: \[\S+:\d+\]|└/g, "")
    .replace(/\s+/g, " ")
    .trim();
  const code = error instanceof GatewayError && error.code === "unsupported" ? error.code : "model_unavailable";
  return new GatewayError(code, cause.replace(/^(\w*):?$/, "the engine said only $1"));
}

/** Answers the supervisor's calls. Those that run the model take turns; the others are answered between their steps. */
export class Dispatcher {
  readonly #controllers = new Map<number, AbortController>();
  #library: NativeLibrary | undefined;
  #runtime: Runtime | undefined;
  #embedding: EmbeddingRuntime | undefined;
  #lastTurn: Promise<unknown> = Promise.resolve();
  #turns = 0;
  /** Stops the work that is done for lack of any other. */
  #idle = new AbortController();

  constructor(
    private readonly setup: Setup,
    private readonly progress: Progress,
    private readonly send: (message: FromChild) => void,
  ) {
    setInterval(() => this.#turns === 0 && progress.step(), setup.beatMs);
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

  async #run(call: Call, signal: AbortSignal): Promise<unknown> {
    const { id, method, input } = call;
    if (method === "inspect" || method === "load" || method === "softwareRenderer") {
      return this.#inTurn(() => this.#open(call).catch((error) => Promise.reject(explainLoad(error))));
    }
    if (method === "embed") return this.#queue(() => this.#embed(input));
    const runtime = this.#runtime;
    if (!runtime) throw new GatewayError("model_unavailable", "No model is loaded.");
    const { cache, model } = runtime;
    switch (method) {
      case "countTokens":
        return this.#countTokens(runtime, input);
      case "checkSchema":
        return void (await model.schemas.compile(input.schema, input.partition));
      case "forget":
        // Twice, since the request that is running may leave more.
        await Promise.all([cache.forgetOnDisk(input), this.#inTurn(async () => cache.forgetInMemory(input))]);
        return cache.forgetOnDisk(input);
      case "savePages":
        return this.#inTurn(() => cache.savePages(signal));
      case "checkCache":
        return this.#inTurn(() => cache.check({ signal, progress: this.progress }));
      case "warm":
        return this.#inTurn(() => runtime.warm(input, signal));
      case "generate":
        return this.#inTurn(() => runtime.generate(input, signal, (event) => this.send({ type: "event", id, event })));
    }
  }

  async #open({ method, input }: Call): Promise<unknown> {
    const { native } = this.setup;
    this.#library ??= new NativeLibrary(native);
    const library = this.#library;
    if (method === "inspect") return (await readModelFile(library, input)).facts;
    if (method !== "load") return library.softwareRenderer();
    // The folders of both files are named after hashes of what they hold.
    const build = [native.shim, native.library].map((path) => basename(dirname(path))).join(" ");
    const host = { library, puppet: native.puppet, build, progress: this.progress, send: this.send };
    this.#runtime = await Runtime.load(input, host);
    return this.#runtime.model.description;
  }

  #embed(request: EmbeddingRequest): Promise<Embedding[]> {
    try {
      this.#library ??= new NativeLibrary(this.setup.native);
      this.#embedding ??= new EmbeddingRuntime(this.#library, request, this.progress);
    } catch (error) {
      throw explainLoad(error);
    }
    return this.#embedding.embed(request.texts);
  }

  async #countTokens(runtime: Runtime, prompt: Prompt): Promise<number> {
    const { prompter, sidePrompter } = runtime.model;
    const atOnce = this.#turns === 0 ? prompter : sidePrompter();
    return atOnce
      ? runtime.countTokens(prompt, atOnce)
      : this.#inTurn(async () => runtime.countTokens(prompt, prompter));
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    this.#idle.abort();
    const idle = new AbortController();
    this.#idle = idle;
    return this.#queue(work).finally(() => setTimeout(() => this.#tidy(idle.signal), IDLE_AFTER_MS));
  }

  #queue<T>(work: () => Promise<T>): Promise<T> {
    this.#turns++;
    const turn = this.#lastTurn.then(work).finally(() => this.#turns--);
    this.#lastTurn = turn.catch(() => {});
    return turn;
  }

  async #tidy(signal: AbortSignal): Promise<void> {
    const cache = this.#runtime?.cache;
    if (!cache || signal.aborted) return;
    // What keeps the check from running will meet a real request too, which reports it.
    await this.#queue(() => cache.check({ signal, progress: this.progress })).catch(() => {});
    await cache.savePages(signal);
  }
}
