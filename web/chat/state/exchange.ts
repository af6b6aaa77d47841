import type { AttachmentName, Message, Pending, ServerFrame, Source, Usage } from "../../../src/client/index.ts";

export type Part =
  | { kind: "text" | "thought"; text: string }
  | { kind: "tool"; id: string; name: string; arguments: unknown; result?: string };

/** A message and its reply, whether stored, under way or failed. */
export interface Exchange {
  id: string;
  message: string;
  attachments?: AttachmentName[];
  parts: Part[];
  sources?: Source[];
  /** `lost` was under way when the socket dropped. */
  state: "live" | "lost" | "done" | "failed";
  /** Known once it is stored. */
  sentAt?: number;
  seq?: number;
  versions?: Message["versions"];
  /** The `seq` of the message that it edits. */
  replaces?: number;
  /** Its reply is to replace the last one. */
  regenerate?: boolean;
  /** Its place in the queue, where 1 is the turn that runs. */
  position?: number;
  /** The share of a long prompt that the model has read, until it says something. */
  read?: number;
  finishReason?: Message["finishReason"];
  usage?: Usage;
  error?: string;
}

export function replyOf({ parts }: Exchange): string {
  return parts.map((part) => (part.kind === "text" ? part.text : "")).join("");
}

export function advance({ read: _, ...turn }: Exchange, frame: ServerFrame): Exchange {
  switch (frame.type) {
    case "progress":
      return { ...turn, read: frame.read / frame.total };
    case "turn":
    case "changed":
      return turn;
    case "queued":
      return { ...turn, position: frame.position };
    case "token":
      return append(turn, "text", frame.token);
    case "thinking":
      return append(turn, "thought", frame.text);
    case "tool_call": {
      const { id, name } = frame;
      return { ...turn, parts: [...turn.parts, { kind: "tool", id, name, arguments: frame.arguments }] };
    }
    case "tool_result": {
      const answer = (part: Part): Part =>
        part.kind === "tool" && part.id === frame.id ? { ...part, result: frame.result } : part;
      return { ...turn, parts: turn.parts.map(answer) };
    }
    case "done":
      return { ...turn, state: "done", finishReason: frame.finishReason, usage: frame.usage, sources: frame.sources };
    case "error":
      return { ...turn, state: "failed", error: frame.error };
  }
}

function append(turn: Exchange, kind: "text" | "thought", text: string): Exchange {
  const last = turn.parts.at(-1);
  if (last?.kind !== kind) return { ...turn, parts: [...turn.parts, { kind, text }] };
  return { ...turn, parts: turn.parts.with(-1, { kind, text: last.text + text }) };
}

export function fromStored(question: Message, reply: Message): Exchange {
  const { seq, createdAt, text, finishReason, usage, sources, steps = [{ type: "token", token: text }] } = reply;
  const { text: message, createdAt: sentAt, attachments, versions } = question;
  const asked: Exchange = {
    id: `${seq} ${createdAt}`,
    message,
    sentAt,
    attachments,
    versions,
    seq: question.seq,
    parts: [],
    state: "done",
  };
  return { ...steps.reduce(advance, asked), finishReason, usage, sources };
}

export function fromFailed({ createdAt, error = "The reply failed.", status: _status, ...asked }: Pending): Exchange {
  return { ...asked, sentAt: createdAt, error, parts: [], state: "failed" };
}

/** Puts each failed message before the first stored one that was sent after it. */
export function withFailed(stored: Exchange[], failed: Exchange[]): Exchange[] {
  return failed.reduce((all, failure) => {
    const next = all.findIndex(({ sentAt = 0 }) => sentAt > (failure.sentAt ?? 0));
    return all.toSpliced(next < 0 ? all.length : next, 0, failure);
  }, stored);
}
