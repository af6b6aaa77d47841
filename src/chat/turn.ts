import type { GatewayError } from "../errors.ts";
import type { NewAttachment } from "../store/attachments.ts";
import type { StoredReply } from "../store/pending-turns.ts";
import type { AttachmentName, ReplyOverrides, Step } from "../store/schema.ts";

export type TurnOutput = Step | { type: "progress"; read: number; total: number };

export interface TurnResult extends StoredReply {
  warnings?: string[];
}

export type TurnEnd = ({ type: "done" } & TurnResult) | { type: "error"; error: GatewayError };
export type TurnEvent = { type: "queued"; position: number } | TurnOutput | TurnEnd;

export interface TurnInput {
  conversationId: number;
  keyId: string | null;
  message: string;
  attachments: AttachmentName[] | null;
  /** Those of its attachments that are not in the database, by their names. */
  unstored?: Map<string, Pick<NewAttachment, "media" | "text">>;
  overrides: ReplyOverrides;
  /** The reply that this turn takes the place of. */
  replacesSeq: number | null;
  isEdit: boolean;
}

/** One message on its way to a reply. Any number of clients may follow it, from any moment on. */
export class Turn {
  readonly id: string;
  readonly createdAt = Date.now();
  running = false;
  /** Why the turn was stopped from outside. It then ends with this error, and stores nothing. */
  interruption: GatewayError | undefined;

  readonly #stop = new AbortController();
  readonly #ended = Promise.withResolvers<TurnEnd>();
  readonly #followers = new Set<(event: TurnEvent) => void>();
  readonly #made: TurnOutput[] = [];
  #position: number | undefined;
  #end: TurnEnd | undefined;

  /** `pendingId` is its row in the database. A stateless turn has none. */
  constructor(
    readonly input: TurnInput,
    readonly pendingId: number | undefined,
  ) {
    this.id = pendingId === undefined ? crypto.randomUUID() : String(pendingId);
  }

  get signal(): AbortSignal {
    return this.#stop.signal;
  }

  /** Never rejects. */
  get ended(): Promise<TurnEnd> {
    return this.#ended.promise;
  }

  /** Nothing, if it has only written its reply. */
  get steps(): Step[] | undefined {
    const steps = this.#made.filter((output) => output.type !== "progress");
    return steps.some(({ type }) => type !== "token") ? steps : undefined;
  }

  get followed(): boolean {
    return this.#followers.size > 0;
  }

  cancel(): void {
    this.#stop.abort();
  }

  interrupt(reason: GatewayError): void {
    this.interruption ??= reason;
    this.cancel();
  }

  /** Replays what was made so far, then passes on the rest. Returns the way to leave. */
  follow(follower: (event: TurnEvent) => void): () => void {
    if (!this.running && this.#position !== undefined) follower({ type: "queued", position: this.#position });
    for (const output of this.#made) follower(output);
    if (this.#end) follower(this.#end);
    else this.#followers.add(follower);
    return () => {
      this.#followers.delete(follower);
      // Nobody could read a stateless reply any more.
      if (this.pendingId === undefined && !this.followed) this.cancel();
    };
  }

  /** A turn that had to wait tells that it is now first. */
  begin(): void {
    this.running = true;
    if (this.#position !== undefined) this.moveTo(1);
  }

  moveTo(position: number): void {
    this.#position = position;
    this.#tell({ type: "queued", position });
  }

  emit(output: TurnOutput): void {
    // Progress is of interest only while it is the latest news.
    if (this.#made.at(-1)?.type === "progress") this.#made.pop();
    const last = this.#made.at(-1);
    if (output.type === "token" && last?.type === "token") last.token += output.token;
    else if (output.type === "thinking" && last?.type === "thinking") last.text += output.text;
    else this.#made.push({ ...output });
    this.#tell(output);
  }

  finish(end: TurnEnd): void {
    this.#end = end;
    this.#tell(end);
    this.#followers.clear();
    this.#ended.resolve(end);
  }

  #tell(event: TurnEvent): void {
    for (const follower of this.#followers) follower(event);
  }
}
