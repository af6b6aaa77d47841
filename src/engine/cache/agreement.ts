// The fast path leans on how the engine treats a KV cache, which may differ from one model to another. So once for
// each model file, a short chat is run both ways.
import type { ChatMessage } from "../../inference/types.ts";

export type Ask = (messages: ChatMessage[]) => Promise<string>;

const user = (text: string): ChatMessage => ({ role: "user", text });
/** The answers hang on facts early in the prompt, and leave a model no near choice for rounding to tip. */
const INSTRUCTION: ChatMessage = {
  role: "system",
  text: [
    "Answer from these notes, in one short sentence.",
    "The password of the red door is walnut.",
    "The password of the blue door is lantern.",
    "The password of the green door is harbour.",
    "The password of the black door is violin.",
  ].join("\n"),
};
const question = (door: string): ChatMessage => user(`What is the password of the ${door} door?`);

/** Covers a miss, a fork from a known prompt, a match within a snapshot, a repeat, and a turn that follows a reply. */
export async function pathsAgree(fast: Ask, plain: Ask): Promise<boolean> {
  const chats = ["red", "blue", "green", "green"].map((door) => [INSTRUCTION, question(door)]);
  const replies: string[] = [];
  for (const chat of chats) replies.push(await fast(chat));
  const followUp = [
    ...(chats.at(-1) ?? []),
    { role: "assistant", text: replies.at(-1) ?? "" } as const,
    question("black"),
  ];
  replies.push(await fast(followUp));
  // The plain runs come afterwards, so that they can neither disturb nor repair the engine's cache.
  for (const [index, chat] of [...chats, followUp].entries()) {
    if ((await plain(chat)) !== replies[index]) return false;
  }
  return true;
}
