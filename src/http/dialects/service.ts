import type { ModelFacts } from "../../../ffi/library.ts";
import { type Caller, keyIdOf, partitionOf } from "../../auth/caller.ts";
import type { LoadedModel } from "../../engine/types.ts";
import { GatewayError, logFailure } from "../../errors.ts";
import type { GenerationEvent, GenerationRequest } from "../../generation/types.ts";
import type { Logger } from "../../log.ts";
import type { ModelSource } from "../../models/resolve.ts";
import type { Embedders } from "../../scheduler/embedders.ts";
import type { Models } from "../../scheduler/models.ts";
import { promptPrefixes } from "../../scheduler/placement.ts";
import { isNamed } from "../../scheduler/pool.ts";
import type { Queue } from "../../scheduler/queue.ts";
import type { ServedModel } from "../../scheduler/served-model.ts";
import type { Settings } from "../../settings/schema.ts";
import type { Warn } from "../route.ts";
import { type Draft, toGenerationRequest, toPrompt } from "./draft.ts";
import { append, type Ending, newId, type Part, type Reply, type ReplyHead } from "./reply.ts";
import { ReplyStream, type StreamWriter } from "./stream.ts";

export interface DialectOptions {
  queue: Queue;
  models: Models;
  embedders: Embedders;
  inspect(path: string): Promise<ModelFacts | undefined>;
  defaults: Settings["generation"];
  log: Logger;
}

export interface Client {
  request: Request;
  caller: Caller;
  warn: Warn;
}

/** A model, as the dialects' model lists tell of it. `loaded` is absent until it has loaded. */
export interface ModelCard {
  name: string;
  /** Empty for one that only workers have. */
  path: string;
  embeds: boolean;
  isRunning: boolean;
  created: number;
  loaded: LoadedModel | undefined;
}

interface Listener {
  /** The request can no longer be refused. May be called more than once. */
  accept?(promptTokens: number): void;
  piece(piece: Part): void;
}

/** What access logs conventionally record for a client that left before its reply. */
const CLIENT_LEFT = 499;

const nowInSeconds = (): number => Math.floor(Date.now() / 1000);

/** Google's SDKs put `models/` before a name, and Ollama's clients a tag after it. */
export const bareName = (name: string | null | undefined): string => name?.replace(/^models\/|:latest$/g, "") ?? "";

/** Runs drafts through the queue, for every dialect. */
export class DialectService {
  readonly #startedAt = nowInSeconds();

  constructor(readonly options: DialectOptions) {}

