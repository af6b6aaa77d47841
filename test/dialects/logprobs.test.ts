import { expect, test } from "bun:test";
import { launchGateway } from "../../src/scripting/start-gateway.ts";
import { faultyShim } from "../support/shims.ts";
import { gemini } from "./sdks/gemini.ts";
import { openAi } from "./sdks/openai.ts";
import { bodyOf, PATHS, sharedGateway } from "./support.ts";

const gateway = sharedGateway();
const chat = (text: string, more: object): any => bodyOf("chat", text, { logprobs: true, temperature: 0, ...more });
const tokensOf = (entries: any[]) => entries.map(({ token }) => token);

test("Chat Completions gives each token's probability and its likeliest rivals, streamed or not", async () => {
  const body = chat("/pick", { top_logprobs: 20, max_tokens: 3 });
  const { choices } = await openAi(gateway).chat.completions.create(body);
  const content = choices[0]!.logprobs!.content!;
  expect(tokensOf(content)).toEqual(["a", "a", "a"]);
  const { logprob, top_logprobs, bytes } = content[0]!;
  expect([top_logprobs[0], bytes]).toEqual([{ token: "a", logprob, bytes: [97] }, [97]]);
  expect(tokensOf(top_logprobs).join("")).toBe("abcdefghijklmnopqrst");
  // The puppet chooses among 26 letters, each a little less likely than the one before.
  expect(top_logprobs.reduce((sum, rival) => sum + Math.exp(rival.logprob), 0)).toBeWithin(20 / 26, 1);
  const streamed = await openAi(gateway).chat.completions.stream(body).finalChatCompletion();
  expect(streamed.choices[0]!.logprobs!.content).toEqual(content);
});

test.each([
  ["a é😀", {}, "a é😀", 8],
  ["one two", { stop: ["two"] }, "one ", 4],
  ["a tw", { stop: ["two"] }, "a tw", 4],
  ["hi", { reasoning_effort: "high" }, "hi", 2],
  ['/say {"a":1}', { response_format: { type: "json_object" } }, '{"a":1}', 7],
])("the tokens of %j with %j add up to the content", async (text, more, expected, count) => {
  const [choice] = (await openAi(gateway).chat.completions.create(chat(text, more))).choices;
  const content = choice!.logprobs!.content!;
  const bytes = Buffer.from(content.flatMap((entry) => entry.bytes!)).toString();
  expect([choice!.message.content, tokensOf(content).join(""), bytes]).toEqual([expected, expected, expected]);
  expect(content).toHaveLength(count);
});

test("Responses gives them when they are included", async () => {
  const body = { model: "any", input: "hi", include: ["message.output_text.logprobs" as const], top_logprobs: 2 };
  const whole: any = await openAi(gateway).responses.create(body);
  const { logprobs } = whole.output[0].content[0];
  expect([tokensOf(logprobs), logprobs[0].top_logprobs.length]).toEqual([["h", "i"], 2]);
  const events: any[] = await Array.fromAsync(await openAi(gateway).responses.create({ ...body, stream: true }));
  const deltas = events.filter(({ type }) => type === "response.output_text.delta");
  expect(deltas.flatMap((event) => event.logprobs)).toEqual(logprobs);
});

test("Gemini gives them as a logprobsResult", async () => {
  const config = { responseLogprobs: true, logprobs: 2, temperature: 0, maxOutputTokens: 2 };
  const reply = await gemini(gateway).models.generateContent({ model: "any", contents: "/pick", config });
  const { logprobsResult, avgLogprobs } = reply.candidates![0]!;
  expect(logprobsResult!.topCandidates!.map(({ candidates }) => tokensOf(candidates!))).toEqual([
    ["a", "b"],
    ["a", "b"],
  ]);
  expect(logprobsResult!.chosenCandidates).toMatchObject([{ token: "a", logProbability: avgLogprobs }, { token: "a" }]);
});

test("where tokens cannot be seen they are refused by name, and the status says why", async () => {
  const blind = await launchGateway({ native: await faultyShim("no-hook") });
  try {
    const headers = { authorization: `Bearer ${blind.apiKey}` };
    const response = await fetch(blind.url + PATHS.chat, {
      method: "POST",
      headers,
      body: JSON.stringify(chat("hi", {})),
    });
    expect([response.status, (await response.json()).error.message]).toEqual([
      400,
      expect.stringMatching(/^'logprobs' is not supported: .* the test forbids it\.$/),
    ]);
    expect(await blind.client.status()).toMatchObject({
      abilities: { logprobs: false },
      backend: { noTokensReason: expect.stringContaining("the test forbids it") },
    });
  } finally {
    await blind.stop();
  }
});
