// The worker's end: the calls that a gateway has made of one engine, and their answers until it has read them.
import { type Engine, EngineLost } from "../engine/types.ts";
import { toGatewayError } from "../errors.ts";
import { type Answer, HOLD_MS, type RemoteCall, SILENCE_MS } from "./protocol.ts";

/** Longer than a gateway goes on asking. */
const EXPIRY_MS = 1.5 * SILENCE_MS;
/** A reply that has not been read for this long gives way to a new one: its gateway has started again. */
const ORPHANED_MS = 4 * HOLD_MS;
const MOST_CALL_BYTES = 256 * 2 ** 20;

class Call {
  readonly parts: Uint8Array[] = [];
  readonly stop = new AbortController();
  received = 0;
  method: RemoteCall["method"] | undefined;
  heardAt = performance.now();
  #unread = Buffer.alloc(0);
  /** What follows `#unread`. Adding each line to that would copy all of a backlog each time. */
  #newLines = "";
  #offset = 0;
  #sent = 0;
  #isOver = false;
  #wake: (() => void) | undefined;

  /** Whether all that it will answer has been sent, at least once. */
  get isDelivered(): boolean {
    return this.#isOver && this.#newLines === "" && this.#sent >= this.#offset + this.#unread.length;
  }

  answer(answer: Answer): void {
    if (this.#isOver) return;
    this.#isOver = answer.type !== "event" || answer.event.type === "end";
    this.#newLines += `${JSON.stringify(answer)}\n`;
    // What the engine has sent in one burst leaves in one message.
    if (this.#wake) setImmediate(this.#wake);
    this.#wake = undefined;
  }

  /** All before `offset` has arrived, and is dropped. */
  async read(offset: number, most: number): Promise<Uint8Array> {
    if (offset > this.#offset) [this.#unread, this.#offset] = [this.#unread.subarray(offset - this.#offset), offset];
    if (this.#unread.length === 0 && this.#newLines === "") {
      const { promise, resolve } = Promise.withResolvers<void>();
      const timer = setTimeout(resolve, HOLD_MS);
      this.#wake = resolve;
      await promise;
      clearTimeout(timer);
    }
    // A later read has overtaken this one, whose reply nobody waits for.
    if (offset < this.#offset) return new Uint8Array();
    [this.#unread, this.#newLines] = [Buffer.concat([this.#unread, Buffer.from(this.#newLines)]), ""];
    const bytes = this.#unread.subarray(0, most);
    this.#sent = offset + bytes.length;
    return bytes;
  }
}

function failureOf(cause: unknown): Answer {
  if (cause instanceof EngineLost) return { type: "lost", fate: cause.fate, crashed: cause.crashed };
  const { code, message, field } = toGatewayError(cause);
  // Its model's file has gone, which is no fault of the request's.
  if (code === "model_unavailable")
    return { type: "lost", fate: `could not load its model (${message})`, crashed: true };
  return { type: "failure", code, message, field };
}

export class Calls {
  /** It then takes no new call. */
  isStopping = false;
  readonly #calls = new Map<string, Call>();

  constructor(private readonly engine: Engine) {}

  get isBusy(): boolean {
    return this.#calls.values().some((call) => call.method !== undefined && !call.isDelivered);
  }

  /** Says whether the call is taken. A part that comes again is ignored. */
  write(id: string, offset: number, part: Uint8Array, isLast: boolean): boolean {
    if (offset === 0 && !this.#calls.has(id) && !this.isStopping) this.#calls.set(id, new Call());
    const call = this.#heard(id);
    if (!call || offset > call.received || offset > MOST_CALL_BYTES) return false;
    if (offset < call.received) return true;
    call.parts.push(part.slice());
    call.received += part.length;
    if (isLast) this.#run(call).catch((error) => call.answer(failureOf(error)));
    return true;
  }

  read(id: string, offset: number, most: number): Promise<Uint8Array> | undefined {
    return this.#heard(id)?.read(offset, most);
  }

  cancel(id: string): void {
    this.#heard(id)?.stop.abort();
  }

  /** Call now and then. */
  dropExpired(): void {
    this.#drop(() => true, EXPIRY_MS);
  }

  #drop(matches: (call: Call) => boolean, unheardMs: number): void {
    for (const [id, call] of this.#calls) {
      if (!matches(call) || performance.now() - call.heardAt < unheardMs) continue;
      this.#calls.delete(id);
      call.stop.abort();
    }
  }

  #heard(id: string): Call | undefined {
    const call = this.#calls.get(id);
    if (call) call.heardAt = performance.now();
    return call;
  }

  async #run(call: Call): Promise<void> {
    const { engine } = this;
    const { signal } = call.stop;
    const { method, input } = JSON.parse(Buffer.concat(call.parts.splice(0)).toString()) as RemoteCall;
    call.method = method;
    let output: unknown;
    if (method === "generate") {
      this.#drop((other) => other.method === "generate", ORPHANED_MS);
      for await (const event of engine.generate(input, signal)) call.answer({ type: "event", event });
    } else if (method === "warm") await engine.warm(input, signal);
    else if (method === "countTokens") output = await engine.countTokens(input);
    else if (method === "checkSchema") await engine.checkSchema(input.schema, input.partition);
    else engine.forget(input);
    call.answer({ type: "result", output });
  }
}
