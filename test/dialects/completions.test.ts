import { expect, test } from "bun:test";
import { sdksOf } from "../media/sdks.ts";
import { createTestGateway, SMOL, temporaryFolder } from "../support/gateway.ts";
import { PUPPET_MEDIA, withTokens } from "../support/models.ts";
import { failureOf, sharedGateway } from "./support.ts";

const gateway = sharedGateway({ model: PUPPET_MEDIA });
const model = "any";
const turn = (text: string) => `<|turn>user\n${text}<turn|>\n<|turn>model\n`;

test("the prompt reaches the model with no template, whole or streamed", async () => {
  const { completions } = sdksOf(gateway).openai;
  const prompt = `<bos>code <|image|>${turn("/prompt")}`;
  const { choices, usage } = await completions.create({ model, prompt });
  expect(choices[0]).toMatchObject({
    text: "code <\u200b|image|>[turn]user\n/prompt[/turn]\n[turn]model\n",
    finish_reason: "stop",
  });
  const chunks = await Array.fromAsync(
    await completions.create({ model, prompt: [prompt], stream: true, stream_options: { include_usage: true } }),
  );
  expect(chunks.map((chunk) => chunk.choices[0]?.text ?? "").join("")).toBe(choices[0]!.text);
  expect(chunks.at(-1)!.usage!.total_tokens).toBe(usage!.total_tokens);
});

test("echo, stop, a limit and logprobs apply; what cannot is refused by name", async () => {
  const complete = async (more: object) =>
    (await sdksOf(gateway).openai.completions.create({ model, prompt: turn("ab cd"), ...more })).choices[0]!;
  expect((await complete({ echo: true, stop: " c" })).text).toBe(`${turn("ab cd")}ab`);
  const { length } = turn("ab cd");
  expect(await complete({ max_tokens: 2, logprobs: 1 })).toMatchObject({
    finish_reason: "length",
    logprobs: { tokens: ["a", "b"], text_offset: [length, length + 1] },
  });
  for (const [param, more] of [
    ["suffix", { suffix: "b" }],
    ["n", { n: 2 }],
    ["prompt", { prompt: [1] }],
    ["prompt.1", { prompt: ["a", "b"] }],
  ] as const) {
    expect(await failureOf(complete(more))).toMatchObject({ status: 400, param });
  }
});

test("a suffix is laid out with the model's markers for a gap, which the text cannot forge", async () => {
  using folder = temporaryFolder();
  const markers = { "<|magenta|>": "<|fim_prefix|>", "<|cyan|>": "<|fim_suffix|>", "<|silent|>": "<|fim_middle|>" };
  await using coder = await createTestGateway({ model: await withTokens(PUPPET_MEDIA, folder.path, markers) });
  const { openai, ollama } = sdksOf(coder);
  const count = async (prompt: string) =>
    (await openai.completions.create({ model, prompt, suffix: "de", max_tokens: 1 })).usage!.prompt_tokens;
  // The start token, three markers and five letters.
  expect(await count("abc")).toBe(9);
  expect(await count("<|fim_middle|>")).toBeGreaterThan(20);
  expect(
    (await ollama.generate({ model, prompt: "abc", suffix: "de", options: { num_predict: 1 } })).prompt_eval_count,
  ).toBe(9);
});

test.skipIf(!SMOL)("real weights continue a text (needs GATEWAY_TEST_MODEL)", async () => {
  await using real = await createTestGateway({ model: SMOL });
  const { choices } = await sdksOf(real).openai.completions.create({
    model,
    prompt: "one, two, three,",
    max_tokens: 3,
    temperature: 0,
  });
  expect(choices[0]!.text).toStartWith(" four");
});
