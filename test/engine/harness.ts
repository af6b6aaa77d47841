import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Supervisor } from "../../src/engine/host/supervisor.ts";
import type { GatewayError } from "../../src/errors.ts";
import type { ChatMessage, EndEvent, GenerationEvent, GenerationRequest } from "../../src/generation/types.ts";
import { createLogger } from "../../src/log.ts";
import { type SettingsInput, settingsSchema } from "../../src/settings/schema.ts";
import { type NativeFiles, prepareNative } from "../../src/setup/index.ts";

export const native = await prepareNative();
export const GREEDY = { temperature: 0, topK: 1, topP: 1 };
export const WARM = { temperature: 1, topK: 40, topP: 1 };

export const system = (text: string): ChatMessage => ({ role: "system", text });
export const user = (text: string): ChatMessage => ({ role: "user", text });
export const assistant = (text: string): ChatMessage => ({ role: "assistant", text });
export const tool = (name: string, properties = {}) => ({
  name,
  description: `The ${name} tool.`,
  parameters: { type: "object", properties },
});

/** Text of this many characters, and so of as many tokens on the puppet, that begins with its salt. */
export const filler = (salt: string | number, characters: number): string =>
  `${salt}. ${"The night porter locks every door. ".repeat(characters / 30 + 1)}`.slice(0, characters);

export type Ask = string | ChatMessage[];
export type Options = Partial<GenerationRequest>;

export function requestOf(ask: Ask, options: Options = {}): GenerationRequest {
  const messages = typeof ask === "string" ? [user(ask)] : ask;
  return { messages, sampler: GREEDY, maxTokens: 2048, overflow: "refuse", retain: "all", ...options };
}

export function summarise(events: GenerationEvent[]) {
  const joined = (type: string) =>
    events.map((event) => (event.type === type && "text" in event ? event.text : "")).join("");
  return {
    ...(events.at(-1) as EndEvent),
    events,
    text: joined("text"),
    thought: joined("thought"),
    calls: events.flatMap((event) => (event.type === "tool_call" ? [event.call] : [])),
    badCalls: events.filter(({ type }) => type === "bad_tool_call").length,
  };
}

export async function failureOf(promise: Promise<unknown>): Promise<GatewayError> {
  return promise.then(
    (value) => Promise.reject(new Error(`Expected a failure, but got ${JSON.stringify(value)}`)),
    (error) => error,
  );
}

/** A real engine child, on the puppet unless a path is given. */
export function testEngine(
  options: SettingsInput["engine"] & { path?: string; cacheDir?: string; native?: NativeFiles } = {},
) {
  const scratch = mkdtempSync(join(tmpdir(), "gateway-engine-"));
  const { path = native.puppet, cacheDir = scratch, native: files = native, ...settings } = options;
  const logs: string[] = [];
  const engine = new Supervisor({
    source: { name: "test", path, scripted: path === native.puppet },
    native: files,
    settings: settingsSchema.shape.engine.parse({ backend: "cpu", threads: 1, ...settings }),
    cacheDir,
    log: createLogger({ level: "debug", format: "json", write: (line) => logs.push(line) }),
  });
  const close = async () => {
    await engine.close();
    rmSync(scratch, { recursive: true, force: true });
  };
  return {
    engine,
    logs,
    cacheDir,
    close,
    [Symbol.asyncDispose]: close,
    /** A reply's end is told before the engine tidies up. Warming nothing waits for that, and for the check. */
    idle: () => engine.warm(requestOf([], { partition: "idle" }), AbortSignal.any([])),
    /** `watch` sees each event as it comes, and may cancel. */
    async ask(ask: Ask, options?: Options, watch?: (event: GenerationEvent, cancel: () => void) => unknown) {
      const controller = new AbortController();
      const events: GenerationEvent[] = [];
      for await (const event of engine.generate(requestOf(ask, options), controller.signal)) {
        events.push(event);
        await watch?.(event, () => controller.abort());
      }
      return summarise(events);
    },
  };
}
