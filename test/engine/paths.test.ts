// The cache never changes a reply. The puppet answers /prompt with its whole context, so any wrong token shows,
// and on a real graph the probabilities do.
import { expect, test } from "bun:test";
import * as fc from "fast-check";
import type { ChatMessage } from "../../src/generation/types.ts";
import { PUPPET, PUPPET_MEDIA, shapeModel } from "../support/models.ts";
import { SANITISER_ENV, sanitisedShim } from "../support/shims.ts";
import { assistant, GREEDY, type Options, requestOf, system, testEngine, tool, user } from "./harness.ts";

// For a longer search: GATEWAY_TEST_RUNS=100 GATEWAY_TEST_SEED=7 bun test test/engine/paths
const RUNS = Number(process.env.GATEWAY_TEST_RUNS ?? 4);
const SEED = Number(process.env.GATEWAY_TEST_SEED ?? 0);
const INSTRUCTIONS = [
  "Be brief, and answer in French if you can.",
  "Be brief, and answer in French if you must.\nÉté 😀",
  "Long rules. ".repeat(15),
  "",
];
const PAST_THE_WINDOW = "Past a sliding window. ".repeat(44);
const SCRIPTS = [
  "/prompt",
  "Paris.",
  "/call add{a:2}/then /prompt",
  "Sure. /call add{a:}",
  '{"a":1}',
  "！ /say /prompt",
];
const OPTIONS: Options[] = [
  {},
  {},
  { tools: [tool("add")] },
  { thinking: true },
  { thinking: true, thinkingBudget: 5 },
  { responseSchema: { type: "object" } },
  { responseSchema: { type: "object" }, tools: [tool("add")], thinking: true },
  { tools: [tool("add")], toolChoice: "required" },
  { sampler: { ...GREEDY, temperature: 0.5, topK: 2 }, seed: 5 },
  { conversationId: 1 },
  { conversationId: 2, partition: "key" },
  { presencePenalty: 0.5 },
  { retain: "instruction" },
  { stop: ["user"] },
  { maxTokens: 4 },
];

const step = fc.record({
  kind: fc.constantFrom("new", "repeat", "edit", "follow", "follow", "follow", "continue", "warm", "cancel", "forget"),
  earlier: fc.nat(2),
  instruction: fc.constantFrom(...INSTRUCTIONS),
  script: fc.constantFrom(...SCRIPTS, "/prompt", "/prompt"),
  padding: fc.constantFrom(0, 0, 3, 40, 150),
  options: fc.constantFrom(...OPTIONS),
  keepsOptions: fc.constantFrom(true, true, false),
  cancelAt: fc.nat(3),
});

type Reply = Awaited<ReturnType<ReturnType<typeof testEngine>["ask"]>>;
interface Chat {
  messages: ChatMessage[];
  options: Options;
  reply?: Reply;
}

function afterReply({ messages, reply }: Chat, next: ChatMessage): ChatMessage[] {
  // A shown context would double the prompt at every turn.
  const text = reply?.text.slice(0, 40) || "Yes.";
  if (!reply?.calls.length) return [...messages, assistant(text), next];
  const results = reply.calls.map(({ name }) => ({ name, content: "4" }));
  return [...messages, { role: "assistant", text: reply.text, toolCalls: reply.calls }, { role: "tool", results }];
}

const comparable = ({ text, thought, calls, badCalls, finishReason, usage }: Reply) => [
  { text, thought, calls, badCalls, finishReason },
  [usage.promptTokens, usage.replyTokens],
];

const logprobsOf = ({ events }: Reply) =>
  events.flatMap((event) => (event.type === "text" ? event.logprobs!.map(({ logprob }) => logprob) : []));

type EngineOptions = NonNullable<Parameters<typeof testEngine>[0]>;

