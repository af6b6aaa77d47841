import { mkdir } from "node:fs/promises";
import { join } from "node:path";
import type { NativeEngine } from "../../../ffi/engine.ts";
import { NativeLibrary } from "../../../ffi/library.ts";
import { prepareNative } from "../../../src/setup/index.ts";
import { chat, type Message, median, type Timing, timePieces } from "../measure.ts";
import { amount, type Row, under } from "../row.ts";
import { STORIES } from "../texts.ts";

const PAIRS = 45;
const REPLY_TOKENS = 96;
const PAUSE_MS = 50;

/** No server, no second process and no thread of ours: only the calls into the shim. */
async function* bareReply(engine: NativeEngine, messages: Message[]): AsyncGenerator<string> {
  using conversation = engine.createConversation({});
  conversation.send(messages, { maxTokens: REPLY_TOKENS });
  for (let chunk = conversation.next(60_000); chunk?.kind !== "end"; chunk = conversation.next(60_000)) {
    if (chunk?.kind !== "message") throw new Error(`The engine failed: ${chunk?.text}`);
    yield chunk.text;
  }
}

export const overhead: Row = {
  title: "The gateway's own cost, against a bare loop over the shim",
  async run({ gateways, model, folder }) {
    // The bare loop has no cache, and the gateway's would hide what its first token costs.
    await using gateway = await gateways.start({ prefixCache: false });
    const status = await gateway.client.status();
    const weightCacheDir = join(folder, "bare");
    await mkdir(weightCacheDir);
    using engine = new NativeLibrary(await prepareNative()).createEngine({
      path: model,
      backend: "cpu",
      weightCacheDir,
      ...(status.kernels?.attention && { kernels: status.kernels.dense ? "dense" : "attention" }),
      contextTokens: Math.min(...status.cache.contextSizes),
      threads: status.backend.threads ?? 1,
    });
    const pairs: { bare: Timing; served: Timing }[] = [];
    while (pairs.length < PAIRS) {
      for (const story of STORIES) {
        await Bun.sleep(PAUSE_MS);
        const bare = await timePieces(bareReply(engine, story));
        await Bun.sleep(PAUSE_MS);
        pairs.push({ bare, served: await chat(gateway, story, REPLY_TOKENS) });
      }
    }
    const describe = (side: "bare" | "served"): string =>
      `${amount(median(pairs.map((pair) => pair[side].tokensPerSecond)), "tokens/s")}, ` +
      `first after ${amount(median(pairs.map((pair) => pair[side].firstMs)), "ms")}`;
    const slower = median(pairs.map(({ bare, served }) => 100 * (1 - served.tokensPerSecond / bare.tokensPerSecond)));
    const later = median(pairs.map(({ bare, served }) => served.firstMs - bare.firstMs));
    return {
      figures: [`Gateway: ${describe("served")}`, `bare: ${describe("bare")}`],
      checks: [under("Cost to decoding", slower, 3, "%"), under("Cost to the first token", later, 15, "ms")],
    };
  },
};
