import { type Caller, keyIdOf } from "../auth/caller.ts";
import { GatewayError } from "../errors.ts";
import { Lanes } from "../lanes.ts";
import type { Offered } from "../media/attachment.ts";
import type { AttachmentName, ConversationRow, ReplyOverrides } from "../store/schema.ts";
import { checkAttachments, checkFits, checkResponseSchema, checkTextLength } from "./admission.ts";
import type { ChatContext } from "./context.ts";
import { settingsInForce } from "./settings.ts";
import { Turn, type TurnInput } from "./turn.ts";
import { TurnRunner } from "./turn-runner.ts";
import type { Warmer } from "./warmer.ts";
import { windowRequest, withMessage } from "./window.ts";

export interface PendingTurn {
  id: string;
  message: string;
  attachments?: AttachmentName[];
  status: "waiting" | "running" | "failed";
  regenerate: boolean;
  error?: string | undefined;
  createdAt: number;
}

/** A message to answer, and the failed turn that it retries. */
type Question = Pick<TurnInput, "message" | "attachments" | "overrides" | "replacesSeq"> & { retries?: number };

export const conversationNotFound = (name: string): GatewayError =>
  new GatewayError("not_found", `Conversation '${name}' not found`);

/** Accepts, lists and stops the turns of conversations. */
export class Turns {
  readonly #runner: TurnRunner;
  // Accepting may wait for the engine to count tokens, and a conversation's requests must keep their order meanwhile.
  readonly #admissions = new Lanes<number>();
  #closing = false;

  constructor(
    private readonly context: ChatContext,
    warmer: Warmer,
  ) {
    this.#runner = new TurnRunner(context, warmer);
  }

  /** Queues the turns that were accepted, but not answered, before the server last stopped. */
  recover(): void {
    for (const pending of this.context.pending.unanswered()) {
      const row = this.context.conversations.byId(pending.conversationId);
      if (row) this.#runner.start(new Turn(pending, pending.id), row, pending.reruns);
    }
  }

  /** Resolves once the message is on disk and in the queue. */
  send(
    caller: Caller,
    row: ConversationRow,
    message: string,
    overrides: ReplyOverrides,
    offered: Offered[] = [],
  ): Promise<Turn> {
    checkTextLength("message", message);
    const question = { message: message.toWellFormed(), attachments: null, overrides, replacesSeq: null };
    return this.#accept(caller, row, () => question, offered);
  }

  regenerate(caller: Caller, row: ConversationRow, overrides: ReplyOverrides): Promise<Turn> {
    return this.#accept(caller, row, (current) => {
      const question = this.#lastQuestion(current);
      return { ...question, overrides: { ...question.overrides, ...overrides } };
    });
  }

  unfinished(conversationId: number): Turn[] {
    return this.#runner.turns(conversationId);
  }

  /** A stateless conversation's messages are shown to nobody but their sender. */
  pending({ id, stateless }: ConversationRow): PendingTurn[] {
    const live = this.unfinished(id);
    const status = (turn: Turn | undefined): PendingTurn["status"] =>
      turn ? (turn.running ? "running" : "waiting") : "failed";
    if (stateless) {
      return live.map((turn) => {
        return { id: turn.id, message: "", status: status(turn), regenerate: false, createdAt: turn.createdAt };
      });
    }
    return this.context.pending.of(id).map((row) => ({
      id: String(row.id),
      message: row.message,
      attachments: row.attachments ?? undefined,
      status: status(live.find(({ pendingId }) => pendingId === row.id)),
      regenerate: row.replacesSeq !== null,
      error: row.error ?? this.#runner.unsavedFailure(row.id),
      createdAt: row.createdAt,
    }));
  }

  /** Stops its turns and dismisses failed ones. Resolves, with the number stopped, once what they made is stored. */
  async cancel(row: ConversationRow): Promise<number> {
    const turns = await this.#admissions.run(row.id, () => {
      const live = this.unfinished(row.id);
      for (const turn of live) turn.cancel();
      const failed = this.pending(row).filter(({ status }) => status === "failed");
      this.context.pending.drop(failed.map(({ id }) => Number(id)));
      return live;
    });
    await Promise.all(turns.map((turn) => turn.ended));
    return turns.length;
  }

  /** Refuses new turns, and gives the running ones `grace` to finish. The rest stay on disk for the next start. */
  async close(grace: Promise<unknown>): Promise<void> {
    this.#closing = true;
    const suspend = (turn: Turn): void => {
      const fate =
        turn.pendingId === undefined ? "Send the message again" : "The message is kept, and will be answered";
      turn.interrupt(new GatewayError("shutting_down", `The server is stopping. ${fate} when it is back.`));
    };
    const turns = this.#runner.turns();
    const allEnded = Promise.all(turns.map((turn) => turn.ended));
    turns.filter((turn) => !turn.running).forEach(suspend);
    await Promise.race([allEnded, grace]);
    turns.forEach(suspend);
    this.#runner.saveFailures();
  }

  #accept(
    caller: Caller,
    row: ConversationRow,
    ask: (current: ConversationRow) => Question,
    offered: Offered[] = [],
  ): Promise<Turn> {
    const { context } = this;
    const keyId = keyIdOf(caller);
    const admissible = (): ConversationRow => {
      if (this.#closing) throw new GatewayError("shutting_down", "The server is stopping. Try again when it is back.");
      const current = context.conversations.byId(row.id);
      if (!current) throw conversationNotFound(row.name);
      context.queue.checkRoom({ keyId, model: context.models.named(current.model) });
      return current;
    };
    return this.#admissions.run(row.id, async () => {
      const before = admissible();
      const model = context.models.named(before.model);
      const files = await checkAttachments(model, offered);
      const unstored = new Map(files.map(({ filename, media }) => [filename, media]));
      const inputOf = (question: Question): TurnInput => ({
        ...{ ...question, conversationId: row.id, keyId },
        ...(files.length > 0 && { attachments: files.map(({ type, filename }) => ({ type, filename })) }),
      });
      const asked = { ...inputOf(ask(before)), unstored };
      const settings = settingsInForce(before, context.defaults, asked.overrides);
      await checkResponseSchema(model, caller, asked.overrides.responseSchema);
      await checkFits(model, () =>
        withMessage(context, model, windowRequest(context, model, before, settings, 0), asked),
      );
      // Anything may have changed meanwhile. From here to the queue there is no pause.
      const current = admissible();
      const { retries, ...question } = ask(current);
      const input = inputOf(question);
      const turn = current.stateless
        ? new Turn({ ...input, unstored }, undefined)
        : new Turn(input, context.pending.accept(input, files, retries).id);
      this.#runner.start(turn, current);
      return turn;
    });
  }

  #lastQuestion({ id, name, messageCount }: ConversationRow): Question {
    if (this.unfinished(id).length > 0) {
      throw new GatewayError("conflict", `Conversation '${name}' is still being answered. Wait, or cancel first.`);
    }
    const failed = this.context.pending.of(id).findLast((row) => (row.failedAtCount ?? messageCount) === messageCount);
    if (failed) {
      const { message, attachments, overrides, replacesSeq } = failed;
      return { message, attachments, overrides, replacesSeq, retries: failed.id };
    }
    const [question] = this.context.conversations.messages(id, messageCount - 2, messageCount - 1);
    if (!question) throw new GatewayError("invalid_request", `Conversation '${name}' has no message to answer again.`);
    return { message: question.text, attachments: question.attachments, overrides: {}, replacesSeq: question.seq + 1 };
  }
}