async function compare(options: EngineOptions & { path: string }, tolerance = 0): Promise<void> {
  const { path, cacheMegabytes = 1024 } = options;
  const isPuppet = path.includes("puppet");
  await using fast = testEngine({ contextTokens: isPuppet ? undefined : 4_096, ...options });
  await using plain = testEngine({ contextTokens: isPuppet ? undefined : 4_096, path, prefixCache: false });
  await fast.idle();
  const chats: Chat[] = [];

  const property = fc.asyncProperty(fc.array(step, { minLength: 8, maxLength: 8 }), async (steps) => {
    for (const { kind, earlier, instruction, script, padding, keepsOptions, cancelAt, ...drawn } of steps) {
      const message = user(`${"x".repeat(padding)} /say ${script}`);
      const base = chats.at(-1 - earlier);
      const chat: Chat = {
        messages: [system(isPuppet ? instruction : `${PAST_THE_WINDOW}${instruction}`), message],
        options: { maxTokens: isPuppet ? 900 : 12, logprobs: 0, ...drawn.options },
      };
      // Random weights say nothing that a grammar or a parser could use.
      if (!isPuppet) Object.assign(chat.options, { responseSchema: undefined, toolChoice: undefined });
      if (base && base.messages.length < 6) {
        if (keepsOptions) chat.options = base.options;
        if (kind === "repeat") chat.messages = base.messages;
        else if (kind === "edit") chat.messages = [...base.messages.slice(0, -1), message];
        else if (kind === "continue") chat.messages = [...base.messages, assistant(base.reply?.text.slice(0, 3) ?? "")];
        else if (kind !== "new") chat.messages = afterReply(base, message);
      }
      chats.push(chat);
      if (kind === "warm")
        await fast.engine.warm(requestOf(chat.messages.slice(0, -1), chat.options), AbortSignal.any([]));
      if (kind === "forget") fast.engine.forget(1 + (earlier % 2));
      let seen = 0;
      if (kind === "cancel")
        await fast.ask(chat.messages, chat.options, (_, cancel) => seen++ === cancelAt && cancel());
      const [actual, expected] = await Promise.all([fast, plain].map(({ ask }) => ask(chat.messages, chat.options)));
      expect(comparable(actual!)).toEqual(comparable(expected!));
      expect(actual!.text).not.toContain("[lost]");
      const bare = logprobsOf(expected!);
      for (const [index, logprob] of logprobsOf(actual!).entries()) {
        expect(Math.abs(logprob - bare[index]!)).toBeLessThanOrEqual(tolerance);
      }
      chat.reply = actual;
    }
  });
  await fc.assert(property, { seed: SEED + cacheMegabytes, numRuns: RUNS, endOnFailure: true });

  const { cache, restarts } = fast.engine.status();
  expect([cache.enabled, restarts]).toEqual([true, 0]);
  expect(cache.hits).toBeGreaterThan(RUNS);
  expect(cache.bytes).toBeLessThanOrEqual(cacheMegabytes * 2 ** 20);
}

const CASES: [string, EngineOptions & { path: string }, number?][] = [
  ["the puppet", { path: PUPPET }],
  ["a puppet with an embedder", { path: PUPPET_MEDIA }],
  ["Gemma's graph with int8 K/V", { path: shapeModel("gemma-shape-int8") }],
  ["the same under constant eviction", { path: shapeModel("gemma-shape-int8"), cacheMegabytes: 1 }],
  // A ring adds in an order that depends on where its blocks begin.
  ["ring buffers", { path: shapeModel("ring-shape") }, 1e-3],
];

for (const [name, options, tolerance] of CASES) {
  test(`replies are the same with the cache and without, on ${name}`, () => compare(options, tolerance), 3_600_000);
}

test.skipIf(!SANITISER_ENV)(
  "and under AddressSanitizer",
  async () => {
    const native = await sanitisedShim();
    Object.assign(process.env, SANITISER_ENV);
    try {
      for (const [, options, tolerance] of CASES.slice(3)) await compare({ ...options, native }, tolerance);
    } finally {
      for (const name of Object.keys(SANITISER_ENV!)) delete process.env[name];
    }
  },
  3_600_000,
);
