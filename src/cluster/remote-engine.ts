// The gateway's end: an engine on a worker.
import { setTimeout as sleep } from "node:timers/promises";
import { type Msg, RequestError } from "@nats-io/transport-node";
import { type Engine, EngineAway, EngineLost, type EngineStatus } from "../engine/types.ts";
import { GatewayError } from "../errors.ts";
import {
  cancelledEnd,
  type GenerationEvent,
  type GenerationRequest,
  type JsonObject,
  type Prompt,
} from "../generation/types.ts";
import type { Link } from "./link.ts";
import {
  type Answer,
  HOLD_MS,
  NO_CALL_HEADER,
  type Operation,
  type RemoteCall,
  SILENCE_MS,
  subjectOf,
} from "./protocol.ts";

const FIRST_TIMEOUT_MS = HOLD_MS + 1_000;
const RETRY_MS = 50;
/** A worker whose own connection drops is back within this. */
const ABSENCE_MS = 750;
const NEWLINE = 0x0a;
const ADVICE = "Try again.";

type Worker = NonNullable<EngineStatus["worker"]>;

export class RemoteEngine implements Engine {
  #status: EngineStatus & { worker: Worker };

  constructor(
    private readonly link: Link,
    status: EngineStatus & { worker: Worker },
    private readonly onChange: () => void,
  ) {
    this.#status = status;
  }

  status(): EngineStatus & { worker: Worker } {
    return this.#status;
  }

  update(status: EngineStatus & { worker: Worker }): void {
    const before = this.#status;
    this.#status = status;
    if (before.state !== status.state || before.worker.condition !== status.worker.condition) this.onChange();
  }

  /** It takes no work until its next offer says otherwise. */
  suspend(condition?: Worker["condition"]): void {
    const { worker } = this.#status;
    if (worker.condition === "refused") return;
    this.update({
      ...this.#status,
      state: "restarting",
      worker: { ...worker, condition: worker.condition ?? condition },
    });
  }

  async *generate(request: GenerationRequest, signal: AbortSignal): AsyncGenerator<GenerationEvent> {
    try {
      for await (const answer of this.#call({ method: "generate", input: request }, signal)) {
        if (answer.type !== "event") break;
        yield answer.event;
        if (answer.event.type === "end") return;
      }
    } catch (error) {
      if (!signal.aborted) throw error;
      yield cancelledEnd();
    }
  }

  async warm(request: GenerationRequest, signal: AbortSignal): Promise<void> {
    await this.#ask({ method: "warm", input: request }, signal);
  }

  async countTokens(prompt: Prompt): Promise<number> {
    return Number(await this.#ask({ method: "countTokens", input: prompt }));
  }

  async checkSchema(schema: JsonObject, partition?: string): Promise<void> {
    await this.#ask({ method: "checkSchema", input: { schema, partition } });
  }

  forget(conversationId: number): void {
    // A worker that is gone has taken its memory with it.
    this.#ask({ method: "forget", input: conversationId }).catch(() => {});
  }

  /** The worker is not the gateway's to end. */
  async close(): Promise<void> {}

  async #ask(call: RemoteCall, signal?: AbortSignal): Promise<unknown> {
    for await (const answer of this.#call(call, signal)) if (answer.type === "result") return answer.output;
    return undefined;
  }

  async *#call(call: RemoteCall, signal: AbortSignal | undefined): AsyncGenerator<Answer> {
    const id = crypto.randomUUID();
    let isOpen = true;
    const cancel = (): void => {
      if (isOpen) this.#request("cancel", id, 0).catch(() => {});
      isOpen = false;
    };
    try {
      await this.#write(id, Buffer.from(JSON.stringify(call)));
      if (signal?.aborted) cancel();
      signal?.addEventListener("abort", cancel);
      for await (const answer of this.#read(id, call.method === "generate")) {
        if (answer.type !== "event" || answer.event.type === "end") isOpen = false;
        if (answer.type === "failure") throw new GatewayError(answer.code, answer.message, answer);
        if (answer.type === "lost") {
          this.suspend();
          throw new EngineLost(answer.fate, answer.crashed);
        }
        yield answer;
      }
    } finally {
      signal?.removeEventListener("abort", cancel);
      cancel();
    }
  }

  async #write(id: string, body: Buffer): Promise<void> {
    for (let offset = 0; offset < body.length; ) {
      const part = body.subarray(offset, offset + this.link.partBytes);
      await this.#request(offset + part.length === body.length ? "start" : "write", id, offset, { part });
      offset += part.length;
    }
  }

  async *#read(id: string, isRunning: boolean): AsyncGenerator<Answer> {
    let unfinished = Buffer.alloc(0);
    for (let offset = 0; ; ) {
      const { data } = await this.#request("read", id, offset, { isRunning });
      offset += data.length;
      const bytes = Buffer.concat([unfinished, data]);
      const end = bytes.lastIndexOf(NEWLINE) + 1;
      unfinished = bytes.subarray(end);
      for (const line of bytes.toString("utf8", 0, end).split("\n").slice(0, -1)) yield JSON.parse(line);
    }
  }

  /** Asks until there is an answer. Throws `EngineLost` only if a running reply's worker has died. */
  async #request(
    operation: Operation,
    id: string,
    offset: number,
    { part, isRunning }: { part?: Buffer; isRunning?: boolean } = {},
  ): Promise<Msg> {
    const { link } = this;
    const { id: engineId, machine } = this.#status.worker;
    const subject = subjectOf(engineId, operation, id, offset);
    const since = performance.now();
    let absentSince: number | undefined;
    for (let timeout = FIRST_TIMEOUT_MS; ; await sleep(RETRY_MS)) {
      if (link.connection.isClosed()) throw new GatewayError("shutting_down", "The gateway is shutting down.");
      const outcome = link.isUp
        ? await link.connection.request(subject, part, { timeout }).catch((error: Error) => error)
        : undefined;
      if (outcome && !(outcome instanceof Error)) {
        if (!outcome.headers?.has(NO_CALL_HEADER)) return outcome;
        if (operation !== "cancel") this.suspend();
        throw new EngineAway(`on ${machine} dropped the request`, false, ADVICE);
      }
      const now = performance.now();
      const isAbsent = outcome instanceof RequestError && outcome.isNoResponders() && link.isSteady;
      absentSince = isAbsent ? (absentSince ?? now) : undefined;
      if (outcome && !(outcome instanceof RequestError) && link.isSteady) timeout *= 2;
      const patienceMs = isRunning ? ABSENCE_MS : 0;
      if (now - since < SILENCE_MS && (absentSince === undefined || now - absentSince < patienceMs)) continue;
      this.suspend("unreachable");
      throw new (isRunning && link.isSteady ? EngineLost : EngineAway)(
        `on ${machine} stopped answering`,
        false,
        ADVICE,
      );
    }
  }
}
