import { GatewayError } from "../../errors.ts";
import type { Logger } from "../../log.ts";
import { checkModelFile } from "../../models/check.ts";
import { fileVersion } from "../../models/file/sections.ts";
import type { Settings } from "../../settings/schema.ts";
import type { NativeFiles } from "../../setup/index.ts";
import { threadsOf } from "../sizing.ts";
import { type Embedding, EngineLost } from "../types.ts";
import { EngineProcess } from "./engine-process.ts";

export interface EmbedderOptions {
  settings: Settings["engine"];
  native: NativeFiles;
  log: Logger;
}

/** One embedding model, in a child of its own. That is started when it is needed, and ended when it has long been idle. */
export class Embedder {
  #running: { child: EngineProcess; version: string | undefined } | undefined;
  #idle: Timer | undefined;
  #closed = false;

  constructor(
    private readonly path: string,
    private readonly options: EmbedderOptions,
  ) {}

  get isLoaded(): boolean {
    return this.#running?.child.alive === true;
  }

  /** A child that dies is replaced, once. */
  embed(texts: string[]): Promise<Embedding[]> {
    return this.#call(texts).catch((error) =>
      error instanceof EngineLost ? this.#call(texts) : Promise.reject(error),
    );
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearTimeout(this.#idle);
    await this.#running?.child[Symbol.asyncDispose]();
  }

  async #call(texts: string[]): Promise<Embedding[]> {
    const { path } = this;
    const { settings, native, log } = this.options;
    const version = fileVersion(path);
    if (this.#running?.version !== version) this.#running?.child.kill("found its model file changed on disk");
    const fault = !this.isLoaded && (await checkModelFile(path));
    if (fault) throw new GatewayError("model_unavailable", fault);
    if (this.#closed) throw new GatewayError("shutting_down", "The gateway is shutting down.");
    if (!this.#running?.child.alive) {
      this.#running = { child: new EngineProcess({ native, log, stallSeconds: settings.stallSeconds }), version };
    }
    const { child } = this.#running;
    clearTimeout(this.#idle);
    try {
      return await child.call("embed", { path, texts, threads: threadsOf({ ...settings, localEngines: 1 }) });
    } catch (error) {
      const isOfLoad = error instanceof GatewayError && ["model_unavailable", "unsupported"].includes(error.code);
      throw isOfLoad
        ? new GatewayError("model_unavailable", `The embedding model ${path} cannot be used: ${error.message}.`)
        : error;
    } finally {
      clearTimeout(this.#idle);
      this.#idle = setTimeout(() => child.kill("was idle"), settings.unloadSeconds * 1000).unref();
    }
  }
}
