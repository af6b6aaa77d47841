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

/** Covers a miss, a repeat, an edit, turns that follow a reply, and a fork from the chat that they make. */
export async function pathsAgree(fast: Ask, plain: Ask): Promise<boolean> {
  const asked: { chat: ChatMessage[]; reply: string }[] = [];
  const ask = async (history: ChatMessage[], door: string): Promise<ChatMessage[]> => {
    const chat = [...history, question(door)];
    const reply = await fast(chat);
    asked.push({ chat, reply });
    return [...chat, { role: "assistant", text: reply }];
  };
  await ask([INSTRUCTION], "red");
  await ask([INSTRUCTION], "red");
  let history = [INSTRUCTION];
  for (const door of ["blue", "green", "black"]) history = await ask(history, door);
  await ask([INSTRUCTION], "green");
  // The plain runs come afterwards, so that they can neither disturb nor repair the engine's cache.
  for (const { chat, reply } of asked) if ((await plain(chat)) !== reply) return false;
  return true;
}
