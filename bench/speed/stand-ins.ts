// Workers that have no model, and make tokens at a set pace: bun stand-ins.ts NATS_URL COUNT TOKENS_PER_SECOND
import { Lending } from "../../src/cluster/lending.ts";
import { connectionOptions, Link } from "../../src/cluster/link.ts";
import { type Engine, type EngineStatus, NO_CACHE } from "../../src/engine/types.ts";
import { NO_USAGE } from "../../src/generation/types.ts";
import { createLogger } from "../../src/log.ts";

/** As a real engine does, it passes fast tokens on a few at a time. */
const GATHER_MS = 50;
const [url, count, pace] = process.argv.slice(2);

const status: EngineStatus = {
  ...{ state: "ready", pid: null, restarts: 0, cache: NO_CACHE },
  source: { name: "stand-in", path: "", scripted: false },
  model: {
    ...{
      contextTokens: 32_000,
      maxPromptTokens: 31_000,
      supportsTools: false,
      senses: [],
      fillsIn: false,
      supportsThinking: false,
    },
    ...{ backend: "cpu", backendReason: "", speculativeDecoding: false, threads: 1 },
    kernels: { attention: false, dense: false },
  },
};

const engine: Engine = {
  status: () => status,
  async *generate({ maxTokens }, signal) {
    const startedAt = performance.now();
    yield { type: "start", promptTokens: 1 };
    let made = 0;
    while (made < maxTokens && !signal.aborted) {
      await Bun.sleep(GATHER_MS);
      const due = Math.min(maxTokens, ((performance.now() - startedAt) * Number(pace)) / 1000);
      for (; made < due; made++) {
        yield { type: "mark", mark: { kind: "token", chunk: { kind: "token", text: '{"id":12345,"text":" word"}' } } };
        yield { type: "text", text: " word" };
      }
    }
    yield { type: "end", finishReason: "length", usage: { ...NO_USAGE, replyTokens: made }, thoughtTokens: 0 };
  },
  countTokens: async () => 1,
  ...{ warm: async () => {}, checkSchema: async () => {}, forget: () => {}, close: async () => {} },
};

const log = createLogger({ level: "error", format: "text" });
for (let index = 0; index < Number(count); index++) {
  const options = await connectionOptions({ url }, "stand-in");
  const link = await Link.dial(options, { log, signal: new AbortController().signal, onFault: console.error });
  new Lending({ link, engine, fingerprint: () => "stand-in", onRefusal: console.error });
}