  /** The default comes first. */
  cards(): ModelCard[] {
    const { models, embedders } = this.options;
    return [
      ...models.list().map((model) => this.#cardOf(model)),
      ...embedders.list().map((model) => this.#embedderCard(model)),
    ];
  }

  /** The default's, unless there is a model of this name. */
  card(name: string | null | undefined): ModelCard {
    const embedder = this.options.embedders.list().find((model) => isNamed(model, bareName(name)));
    return embedder ? this.#embedderCard(embedder) : this.#cardOf(this.named(name));
  }

  async count(draft: Draft, warn: Warn): Promise<number> {
    const model = this.named(draft.model);
    model.requireUp();
    return model.countTokens(await toPrompt(draft, { ...(await model.ready()), name: model.pool.source.name }, warn));
  }

  async whole<Body>(
    client: Client,
    draft: Draft,
    write: (head: ReplyHead, reply: Reply) => Body,
  ): Promise<Body | Response> {
    const { signal } = client.request;
    const parts: Part[] = [];
    const model = this.named(draft.model);
    try {
      const ending = await this.#run(client, model, draft, signal, { piece: (piece) => append(parts, piece) });
      return write(this.#head(model), { ...ending, parts });
    } catch (error) {
      if (signal.aborted) return new Response(null, { status: CLIENT_LEFT });
      throw error;
    }
  }

  /** Answers once the request is known to be sound, so that a refusal is still an HTTP status. */
  async stream(client: Client, draft: Draft, createWriter: (head: ReplyHead) => StreamWriter): Promise<Response> {
    const reading = new AbortController();
    const signal = AbortSignal.any([client.request.signal, reading.signal]);
    const model = this.named(draft.model);
    const stream = new ReplyStream(createWriter(this.#head(model)), (error) => {
      if (!signal.aborted) logFailure(this.options.log, "A streamed reply failed", error);
    });
    const accepted = Promise.withResolvers<number>();
    this.#run(client, model, draft, signal, { accept: accepted.resolve, piece: (piece) => stream.push(piece) }).then(
      (ending) => stream.finish({ ending }),
      (error: unknown) => {
        accepted.reject(error);
        stream.finish({ error });
      },
    );
    try {
      return stream.respond(await accepted.promise, () => reading.abort());
    } catch (error) {
      if (signal.aborted) return new Response(null, { status: CLIENT_LEFT });
      throw error;
    }
  }

  named(name: string | null | undefined): ServedModel {
    const { models } = this.options;
    return models.find(name) ?? models.named(bareName(name));
  }

  #cardOf(served: ServedModel): ModelCard {
    const { source, model, state } = served.status();
    return { ...source, embeds: false, isRunning: state === "ready", created: this.#startedAt, loaded: model };
  }

  #embedderCard(source: ModelSource): ModelCard {
    const isRunning = this.options.embedders.isLoaded(source);
    return { ...source, embeds: true, isRunning, created: this.#startedAt, loaded: undefined };
  }

  #head(model: ServedModel): ReplyHead {
    return { id: newId(), model: model.pool.source.name, created: nowInSeconds() };
  }

  async #run(
    { caller, warn }: Client,
    model: ServedModel,
    draft: Draft,
    signal: AbortSignal,
    listener: Listener,
  ): Promise<Ending> {
    const { queue, defaults } = this.options;
    const [keyId, partition] = [keyIdOf(caller), partitionOf(caller)];
    const prefixes = promptPrefixes({ messages: draft.messages, tools: draft.tools }, partition);
    using place = queue.join({ keyId, model, prefixes, label: () => ({ name: "", ownerKeyId: keyId }) });
    // An engine that it has been given stays, even if the model is on its way out.
    const loaded = (place.engine && model.status().model) ?? (await model.ready(signal));
    const prompt = await toPrompt(draft, { ...loaded, name: model.pool.source.name }, warn);
    const request = { ...toGenerationRequest(draft, prompt, loaded, defaults.maxTokens), partition };
    try {
      // The engine makes the same checks as it starts, so only a request that must wait pays for them twice.
      if (place.startedAt === undefined) {
        const promptTokens = await Promise.race([this.#check(model, request, loaded), place.reached(signal)]);
        if (promptTokens !== undefined) listener.accept?.(promptTokens);
      }
      return await relay(place.generate(request, signal), draft, listener);
    } catch (error) {
      throw namingField(error, draft);
    }
  }

  async #check(model: ServedModel, request: GenerationRequest, { maxPromptTokens }: LoadedModel): Promise<number> {
    if (request.responseSchema) await model.checkSchema(request.responseSchema, request.partition);
    const promptTokens = await model.countTokens(request);
    if (promptTokens <= maxPromptTokens || request.overflow === "trim") return promptTokens;
    throw new GatewayError(
      "context_overflow",
      `The prompt has ${promptTokens} tokens, and the model takes at most ${maxPromptTokens}. Shorten it.`,
    );
  }
}

/** The engine knows a schema only by the internal request's name for it. */
function namingField(error: unknown, { response }: Draft): unknown {
  if (!response || !(error instanceof GatewayError) || error.code !== "invalid_schema") return error;
  return new GatewayError(error.code, `'${response.field}': ${error.message}`, { field: response.field });
}

async function relay(events: AsyncIterable<GenerationEvent>, draft: Draft, listener: Listener): Promise<Ending> {
  let calls = 0;
  let fault: string | undefined;
  let ending: Ending | undefined;
  for await (const event of events) {
    if (draft.maxTokens === 0 && event.type !== "start" && event.type !== "end") continue;
    switch (event.type) {
      case "start":
        listener.accept?.(event.promptTokens);
        break;
      case "text":
      case "thought":
        if (event.text && !(event.type === "thought" && draft.thinking?.hidden)) listener.piece(event);
        break;
      case "tool_call":
        if (calls++ === 0 || !draft.singleCall) listener.piece({ type: "call", id: newId(), call: event.call });
        break;
      case "bad_tool_call":
        fault ??= event.reason;
        break;
      case "end": {
        const { finishReason, usage, thoughtTokens, stopSequence } = event;
        if (finishReason === "cancelled") break;
        const finished = calls > 0 ? "tool_calls" : fault ? "bad_call" : "stop";
        ending = { reason: finishReason === "length" ? "length" : finished, usage, thoughtTokens, stopSequence, fault };
      }
    }
  }
  if (!ending) throw new GatewayError("shutting_down", "The gateway stopped this reply before its end. Try again.");
  if (draft.maxTokens !== 0) return ending;
  return { reason: "length", usage: { ...ending.usage, replyTokens: 0 }, thoughtTokens: 0 };
}
