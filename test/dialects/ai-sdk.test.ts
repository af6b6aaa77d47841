import { describe, expect, test } from "bun:test";
import { createAnthropic } from "@ai-sdk/anthropic";
import { createGoogleGenerativeAI } from "@ai-sdk/google";
import { createOpenAI } from "@ai-sdk/openai";
import { createOpenAICompatible } from "@ai-sdk/openai-compatible";
import { APICallError, generateText, Output, stepCountIs, streamText, tool } from "ai";
import { z } from "zod";
import { failureOf, sharedGateway } from "./support.ts";

const gateway = sharedGateway();
const at = (path: string) => ({ baseURL: gateway.url + path, apiKey: gateway.apiKey });

const PROVIDERS = [
  { name: "openai (Responses)", model: () => createOpenAI(at("/v1"))("any") },
  { name: "openai.chat", model: () => createOpenAI(at("/v1")).chat("any") },
  {
    name: "openai-compatible",
    model: () =>
      createOpenAICompatible({ name: "gateway", includeUsage: true, supportsStructuredOutputs: true, ...at("/v1") })(
        "any",
      ),
  },
  { name: "anthropic", model: () => createAnthropic(at("/v1"))("claude-sonnet-4-5") },
  { name: "google", model: () => createGoogleGenerativeAI(at("/v1beta"))("any") },
];

const tools = {
  double: tool({
    description: "Twice a number",
    inputSchema: z.object({ n: z.number() }),
    execute: ({ n }) => `twice is ${n * 2}`,
  }),
};

describe.each(PROVIDERS)("$name", ({ model }) => {
  const common = () => ({ model: model(), maxRetries: 0, providerOptions: { openai: { store: false } } });

  test("streams a chat", async () => {
    const result = streamText({ ...common(), system: "Be brief.", prompt: "hello 𠮷" });
    expect((await Array.fromAsync(result.textStream)).join("")).toBe("hello 𠮷");
    expect(await result.finishReason).toBe("stop");
    expect((await result.usage).outputTokens).toBeGreaterThanOrEqual(10);
  });

  test.each([generateText, streamText])("%p runs two rounds of tools", async (run) => {
    const prompt = "First./call double{n:1}/call double{n:2}/then /call double{n:3}/then /prompt";
    const result = await run({ ...common(), tools, stopWhen: stepCountIs(5), prompt });
    expect((await result.steps).map(({ finishReason }) => finishReason)).toEqual(["tool-calls", "tool-calls", "stop"]);
    expect(await result.text).toMatch(/twice is 2.*twice is 4.*twice is 6/s);
  });

  test("gets structured output", async () => {
    const output = Output.object({ schema: z.object({ city: z.string(), note: z.string().nullable() }) });
    const result = await generateText({ ...common(), output, prompt: '{"city":"Oslo","note":null}' });
    expect(result.output).toEqual({ city: "Oslo", note: null });
  });

  test("sees a cut reply and an error for what they are", async () => {
    expect((await generateText({ ...common(), prompt: "/forever", maxOutputTokens: 16 })).finishReason).toBe("length");
    const error = await failureOf(generateText({ ...common(), prompt: "x".repeat(20_000) }));
    expect(APICallError.isInstance(error)).toBe(true);
    expect(error).toMatchObject({ statusCode: 400, message: expect.stringMatching(/200\d\d/) });
  });
});

test("a reference to a stored item says how to turn storing off", async () => {
  const prompt = "First./call double{n:1}";
  const run = generateText({ model: PROVIDERS[0]!.model(), tools, stopWhen: stepCountIs(2), prompt });
  expect((await failureOf(run)).message).toContain('Set "store" to false');
});
