// What the size of the context costs, on the models that have Gemma's graph and read one token for each character.
import type { SettingsInput } from "../../../src/settings/schema.ts";
import { chat, median, memoryOf, settle } from "../measure.ts";
import { amount, atLeast, type Bench, type Row } from "../row.ts";
import { prose, user } from "../texts.ts";

interface Figures {
  firstMs: number;
  tokensPerSecond: number;
  mebibytes: number;
}

async function measure({ gateways }: Bench, engine: SettingsInput["engine"], prompts: number): Promise<Figures> {
  await using gateway = await gateways.start(engine);
  const timings = [];
  for (let salt = 1; salt <= prompts; salt++) {
    await settle();
    timings.push(await chat(gateway, [user(prose(salt, 1_000))], 128));
  }
  return {
    firstMs: median(timings.map(({ firstMs }) => firstMs)),
    tokensPerSecond: median(timings.map(({ tokensPerSecond }) => tokensPerSecond)),
    mebibytes: memoryOf(await gateway.pids()),
  };
}

function describe(name: string, { firstMs, tokensPerSecond, mebibytes }: Figures): string {
  return `${name}: first token ${amount(firstMs, "ms")}, ${amount(tokensPerSecond, "tokens/s")}, ${amount(mebibytes, "MiB")}`;
}

export const stock: Row = {
  title: "An unseen 1,000-token prompt in a context of 16,384",
  async run(bench) {
    const ours = await measure(bench, { contextTokens: 16_384 }, 7);
    const theirs = await measure(bench, { contextTokens: 16_384, kernels: false, prefixCache: false }, 3);
    return {
      figures: [describe("Gateway", ours), describe("the stock engine", theirs)],
      checks: [
        atLeast("Decoding 10× the stock engine", ours.tokensPerSecond / theirs.tokensPerSecond, 10),
        atLeast("First token 6× sooner", theirs.firstMs / ours.firstMs, 6),
      ],
    };
  },
};

export const sizes: Row = {
  title: "The same prompt in a small context and in a large one",
  async run(bench) {
    const figures: string[] = [];
    for (const kernels of [true, false]) {
      for (const contextTokens of [2_048, 32_000]) {
        const name = `${amount(contextTokens, "tokens")}${kernels ? "" : ", the stock engine"}`;
        const engine = { contextTokens, kernels, prefixCache: kernels };
        figures.push(describe(name, await measure(bench, engine, kernels ? 9 : 1)));
      }
    }
    return { figures, checks: [] };
  },
};
