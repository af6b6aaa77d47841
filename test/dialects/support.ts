import { afterAll, beforeAll } from "bun:test";
import { createTestGateway, type TestGateway, until } from "../support/gateway.ts";

/** One gateway for a whole file. It is filled in before the first test. */
export function sharedGateway(options?: Parameters<typeof createTestGateway>[0]) {
  const gateway = {} as TestGateway;
  beforeAll(async () => void Object.assign(gateway, await createTestGateway(options)));
  afterAll(() => gateway.stop());
  return gateway;
}

export const TOOLS = [
  {
    name: "weather",
    description: "The weather in a city",
    parameters: { type: "object", properties: { city: { type: "string" } }, required: ["city"] },
  },
  {
    name: "add",
    description: "A sum",
    parameters: { type: "object", properties: { a: { type: "number" }, b: { type: "number" } } },
  },
];

export const CITY = {
  type: "object",
  properties: { city: { type: "string" }, people: { type: "integer" } },
  required: ["city", "people"],
};

export const PATHS = {
  chat: "/v1/chat/completions",
  responses: "/v1/responses",
  anthropic: "/v1/messages",
  gemini: "/v1beta/models/any:generateContent",
};

export type Dialect = keyof typeof PATHS;

/** The smallest request of a dialect, with more fields laid over it. */
export function bodyOf(dialect: Dialect, text: string, more: object = {}) {
  const messages = [{ role: "user", content: text }];
  const bodies = {
    chat: { messages },
    responses: { input: text },
    anthropic: { messages },
    gemini: { contents: [{ parts: [{ text }] }] },
  };
  return { ...bodies[dialect], ...more };
}

export function openStream(gateway: TestGateway, dialect: Dialect, body: object, signal?: AbortSignal) {
  const path = dialect === "gemini" ? "/v1beta/models/any:streamGenerateContent?alt=sse" : PATHS[dialect];
  return fetch(gateway.url + path, {
    method: "POST",
    headers: { authorization: `Bearer ${gateway.apiKey}` },
    body: JSON.stringify({ ...body, stream: true }),
    signal,
  });
}

/** The data of each server-sent event. */
export function eventsOf(text: string): any[] {
  return [...text.matchAll(/^data: *(.*)$/gm)].map(([, data]) => (data === "[DONE]" ? data : JSON.parse(data!)));
}

export const queueSize = async (gateway: TestGateway) => (await gateway.call("GET", "/api/queue")).body.size as number;

export const untilQueueHolds = (gateway: TestGateway, size: number) =>
  until(async () => (await queueSize(gateway)) === size);

/** Keeps the engine busy until disposed, for up to a whole context of tokens. */
export async function occupy(gateway: TestGateway) {
  const leaving = new AbortController();
  const response = await openStream(
    gateway,
    "chat",
    bodyOf("chat", "/forever", { max_tokens: 100_000 }),
    leaving.signal,
  );
  // Bun closes the connection of a response that is garbage collected.
  return { response, [Symbol.dispose]: () => leaving.abort() };
}

/** What a promise is rejected with. */
export const failureOf = (promise: Promise<unknown>): Promise<any> =>
  promise.then(
    (value) => Promise.reject(new Error(`Did not fail, but gave ${JSON.stringify(value)}`)),
    (error) => error,
  );
