import { type Caller, keyIdOf } from "../auth/caller.ts";
import { GatewayError } from "../errors.ts";
import { Lanes } from "../lanes.ts";
import { asksAgain } from "../store/pending-turns.ts";
import type { AttachmentName, ConversationRow, ReplyOverrides } from "../store/schema.ts";
import {
  checkFits,
  checkResponseSchema,
  checkTextLength,
  namesOf,
  type OfferedFile,
  readAttachments,
} from "./admission.ts";
import type { ChatContext } from "./context.ts";
import { settingsInForce } from "./settings.ts";
import { Turn, type TurnInput } from "./turn.ts";
import { TurnRunner } from "./turn-runner.ts";
import type { Warmer } from "./warmer.ts";
import { Window } from "./window.ts";

export interface PendingTurn {
  id: string;
  message: string;
  attachments?: AttachmentName[];
  status: "waiting" | "running" | "failed";
  regenerate: boolean;
  replaces?: number;
  error?: string | undefined;
  createdAt: number;
}

/** A message to answer, and the failed turn that it retries. */
type Question = Pick<TurnInput, "message" | "attachments" | "overrides" | "replacesSeq" | "isEdit"> & {
  retries?: number;
};

export interface NewMessage {
  message: string;
  overrides: ReplyOverrides;
  /** If absent, an edited message keeps those that it had. */
  files?: OfferedFile[];
  /** The `seq` of the user's message that it takes the place of. */
  replaces?: number | null;
}

/** What a client is told of the message that a turn takes the place of. */
export function replacementOf(turn: Pick<TurnInput, "replacesSeq" | "isEdit">): {
  regenerate: boolean;
  replaces?: number;
} {
  return {
    regenerate: asksAgain(turn),
    ...(turn.isEdit && turn.replacesSeq !== null && { replaces: turn.replacesSeq - 1 }),
  };
}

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
    private readonly warmer: Warmer,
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
  send(caller: Caller, row: ConversationRow, { message, overrides, files, replaces }: NewMessage): Promise<Turn> {
    checkTextLength("message", message);
    const question = {
      message: message.toWellFormed(),
      attachments: null,
      overrides,
      replacesSeq: null,
      isEdit: false,
    };
    const ask = (current: ConversationRow): Question => {
      if (typeof replaces !== "number") return question;
      this.#requireIdle(current);
      const [old] = this.context.conversations.messages(current.id, replaces, replaces + 1);
      if (old?.role !== "user") {
        throw new GatewayError("invalid_request", "'replaces' must be the seq of a stored message from the user.", {
          field: "replaces",
        });
      }
      return { ...question, attachments: files ? null : old.attachments, replacesSeq: replaces + 1, isEdit: true };
    };
    return this.#accept(caller, row, ask, files);
  }

  /** Makes another version of the history from the user's message `seq` on the current one. */
  chooseVersion(row: ConversationRow, seq: number, index: number): Promise<void> {
    return this.#admissions.run(row.id, () => {
      this.#requireIdle(row);
      if (!this.context.versions.choose(row.id, seq, index))
        throw new GatewayError("not_found", "That message has no such version.");
      this.context.watchers.tell(row.id);
      this.warmer.expectTurn(row.id);
    });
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
      ...replacementOf(row),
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
      if (failed.length > 0) this.context.watchers.tell(row.id);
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
    offered: OfferedFile[] = [],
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
      const files = await readAttachments(context.documents, () => model.recipient(), offered);
      const unstored = new Map(files.map(({ filename, media, text }) => [filename, { media, text }]));
      const inputOf = (question: Question): TurnInput => ({
        ...question,
        attachments: namesOf(files) ?? question.attachments,
        conversationId: row.id,
        keyId,
      });
      const asked = { ...inputOf(ask(before)), unstored };
      const settings = settingsInForce(before, context.defaults, asked.overrides);
      await checkResponseSchema(model, caller, asked.overrides.responseSchema);
      await checkFits(model, () => new Window(context, model, before, settings).request([], asked));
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

  #requireIdle({ id, name }: ConversationRow): void {
    if (this.unfinished(id).length === 0) return;
    throw new GatewayError("conflict", `Conversation '${name}' is still being answered. Wait, or cancel first.`);
  }

  #lastQuestion(current: ConversationRow): Question {
    const { id, name, messageCount } = current;
    this.#requireIdle(current);
    const failed = this.context.pending.of(id).findLast((row) => (row.failedAtCount ?? messageCount) === messageCount);
    if (failed) {
      const { message, attachments, overrides, replacesSeq, isEdit } = failed;
      return { message, attachments, overrides, replacesSeq, isEdit, retries: failed.id };
    }
    const [question] = this.context.conversations.messages(id, messageCount - 2, messageCount - 1);
    if (!question) throw new GatewayError("invalid_request", `Conversation '${name}' has no message to answer again.`);
    return {
      message: question.text,
      attachments: question.attachments,
      overrides: {},
      replacesSeq: question.seq + 1,
      isEdit: false,
    };
  }
}
