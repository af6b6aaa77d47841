import { describe, expect, test } from "bun:test";
import { createTestGateway, temporaryFolder, until } from "../support/gateway.ts";
import { DIALECTS, MODES } from "./sdks/index.ts";
import {
  bodyOf,
  type Dialect,
  failureOf,
  occupy,
  openStream,
  PATHS,
  queueSize,
  sharedGateway,
  untilQueueHolds,
} from "./support.ts";

const gateway = sharedGateway({ queue: { size: 9 } });
const ENDLESS = { say: "/forever", maxTokens: 16_000 };

async function generatedTokens() {
  const { text } = await gateway.call("GET", "/metrics");
  return Number(text.match(/^gateway_tokens_total\{kind="reply"\} (\d+)$/m)?.[1] ?? 0);
}

describe.each(MODES)("$title", ({ ask }) => {
  test("a client that leaves mid-reply frees the engine", async () => {
    const before = await generatedTokens();
    const leaving = new AbortController();
    const left = failureOf(ask(gateway, { ...ENDLESS, signal: leaving.signal }));
    await untilQueueHolds(gateway, 1);
    leaving.abort();
    await left;
    expect((await ask(gateway, { say: "next" })).text).toBe("next");
    expect((await generatedTokens()) - before).toBeLessThan(ENDLESS.maxTokens);
  });

  test("a client that leaves while queued gives up its place", async () => {
    {
      using _ = await occupy(gateway);
      const leaving = new AbortController();
      const left = failureOf(ask(gateway, { ...ENDLESS, signal: leaving.signal }));
      await untilQueueHolds(gateway, 2);
      leaving.abort();
      await left;
      await untilQueueHolds(gateway, 1);
    }
    await untilQueueHolds(gateway, 0);
    expect(gateway.logs.filter((line) => /"level":"error"|"status":5/.test(line))).toEqual([]);
  });

  test("a request that is bound to be refused does not wait for its turn", async () => {
    {
      using _ = await occupy(gateway);
      expect((await failureOf(ask(gateway, { say: "x".repeat(20_000) }))).status).toBe(400);
      expect((await failureOf(ask(gateway, { say: "x", schema: { type: "string", pattern: "(" } }))).status).toBe(400);
      expect(await queueSize(gateway)).toBe(1);
    }
    await untilQueueHolds(gateway, 0);
  });
});

test("waiting streams get keep-alives that every SDK passes over, and a full queue is a 429", async () => {
  using running = await occupy(gateway);
  const answers = DIALECTS.map(({ ask }) => ask(gateway, { say: "worth the wait" }, true));
  await untilQueueHolds(gateway, 5);
  const KEEP_ALIVES = {
    chat: /^: keep-alive$/m,
    responses: /(event: response\.in_progress.*){2}/s,
    anthropic: /^event: ping$/m,
    gemini: /^data: {2}/,
  };
  const readers = await Promise.all(
    (Object.keys(PATHS) as Dialect[]).map(async (dialect) => {
      const response = await openStream(gateway, dialect, bodyOf(dialect, "hi"));
      const reader = response.body!.pipeThrough(new TextDecoderStream()).getReader();
      for (let text = ""; !KEEP_ALIVES[dialect].test(text); ) {
        const { value, done } = await reader.read();
        expect(done).toBe(false);
        text += value;
      }
      return reader;
    }),
  );
  for (const { ask, errors } of MODES) expect(await failureOf(ask(gateway, { say: "hi" }))).toBeInstanceOf(errors[429]);
  await Promise.all(readers.map((reader) => reader.cancel()));
  running[Symbol.dispose]();
  for (const { text } of await Promise.all(answers)) expect(text).toBe("worth the wait");
  await untilQueueHolds(gateway, 0);
});

test("a client that does not read its stream does not hold the engine", async () => {
  const response = await openStream(gateway, "chat", bodyOf("chat", "/forever", { max_tokens: 300 }));
  await untilQueueHolds(gateway, 0);
  expect(await response.text()).toEndWith("data: [DONE]\n\n");
});

test.each(DIALECTS)("$name: the SDK throws if the engine dies mid-stream", async ({ ask, errors }) => {
  await using dying = await createTestGateway();
  let received = "";
  const failure = failureOf(ask(dying, { ...ENDLESS, onText: (text) => (received += text) }, true));
  await until(() => received);
  process.kill(dying.server.models.default.status().pid!, "SIGKILL");
  const error = await failure;
  expect(error).toBeInstanceOf(errors.midStream);
  expect(error.message).toMatch(/engine/i);
  expect((await ask(dying, { say: "again" }, true)).text).toBe("again");
});

test("a model that failed to load is a 503 with the cause", async () => {
  using folder = temporaryFolder();
  await using broken = await createTestGateway({ model: `${folder.path}/absent.litertlm`, waitUntilReady: false });
  await until(() => broken.server.models.default.status().state === "failed");
  for (const { ask, errors } of MODES) {
    const error = await failureOf(ask(broken, { say: "hi" }));
    expect(error).toBeInstanceOf(errors[503]);
    expect(error).toMatchObject({ status: 503, message: expect.stringContaining("absent.litertlm") });
  }
  expect((await broken.call("POST", "/v1/messages/count_tokens", { body: bodyOf("anthropic", "hi") })).status).toBe(
    503,
  );
});
