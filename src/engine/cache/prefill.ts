// The engine has no call that only prefills a conversation: each send makes at least one token. So a prefill sends
// all but the last token of its text, and suppresses every token but that one.
import type { Conversation } from "../../../ffi/conversation.ts";
import { rawMessages } from "../launch.ts";
import type { Progress } from "../progress.ts";
import { PieceStream } from "../reply/pieces.ts";
import type { Vocabulary } from "../vocabulary.ts";
import type { Cut } from "./cuts.ts";

/** The engine did not do as the fast path expects, so its replies cannot be trusted on this model. */
export class FastPathFault extends Error {
  override readonly name = "FastPathFault";
}

/** It cannot be cancelled, since that would spoil the conversation. */
export async function prefill(
  conversation: Conversation,
  { text, last }: Pick<Cut, "text" | "last">,
  vocabulary: Vocabulary,
  progress: Progress,
): Promise<void> {
  conversation.send(rawMessages(text), { maxTokens: 1, suppress: vocabulary.allBut(last.id) });
  await using pieces = new PieceStream(conversation, { progress, signal: new AbortController().signal });
  let said = "";
  for await (const piece of pieces) if ("text" in piece) said += piece.text;
  if (said !== last.text) throw new FastPathFault("A prefill did not end in the token that it was given.");
}
