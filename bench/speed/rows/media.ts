import { png } from "../../../test/media/samples.ts";
import { MODEL_NAME, median, type Server, settle, streamText, timePieces } from "../measure.ts";
import { startEmbeddingPeer } from "../peers/index.ts";
import { amount, atLeast, type Row } from "../row.ts";
import { handbook } from "../texts.ts";

const ROUNDS = 5;

async function firstTokenMs(server: Server, picture: Buffer, text: string): Promise<number> {
  const content = [
    { type: "image_url", image_url: { url: `data:image/png;base64,${picture.toBase64()}` } },
    { type: "text", text },
  ];
  const body = { messages: [{ role: "user", content }], stream: true, temperature: 0, max_tokens: 4 };
  const pick = (event: { choices?: { delta?: { content?: string } }[] }): string | undefined =>
    event.choices?.[0]?.delta?.content;
  await settle();
  return (await timePieces(streamText(server, { path: "/v1/chat/completions", body }, pick))).firstMs;
}

export const picture: Row = {
  title: "First token of a question about a picture",
  async run({ gateways }) {
    await using gateway = await gateways.start();
    const firsts: number[] = [];
    const seconds: number[] = [];
    for (const colour of ["red", "green", "blue", "yellow", "black"] as const) {
      const file = png(colour, 640, 480);
      firsts.push(await firstTokenMs(gateway, file, "What colour is this?"));
      seconds.push(await firstTokenMs(gateway, file, "Is there any writing in it?"));
    }
    const [first, second] = [median(firsts), median(seconds)];
    return {
      figures: [`A new picture: ${amount(first, "ms")}`, `a second question: ${amount(second, "ms")}`],
      checks: [atLeast("The second 5× sooner", first / second, 5)],
    };
  },
};

async function embeddingMs({ url, key }: Server, input: string[]): Promise<number> {
  const start = performance.now();
  const response = await fetch(`${url}/v1/embeddings`, {
    method: "POST",
    headers: { "content-type": "application/json", authorization: `Bearer ${key}` },
    body: JSON.stringify({ model: MODEL_NAME, input }),
  });
  const text = await response.text();
  if (!response.ok) throw new Error(`${response.status} ${text}`);
  return performance.now() - start;
}

/** `textsOf` gives each request texts that no server has seen. */
export function embedding(title: string, textsOf: (salt: number) => string[]): Row {
  return {
    title,
    async run({ gateways, gguf }) {
      await using running = new AsyncDisposableStack();
      const servers: [string, Server][] = [["Gateway", running.use(await gateways.start())]];
      if (gguf) servers.push(["llama-server", running.use(await startEmbeddingPeer(gguf))]);
      const samples = servers.map((): number[] => []);
      for (let round = 0; round <= ROUNDS; round++) {
        for (const [index, [, server]] of servers.entries()) {
          await settle();
          for (let request = 0; request < 3; request++) {
            const ms = await embeddingMs(server, textsOf(round * 3 + request));
            // The first round loads the model.
            if (round > 0) samples[index]?.push(ms);
          }
        }
      }
      const figures = servers.map(([name], index) => `${name}: ${amount(median(samples[index] ?? []), "ms")}`);
      return { figures, checks: [] };
    },
  };
}

export const question = (salt: number): string[] => [`Which door does office ${salt} lock at night?`];
export const passages = (salt: number): string[] => Array.from({ length: 32 }, (_, at) => handbook(salt * 32 + at, 7));
