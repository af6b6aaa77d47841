import { expect } from "bun:test";
import type { ConversationSocket, GatewayClient, ServerFrame } from "../../src/client/index.ts";

/** A reply that goes on until it is cancelled. */
export const ENDLESS = { message: "/forever", maxTokens: 16_000 };

/** The frames up to and including the next `done` or `error`. */
export async function framesOfTurn(socket: ConversationSocket): Promise<any[]> {
  const frames: ServerFrame[] = [];
  do frames.push(await socket.next());
  while (!["done", "error"].includes(frames.at(-1)!.type));
  return frames;
}

export const textOf = (frames: any[]): string => frames.map((frame) => frame.token ?? "").join("");

export const historyOf = async (client: GatewayClient, name: string): Promise<string[]> =>
  (await client.conversations.messages(name)).map(({ text }) => text);

/** Keeps the engine busy with an endless turn, until it is released or disposed. */
export async function holdEngine(client: GatewayClient, name = `hold ${crypto.randomUUID()}`) {
  await client.conversations.create({ name, stateless: true });
  const socket = await client.conversations.connect(name);
  socket.send(ENDLESS);
  let frame = await socket.next();
  while (frame.type === "queued") frame = await socket.next();
  expect(frame.type).toBe("token");
  return { name, socket, release: () => socket.close(), [Symbol.dispose]: () => socket.close() };
}
