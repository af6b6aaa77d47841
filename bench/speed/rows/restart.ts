import { median } from "../measure.ts";
import { amount, atLeast, type Bench, type Row } from "../row.ts";
import { handbook } from "../texts.ts";
import { timeTurn } from "./window.ts";

const RESTARTS = 3;

async function firstTurnMs({ gateways }: Bench, prefixCache: boolean): Promise<number> {
  const times: number[] = [];
  for (let start = 0; start <= RESTARTS; start++) {
    await using gateway = await gateways.start({ prefixCache }, { keepsConversations: start < RESTARTS });
    const { conversations } = gateway.client;
    if (start === 0) await conversations.create({ name: "stored", temperature: 0 });
    using socket = await conversations.connect("stored");
    const message = start === 0 ? `${handbook(1)} ${handbook(2)}` : `Which door does office ${start} lock?`;
    times.push((await timeTurn(socket, message, 8)).firstMs);
  }
  return median(times.slice(1));
}

export const restart: Row = {
  title: "First token after a restart, in a stored conversation of 2,000 tokens",
  async run(bench) {
    const [fromDisk, plain] = [await firstTurnMs(bench, true), await firstTurnMs(bench, false)];
    return {
      figures: [`Gateway: ${amount(fromDisk, "ms")}`, `with --no-prefix-cache: ${amount(plain, "ms")}`],
      checks: [atLeast("10× --no-prefix-cache", plain / fromDisk, 10)],
    };
  },
};
