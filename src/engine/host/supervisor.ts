import { EventEmitter, on } from "node:events";
import { GatewayError, messageOf } from "../../errors.ts";
import type { GenerationEvent, GenerationRequest, JsonObject, Prompt } from "../../generation/types.ts";
import { NO_USAGE } from "../../generation/types.ts";
import { checkModelFile } from "../../models/check.ts";
import type { ModelSource } from "../../models/resolve.ts";
import { pageDirOf, removeConversationPages } from "../page-folders.ts";
import type { Input, Output } from "../protocol.ts";
import type { Engine, EngineStatus, LoadedModel } from "../types.ts";
import { EngineLost } from "./engine-process.ts";
import { abortable, type EngineOptions, Keeper } from "./keeper.ts";
import type { Running } from "./loader.ts";

/** A call that finds the child dead or frozen has done no harm yet, and goes to the next child. */
const ATTEMPTS = 3;

/** Returns at once, while the model loads. */
export function startEngine(options: EngineOptions): Engine {
  return new Supervisor(options);
}

class Supervisor implements Engine {
  #keeper: Keeper;
  /** The restarts of the models that ran before this one. */
  #earlierRestarts = 0;
  /** The latest change of model. Calls wait for it. */
  #switch: Promise<unknown> | undefined;
  #reply: Promise<unknown> = Promise.resolve();
  #closed = false;

  constructor(private readonly options: EngineOptions) {
    this.#keeper = new Keeper(options, "loading");
  }

  status(): EngineStatus {
    const status = this.#keeper.status();
    return {
      ...status,
      ...(this.#switch && { state: "restarting", error: undefined }),
      restarts: this.#earlierRestarts + status.restarts,
    };
  }

  async ready(signal?: AbortSignal): Promise<LoadedModel> {
    return (await this.#running(signal)).model;
  }

  async *generate(request: GenerationRequest, signal: AbortSignal): AsyncGenerator<GenerationEvent> {
    const left = new AbortController();
    const events = new EventEmitter();
    const stream = on(events, "event", { close: ["close"] }) as AsyncIterable<[GenerationEvent]>;
    const outcome = this.#generate(request, AbortSignal.any([signal, left.signal]), (e) => events.emit("event", e));
    outcome.catch(() => {}).then(() => events.emit("close"));
    let ended = false;
    try {
      for await (const [event] of stream) {
        ended = event.type === "end";
        yield event;
        if (ended) return;
      }
      await outcome;
    } catch (error) {
      if (!signal.aborted) throw error;
      yield { type: "end", finishReason: "cancelled", usage: NO_USAGE, thoughtTokens: 0 };
    } finally {
      if (!ended) left.abort();
    }
  }

  async warm(request: GenerationRequest, signal: AbortSignal): Promise<void> {
    if (!this.options.settings.prefixCache) return;
    try {
      await (await this.#running(signal)).child.call("warm", request, { signal });
    } catch (error) {
      if (!signal.aborted) throw error;
    }
  }

  countTokens(prompt: Prompt): Promise<number> {
    return this.#ask("countTokens", prompt);
  }

  checkSchema(schema: JsonObject, partition?: string): Promise<void> {
    return this.#ask("checkSchema", { schema, partition });
  }

  forget(conversationId: number): void {
    try {
      removeConversationPages(pageDirOf(this.options.cacheDir), conversationId);
    } catch (error) {
      this.options.log.warn(`A conversation's cached pages could not be removed: ${messageOf(error)}`);
    }
    this.#keeper.forget(conversationId);
  }

  async switchModel(source: ModelSource): Promise<void> {
    const change = Promise.resolve(this.#switch).then(() => this.#changeModel(source));
    const settled = change
      .catch(() => {})
      .then(() => {
        if (this.#switch === settled) this.#switch = undefined;
      });
    this.#switch = settled;
    await settled;
    await change;
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.#keeper.close();
  }

  async #running(signal?: AbortSignal): Promise<Running> {
    for (;;) {
      while (this.#switch) await abortable(this.#switch, signal);
      const keeper = this.#keeper;
      try {
        const running = await keeper.running(signal);
        if (!this.#switch && keeper === this.#keeper) return running;
      } catch (error) {
        if (!this.#switch && keeper === this.#keeper) throw error;
      }
    }
  }

  async #generate(request: GenerationRequest, signal: AbortSignal, emit: (e: GenerationEvent) => void): Promise<void> {
    let started = false;
    const onEvent = (event: GenerationEvent): void => {
      started = true;
      emit(event);
    };
    for (let attempt = 1; ; attempt++) {
      const { child } = await this.#running(signal);
      const reply = child.call("generate", request, { signal, onEvent });
      this.#reply = reply.catch(() => {});
      try {
        await reply;
        return this.#keeper.noteSuccess();
      } catch (error) {
        if (started || attempt === ATTEMPTS || !(error instanceof EngineLost)) throw error;
      }
    }
  }

  async #ask<M extends "countTokens" | "checkSchema">(method: M, input: Input<M>): Promise<Output<M>> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await (await this.#running()).child.call(method, input);
      } catch (error) {
        if (attempt === ATTEMPTS || !(error instanceof EngineLost)) throw error;
      }
    }
  }

  async #changeModel(source: ModelSource): Promise<void> {
    const fault = await checkModelFile(source.path);
    if (fault) throw new GatewayError("model_unavailable", fault);
    const previous = this.#keeper.status().source;
    await this.#reply;
    try {
      await this.#keep(source);
    } catch (error) {
      await this.#keep(previous).catch(() => {});
      throw error;
    }
  }

  /** The old child goes first: a small machine has no room for two models. */
  async #keep(source: ModelSource): Promise<void> {
    await this.#keeper.close();
    if (!this.#closed) {
      this.#earlierRestarts += this.#keeper.status().restarts;
      this.#keeper = new Keeper({ ...this.options, source }, "restarting");
    }
    await this.#keeper.running();
  }
}
