import { type Engine, EngineAway, type EngineStatus, type LoadedModel } from "../engine/types.ts";
import { GatewayError } from "../errors.ts";
import type { JsonObject, Prompt } from "../generation/types.ts";
import type { Recipient } from "../media/attachment.ts";
import type { Pool } from "./pool.ts";

/** What a served model needs of the whole. */
export interface Serving {
  /** The default's changes when it is switched. */
  pool(): Pool;
  isDefault(): boolean;
  isSwitching(): boolean;
  /** Has it loaded, if no engine serves it. Throws `shutting_down`. */
  demand(): void;
  /** Resolves when any engine's state may have changed. */
  changed(signal?: AbortSignal): Promise<void>;
}

/** A model as requests see it, whichever engines run it. */
export class ServedModel {
  constructor(private readonly serving: Serving) {}

  get pool(): Pool {
    return this.serving.pool();
  }

  get readyEngines(): Engine[] {
    return this.serving.isSwitching() ? [] : this.pool.readyEngines;
  }

  status(): EngineStatus {
    const status = this.pool.status();
    return this.serving.isSwitching() ? { ...status, state: "restarting", error: undefined } : status;
  }

  /** Throws `model_unavailable` or `shutting_down` if there is no use in waiting. `load` has it loaded if need be. */
  requireHope({ load }: { load: boolean }): void {
    const { error } = this.status();
    if (error) throw new GatewayError("model_unavailable", error);
    if (load) this.serving.demand();
  }

  /** Throws `model_unavailable` if it has failed, or is the default in its first load. Other loads are waited out. */
  requireUp(): void {
    this.requireHope({ load: false });
    if (this.status().state !== "loading" || !this.serving.isDefault()) return;
    const message = this.pool.isLocal ? "The model is still loading." : "No worker is ready yet.";
    throw new GatewayError("model_unavailable", `${message} Try again shortly.`, { retryAfterSeconds: 1 });
  }

  /** Waits out a load or a restart. Throws `model_unavailable` if the model failed to load. */
  async ready(signal?: AbortSignal): Promise<LoadedModel> {
    for (;;) {
      signal?.throwIfAborted();
      this.requireHope({ load: true });
      const { state, model } = this.status();
      if (state === "ready" && model) return model;
      await this.serving.changed(signal);
    }
  }

  /** Waits out a first load, before which it is not known what the model takes. */
  async recipient(signal?: AbortSignal): Promise<Recipient> {
    const { senses, sensesReason } = this.status().model ?? (await this.ready(signal));
    return { name: this.pool.source.name, senses, sensesReason };
  }

  /** Needs no place in the queue. */
  countTokens(prompt: Prompt): Promise<number> {
    return this.#ask((engine) => engine.countTokens(prompt));
  }

  /** Throws `invalid_schema`, saying why, if replies cannot be held to this schema. Needs no place in the queue. */
  checkSchema(schema: JsonObject, partition?: string): Promise<void> {
    return this.#ask((engine) => engine.checkSchema(schema, partition));
  }

  async #ask<Answer>(question: (engine: Engine) => Promise<Answer>): Promise<Answer> {
    for (;;) {
      await this.ready();
      const [engine] = this.readyEngines;
      using _use = this.pool.use();
      try {
        if (engine) return await question(engine);
      } catch (error) {
        if (!(error instanceof EngineAway)) throw error;
      }
    }
  }
}
