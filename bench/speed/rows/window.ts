import type { ConversationSocket } from "../../../src/client/index.ts";
import { median, type Timing, timePieces } from "../measure.ts";
import { amount, atLeast, type Bench, type Row } from "../row.ts";
import { prose } from "../texts.ts";

const TURNS = { firstTimed: 12, last: 14 };
const PAUSE_MS = 5_000;
const MESSAGE = { tokens: 100, characters: 430 };

async function* turn(socket: ConversationSocket, message: string, maxTokens: number): AsyncGenerator<string> {
  socket.send({ message, maxTokens });
  for (let frame = await socket.next(); frame.type !== "done"; frame = await socket.next()) {
    if (frame.type === "error") throw new Error(JSON.stringify(frame));
    if (frame.type === "token") yield frame.token;
  }
}

export function timeTurn(socket: ConversationSocket, message: string, maxTokens: number): Promise<Timing> {
  return timePieces(turn(socket, message, maxTokens));
}

async function lateTurnMs({ gateways }: Bench, prefixCache: boolean): Promise<number> {
  await using gateway = await gateways.start({ prefixCache });
  // Greedy, so that both gateways have the same history.
  const { name } = await gateway.client.conversations.create({ name: "long", temperature: 0 });
  using socket = await gateway.client.conversations.connect(name);
  const times: number[] = [];
  for (let number = 1; number <= TURNS.last; number++) {
    const timed = number >= TURNS.firstTimed;
    if (timed) await Bun.sleep(PAUSE_MS);
    const message = `${prose(number, MESSAGE.characters)}\nWrite a long story about this.`;
    const { firstMs } = await timeTurn(socket, message, MESSAGE.tokens);
    if (timed) times.push(firstMs);
  }
  return median(times);
}

export const window: Row = {
  title: "First token of turn 12 of a stored conversation",
  async run(bench) {
    const [warmed, plain] = [await lateTurnMs(bench, true), await lateTurnMs(bench, false)];
    return {
      figures: [`Gateway: ${amount(warmed, "ms")}`, `with --no-prefix-cache: ${amount(plain, "ms")}`],
      checks: [atLeast("5× --no-prefix-cache", plain / warmed, 5)],
    };
  },
};
