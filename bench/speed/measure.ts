import { readFileSync } from "node:fs";

export interface Message {
  role: "system" | "user" | "assistant";
  content: string;
}

/** A server on loopback that speaks OpenAI's chat completions. */
export interface Server extends AsyncDisposable {
  url: string;
  key: string;
  pids(): Promise<number[]>;
}

export interface Timing {
  text: string;
  pieces: number;
  firstMs: number;
  totalMs: number;
  tokensPerSecond: number;
}

/** Only `litert-lm serve` and Ollama look at the name. */
export const MODEL_NAME = "bench";
/** Long enough for a server to finish what it does after a reply, so that the next one has the cores to itself. */
const SETTLE_MS = 500;

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1] ?? Number.NaN;
}

export function settle(): Promise<void> {
  return Bun.sleep(SETTLE_MS);
}

/** Times a reply's pieces as they arrive. Each is taken to be one token. */
export async function timePieces(pieces: AsyncIterable<string>): Promise<Timing> {
  const start = performance.now();
  const times: number[] = [];
  let text = "";
  for await (const piece of pieces) {
    times.push(performance.now());
    text += piece;
  }
  const [first, last] = [times[0], times.at(-1)];
  if (first === undefined || last === undefined) throw new Error("A reply was empty, so it cannot be timed.");
  const tokensPerSecond = ((times.length - 1) * 1000) / (last - first);
  return { text, pieces: times.length, firstMs: first - start, totalMs: performance.now() - start, tokensPerSecond };
}

/** Posts `body`, and gives the text that `pick` finds in each server-sent event. */
export async function* streamText<Event>(
  { url, key }: Pick<Server, "url" | "key">,
  request: { path: string; body: object; signal?: AbortSignal },
  pick: (event: Event) => string | undefined,
): AsyncGenerator<string> {
  const response = await fetch(url + request.path, {
    method: "POST",
    headers: { "content-type": "application/json", authorization: `Bearer ${key}` },
    body: JSON.stringify(request.body),
    signal: request.signal,
    // Some peers close a connection just as it is used again.
    keepalive: false,
  });
  if (!response.ok || !response.body) throw new Error(`${response.status} ${await response.text()}`);
  let unfinished = "";
  for await (const text of response.body.pipeThrough(new TextDecoderStream())) {
    const lines = (unfinished + text).split("\n");
    unfinished = lines.pop() ?? "";
    for (const line of lines) {
      const piece = line.startsWith("data: {") ? pick(JSON.parse(line.slice("data: ".length))) : undefined;
      if (piece) yield piece;
    }
  }
}

/** One greedy, streamed reply of at most `limit` tokens. */
export function chat(
  server: Pick<Server, "url" | "key">,
  messages: Message[],
  limit: number,
  signal?: AbortSignal,
): Promise<Timing> {
  const body = {
    model: MODEL_NAME,
    messages,
    stream: true,
    temperature: 0,
    max_tokens: limit,
    max_completion_tokens: limit,
  };
  const pick = (event: { choices?: { delta?: { content?: string } }[] }): string | undefined =>
    event.choices?.[0]?.delta?.content;
  return timePieces(streamText(server, { path: "/v1/chat/completions", body, signal }, pick));
}

/** Asks until a server that is starting gives its first reply. */
export async function firstReply(server: Pick<Server, "url" | "key">, exited: Promise<unknown>): Promise<void> {
  let ended = false;
  void exited.then(() => (ended = true));
  for (const deadline = performance.now() + 300_000; ; await Bun.sleep(20)) {
    try {
      await chat(server, [{ role: "user", content: "What is the capital of France?" }], 8);
      return;
    } catch (cause) {
      if (ended || performance.now() > deadline) throw new Error(`${server.url} gave no reply.`, { cause });
    }
  }
}

/** Proportional set size, in MiB: pages that processes share are divided among them. Linux only. */
export function memoryOf(pids: number[]): number {
  const kibibytes = (pid: number): number =>
    Number(/^Pss:\s+(\d+)/m.exec(readFileSync(`/proc/${pid}/smaps_rollup`, "utf8"))?.[1]);
  return pids.reduce((sum, pid) => sum + kibibytes(pid), 0) / 1024;
}
