import { EventEmitter, on } from "node:events";
import {
  cancelledEnd,
  type GenerationEvent,
  type GenerationRequest,
  type JsonObject,
  type Prompt,
} from "../../generation/types.ts";
import type { Input, Output } from "../protocol.ts";
import { type Engine, EngineLost, type EngineStatus, type LoadedModel } from "../types.ts";
import { type EngineOptions, Keeper } from "./keeper.ts";

/** A call that finds the child dead or frozen has done no harm yet, and goes to the next child. */
const ATTEMPTS = 3;

/** An engine on this machine. Its model is still loading when it has been made. */
export class Supervisor implements Engine {
  readonly #keeper: Keeper;

  constructor(private readonly options: EngineOptions) {
    this.#keeper = new Keeper(options);
  }

  status(): EngineStatus {
    return this.#keeper.status();
  }

  /** Waits out a load or a restart. Throws `model_unavailable` if the model failed to load. */
  async ready(signal?: AbortSignal): Promise<LoadedModel> {
    return (await this.#keeper.running(signal)).model;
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
      yield cancelledEnd();
    } finally {
      if (!ended) left.abort();
    }
  }

  async warm(request: GenerationRequest, signal: AbortSignal): Promise<void> {
    if (!this.options.settings.prefixCache) return;
    try {
      await (await this.#keeper.running(signal)).child.call("warm", request, { signal });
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
    this.#keeper.forget(conversationId);
  }

  close(): Promise<void> {
    return this.#keeper.close();
  }

  async #generate(request: GenerationRequest, signal: AbortSignal, emit: (e: GenerationEvent) => void): Promise<void> {
    let started = false;
    const onEvent = (event: GenerationEvent): void => {
      started = true;
      emit(event);
    };
    for (let attempt = 1; ; attempt++) {
      const { child } = await this.#keeper.running(signal);
      try {
        await child.call("generate", request, { signal, onEvent });
        return this.#keeper.noteSuccess();
      } catch (error) {
        if (started || attempt === ATTEMPTS || !(error instanceof EngineLost)) throw error;
      }
    }
  }

  async #ask<M extends "countTokens" | "checkSchema">(method: M, input: Input<M>): Promise<Output<M>> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await (await this.#keeper.running()).child.call(method, input);
      } catch (error) {
        if (attempt === ATTEMPTS || !(error instanceof EngineLost)) throw error;
      }
    }
  }
}
