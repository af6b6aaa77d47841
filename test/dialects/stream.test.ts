import { expect, test } from "bun:test";
import { NO_USAGE } from "../../src/generation/types.ts";
import { chatWriter } from "../../src/http/dialects/openai/chat-reply.ts";
import { ReplyStream } from "../../src/http/dialects/stream.ts";
import { eventsOf } from "./support.ts";

test("what a stalled reader has not read is kept as text, not as events", async () => {
  const stream = new ReplyStream(chatWriter({ messages: [] }, { id: "1", model: "m", created: 0 }), () => {});
  const response = stream.respond(0, () => {});
  const pieces = Array.from({ length: 5000 }, (_, index) => `${index} `);
  for (const text of pieces) {
    stream.push({ type: "text", text });
    await Promise.resolve();
  }
  stream.finish({ ending: { reason: "stop", usage: NO_USAGE, thoughtTokens: 0 } });
  const events = eventsOf(await response.text());
  expect(events.length).toBeLessThan(100);
  expect(events.map((event) => event.choices?.[0].delta.content ?? "").join("")).toBe(pieces.join(""));
});
