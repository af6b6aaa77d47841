// The least that puts llama.cpp behind chat completions: bun llama-server.ts FOLDER GGUF THREADS CONTEXT PORT
// As in llama.cpp's own server, a request takes the slot that holds most of its prompt, and evaluates only the rest.
import { sharedLength } from "../../../src/engine/child/prompt/prompter.ts";
import type { Message } from "../measure.ts";

// What is used of node-llama-cpp, which is no dependency of ours and so brings no types.
interface Sequence {
  contextTokens: number[];
  eraseContextTokenRanges(ranges: { start: number; end: number }[]): Promise<void>;
  evaluate(tokens: number[], options: { temperature: number }): AsyncIterable<number>;
}
interface Model {
  tokenize(text: string, specialTokens: boolean): number[];
  detokenize(tokens: number[]): string;
  createContext(options: object): Promise<{ getSequence(): Sequence }>;
}
interface Library {
  getLlama(options: object): Promise<{ loadModel(options: object): Promise<Model> }>;
}

/** One for each of two chats that take turns. */
const SLOTS = 2;

const [folder = "", modelPath, ...numbers] = process.argv.slice(2);
const [threads, contextSize, port] = numbers.map(Number);
const { getLlama }: Library = await import(Bun.resolveSync("node-llama-cpp", folder));
const llama = await getLlama({ gpu: false, build: "never", skipDownload: true, maxThreads: threads });
const model = await llama.loadModel({ modelPath });
const context = await model.createContext({
  contextSize,
  threads,
  sequences: SLOTS,
  flashAttention: true,
});
/** The one used longest ago comes first. */
const slots = Array.from({ length: SLOTS }, () => context.getSequence());

function takeSlot(prompt: number[]): Sequence {
  const shared = slots.map(({ contextTokens }) => sharedLength(contextTokens, prompt));
  const most = Math.max(...shared);
  const [slot] = slots.splice(most > prompt.length / 2 ? shared.indexOf(most) : 0, 1);
  if (!slot) throw new Error("There is no slot.");
  slots.push(slot);
  return slot;
}

async function* reply(messages: Message[], limit: number): AsyncGenerator<string> {
  const turns = messages.map(({ role, content }) => `<|im_start|>${role}\n${content}<|im_end|>\n`);
  const prompt = model.tokenize(`${turns.join("")}<|im_start|>assistant\n`, true);
  const slot = takeSlot(prompt);
  const kept = Math.min(sharedLength(slot.contextTokens, prompt), prompt.length - 1);
  await slot.eraseContextTokenRanges([{ start: kept, end: slot.contextTokens.length }]);
  let made = 0;
  for await (const token of slot.evaluate(prompt.slice(kept), { temperature: 0 })) {
    yield `data: ${JSON.stringify({ choices: [{ delta: { content: model.detokenize([token]) } }] })}\n\n`;
    if (++made === limit) return;
  }
}

Bun.serve({
  hostname: "127.0.0.1",
  port,
  idleTimeout: 0,
  async fetch(request) {
    const body: { messages: Message[]; max_completion_tokens: number } = await request.json();
    const events = reply(body.messages, body.max_completion_tokens);
    const stream = new ReadableStream<string>({
      async start(controller) {
        for await (const event of events) controller.enqueue(event);
        controller.close();
      },
    });
    return new Response(stream, { headers: { "content-type": "text/event-stream" } });
  },
});
