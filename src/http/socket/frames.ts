import type { JsonObject, Source, Usage } from "../../generation/types.ts";
import type { AttachmentName, NewMessage, ReplyOptions } from "../api/schemas.ts";

/** `cancel` stops the turns that this socket sent or rejoined. */
export type ClientFrame =
  ({ type?: "message" } & NewMessage) | ({ type: "regenerate" } & ReplyOptions) | { type: "cancel" };

export type ServerFrame = {
  /** With `turns=true`: the turn that the frame belongs to. An error without one refuses the frame just sent. */
  turn?: string;
} & (
  | { type: "queued"; position: number }
  | { type: "token"; token: string }
  | {
      type: "done";
      reply: string;
      finishReason: "stop" | "length" | "cancelled";
      usage: Usage;
      sources?: Source[];
      warnings?: string[];
    }
  | { type: "error"; error: string; code: string; field?: string }
  // With `events=all`.
  | { type: "progress"; read: number; total: number }
  | { type: "thinking"; text: string }
  | { type: "tool_call"; id: string; name: string; arguments: JsonObject }
  | { type: "tool_result"; id: string; name: string; result: string }
  // With `turns=true`: the first frame of a turn that was accepted or rejoined.
  | { type: "turn"; message: string; attachments?: AttachmentName[]; regenerate: boolean; replaces?: number }
  // With `watch=true`: its settings, title or history have changed otherwise than by a turn.
  | { type: "changed" }
);
