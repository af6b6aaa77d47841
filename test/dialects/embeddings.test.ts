import { afterAll, expect, test } from "bun:test";
import { copyFileSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { DEFAULT_EMBEDDER } from "../../src/models/catalog.ts";
import { resolveModel } from "../../src/models/resolve.ts";
import { sdksOf } from "../media/sdks.ts";
import { createTestGateway, temporaryFolder } from "../support/gateway.ts";
import { PUPPET_EMBEDDER } from "../support/models.ts";
import { holdEngine } from "../support/turns.ts";
import { failureOf, sharedGateway } from "./support.ts";

const folder = temporaryFolder();
const installed = join(folder.path, "models", DEFAULT_EMBEDDER.file);
mkdirSync(join(folder.path, "models"));
copyFileSync(PUPPET_EMBEDDER, installed);
const gateway = sharedGateway({ dataDir: folder.path });
afterAll(() => folder[Symbol.dispose]());

const model = "text-embedding-3-small";
const cosine = (a: number[], b: number[]) => a.reduce((sum, value, at) => sum + value * b[at]!, 0);
const vectorOf = async (input: string) =>
  (await sdksOf(gateway).openai.embeddings.create({ model, input })).data[0]!.embedding;

test("OpenAI: any name gets the installed model, with true usage, while a reply is being made", async () => {
  const { embeddings } = sdksOf(gateway).openai;
  using _held = await holdEngine(gateway.client);
  const input = ["the red door", "the blue door", "é\ud800\0", ""];
  const [packed, floats] = [
    await embeddings.create({ model, input }),
    await embeddings.create({ model, input, encoding_format: "float" }),
  ];
  // A token for each byte, and two around each text.
  expect(packed).toMatchObject({ model: DEFAULT_EMBEDDER.name, usage: { prompt_tokens: 12 + 13 + 6 + 4 * 2 } });
  const [red, blue] = packed.data.map(({ embedding }) => embedding);
  expect(red).toHaveLength(768);
  expect(cosine(red!, blue!)).toBeCloseTo(0.67, 1);
  expect(floats.data[0]!.embedding.map(Math.fround)).toEqual(red!);
  const short = (await embeddings.create({ model, input, dimensions: 400 })).data[0]!.embedding;
  expect([short.length, cosine(short, short).toFixed(4)]).toEqual([400, "1.0000"]);
});

test.each([
  [{ input: "word ".repeat(500) }, 400, "longer than the 2048 tokens"],
  [{ input: [[1, 2]] }, 400, "check_embedding_ctx_length"],
  [{ input: "a", dimensions: 769 }, 400, "at most 768"],
  [{ input: Array(2049).fill("a") }, 413, "the limit is 2048"],
])("OpenAI: refusal %#", async (body, status, cause) => {
  expect(await gateway.call("POST", "/v1/embeddings", { body })).toMatchObject({
    status,
    text: expect.stringContaining(cause),
  });
});

test("Gemini: a task gets EmbeddingGemma's prefix, and a long text is cut with a warning", async () => {
  const embed = async (config: object) =>
    (await sdksOf(gateway).gemini.models.embedContent({ model, contents: ["door", "roof"], config })).embeddings![0]!
      .values!;
  expect(
    cosine(await embed({ taskType: "RETRIEVAL_QUERY" }), await vectorOf("task: search result | query: door")),
  ).toBeCloseTo(1, 3);
  expect(
    cosine(await embed({ taskType: "RETRIEVAL_DOCUMENT" }), await vectorOf("title: none | text: door")),
  ).toBeCloseTo(1, 3);
  expect(await embed({ outputDimensionality: 8 })).toHaveLength(8);
  const body = { content: { parts: [{ text: "word ".repeat(500) }] } };
  const long = await gateway.call("POST", "/v1beta/models/any:embedContent", { body });
  expect([long.body.embedding.values.length, long.headers.get("x-gateway-warning")]).toEqual([
    768,
    expect.stringContaining("only its start"),
  ]);
});

test("Ollama: both routes, and the model is listed for what it is", async () => {
  const { ollama } = sdksOf(gateway);
  const { embeddings, prompt_eval_count } = await ollama.embed({ model, input: ["door", "roof"] });
  expect([embeddings.length, prompt_eval_count]).toEqual([2, 12]);
  expect((await ollama.embeddings({ model, prompt: "door" })).embedding).toEqual(embeddings[0]!);
  expect((await failureOf(ollama.embed({ model, input: "word ".repeat(500), truncate: false }))).status_code).toBe(400);
  expect((await ollama.show({ model: `${DEFAULT_EMBEDDER.name}:latest` })).capabilities).toEqual(["embedding"]);
});

test("an embedding file never becomes the chat model", async () => {
  expect(resolveModel(undefined, folder.path, "puppet").scripted).toBe(true);
  expect((await failureOf(gateway.adminClient.models.use(DEFAULT_EMBEDDER.name))).message).toContain("cannot chat");
  const reply = await sdksOf(gateway).openai.chat.completions.create({
    model: DEFAULT_EMBEDDER.name,
    messages: [{ role: "user", content: "a" }],
  });
  expect(reply.model).toBe("puppet");
});

test("a damaged file is named, and with none the error says what to pull", async () => {
  await Bun.write(installed, Bun.file(PUPPET_EMBEDDER).slice(0, 20_000));
  expect((await failureOf(vectorOf("a"))).message).toContain("is truncated");
  await Bun.file(installed).delete();
  expect((await failureOf(vectorOf("a"))).message).toContain(`pull ${DEFAULT_EMBEDDER.name}`);
  copyFileSync(PUPPET_EMBEDDER, installed);
  expect(await vectorOf("a")).toHaveLength(768);
});

const embeddingModel = process.env.GATEWAY_TEST_EMBEDDER;
test.skipIf(!embeddingModel)(
  "MiniLM agrees with PyTorch, in vectors and tokens (needs GATEWAY_TEST_EMBEDDER)",
  async () => {
    await using real = await createTestGateway({ embeddingModel });
    for (const { text, tokens, vector } of await Bun.file(`${import.meta.dir}/minilm.json`).json()) {
      const { data, usage } = await sdksOf(real).openai.embeddings.create({ model, input: text });
      expect(usage.prompt_tokens).toBe(tokens);
      expect(cosine(data[0]!.embedding, [...new Float32Array(Uint8Array.fromBase64(vector).buffer)])).toBeGreaterThan(
        0.99,
      );
    }
  },
);
