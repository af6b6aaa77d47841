import { type Caller, keyIdOf, partitionOf } from "../../auth/caller.ts";
import type { Engine, LoadedModel } from "../../engine/types.ts";
import { GatewayError, logFailure } from "../../errors.ts";
import type { GenerationEvent, GenerationRequest } from "../../generation/types.ts";
import type { Logger } from "../../log.ts";
import { type InferenceQueue, requireModel } from "../../scheduler/queue.ts";
import type { Settings } from "../../settings/schema.ts";
import type { Warn } from "../route.ts";
import { type Draft, toGenerationRequest, toPrompt } from "./draft.ts";
import { append, type Ending, newId, type Part, type Reply, type ReplyHead } from "./reply.ts";
import { ReplyStream, type StreamWriter } from "./stream.ts";

export interface DialectOptions {
  queue: InferenceQueue;
  engine: Engine;
  defaults: Settings["generation"];
  log: Logger;
}

export interface Client {
  request: Request;
  caller: Caller;
  warn: Warn;
}

/** The loaded model, as the dialects' model lists tell of it. `loaded` is absent until it has loaded. */
export interface ModelCard {
  name: string;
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

/** Runs drafts through the queue, for every dialect. */
export class DialectService {
  readonly #startedAt = nowInSeconds();

  constructor(private readonly options: DialectOptions) {}

  card(): ModelCard {
    const { source, model } = this.options.engine.status();
    return { name: source.name, created: this.#startedAt, loaded: model };
  }

  async count(draft: Draft, warn: Warn): Promise<number> {
    const { engine } = this.options;
    requireModel(engine);
    return engine.countTokens(toPrompt(draft, await engine.ready(), warn));
  }

  async whole<Body>(
    client: Client,
    draft: Draft,
    write: (head: ReplyHead, reply: Reply) => Body,
  ): Promise<Body | Response> {
    const { signal } = client.request;
    const parts: Part[] = [];
    try {
      const ending = await this.#run(client, draft, signal, { piece: (piece) => append(parts, piece) });
      return write(this.#head(), { ...ending, parts });
    } catch (error) {
      if (signal.aborted) return new Response(null, { status: CLIENT_LEFT });
      throw error;
    }
  }

  /** Answers once the request is known to be sound, so that a refusal is still an HTTP status. */
  async stream(client: Client, draft: Draft, createWriter: (head: ReplyHead) => StreamWriter): Promise<Response> {
    const reading = new AbortController();
    const signal = AbortSignal.any([client.request.signal, reading.signal]);
    const stream = new ReplyStream(createWriter(this.#head()), (error) => {
      if (!signal.aborted) logFailure(this.options.log, "A streamed reply failed", error);
    });
    const accepted = Promise.withResolvers<number>();
    this.#run(client, draft, signal, { accept: accepted.resolve, piece: (piece) => stream.push(piece) }).then(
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

  #head(): ReplyHead {
    return { id: newId(), model: this.card().name, created: nowInSeconds() };
  }

  async #run({ caller, warn }: Client, draft: Draft, signal: AbortSignal, listener: Listener): Promise<Ending> {
    const { queue, engine, defaults } = this.options;
    const keyId = keyIdOf(caller);
    using place = queue.join({ keyId, label: () => ({ name: "", ownerKeyId: keyId }) });
    const model = await engine.ready(signal);
    const request = { ...toGenerationRequest(draft, model, defaults.maxTokens, warn), partition: partitionOf(caller) };
    try {
      // The engine makes the same checks as it starts, so only a request that must wait pays for them twice.
      if (place.startedAt === undefined) {
        const promptTokens = await Promise.race([this.#check(request, model), place.reached(signal)]);
        if (promptTokens !== undefined) listener.accept?.(promptTokens);
      }
      return await relay(place.generate(request, signal), draft, listener);
    } catch (error) {
      throw namingField(error, draft);
    }
  }

  async #check(request: GenerationRequest, { maxPromptTokens }: LoadedModel): Promise<number> {
    const { engine } = this.options;
    if (request.responseSchema) await engine.checkSchema(request.responseSchema, request.partition);
    const promptTokens = await engine.countTokens(request);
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
