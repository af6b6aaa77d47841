import { expect, test } from "bun:test";
import { copyFileSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { Ollama } from "ollama";
import { sdksOf } from "../media/sdks.ts";
import { PUPPET_MEDIA } from "../support/models.ts";
import { CITY, failureOf, sharedGateway, TOOLS } from "./support.ts";

const gateway = sharedGateway();
const model = "llama3.2:latest";
const ollama = () => sdksOf(gateway).ollama;
const user = (content: string) => [{ role: "user", content }];

test("a chat streams by default, with thoughts and timings", async () => {
  const chunks = await Array.fromAsync(
    await ollama().chat({ model, messages: user("héllo"), think: true, stream: true }),
  );
  expect(chunks.map(({ message }) => message.content).join("")).toBe("héllo");
  expect(chunks.map(({ message }) => message.thinking ?? "").join("")).toBe("Let me think.");
  expect(chunks.map(({ done }) => done).indexOf(true)).toBe(chunks.length - 1);
  const last = chunks.at(-1)!;
  expect(last).toMatchObject({ model: "puppet", done_reason: "stop", prompt_eval_count: expect.any(Number) });
  expect(Math.min(last.eval_count, last.eval_duration, last.prompt_eval_duration)).toBeGreaterThan(0);
  expect(last.total_duration + 2).toBeGreaterThanOrEqual(
    last.load_duration + last.prompt_eval_duration + last.eval_duration,
  );
  const bare = await fetch(`${gateway.url}/k/${gateway.apiKey}/api/generate`, {
    method: "POST",
    body: '{"prompt":"a"}',
  });
  expect([bare.headers.get("content-type"), (await bare.text()).split("\n").length > 2]).toEqual([
    "application/x-ndjson",
    true,
  ]);
});

test("Home Assistant's round of tools: results have neither ids nor names", async () => {
  const tools = TOOLS.map((tool) => ({ type: "function", function: tool })) as any;
  const request = { model, tools, keep_alive: "-1s", options: { num_ctx: 8192 } };
  const messages = user("/call weather{city:'Oslo'}/call add{a:1,b:2}");
  const chunks = await Array.fromAsync(await ollama().chat({ ...request, messages, stream: true }));
  const tool_calls = chunks.flatMap(({ message }) => message.tool_calls ?? []);
  expect(tool_calls).toMatchObject([
    { function: { index: 0, name: "weather", arguments: { city: "Oslo" } } },
    { function: { index: 1, name: "add", arguments: { a: 1, b: 2 } } },
  ]);
  const answered = [
    ...messages,
    { role: "assistant", content: "", tool_calls },
    { role: "tool", content: "cold" },
    { role: "tool", content: "3" },
  ];
  expect((await ollama().chat({ ...request, messages: answered })).message.content).toMatch(
    /weather\{value:'cold'\}.*add\{value:'3'\}/,
  );
});

test("format and options apply, and a sampler that the engine lacks is warned of", async () => {
  const generate = async (prompt: string, more: object) => ollama().generate({ model, prompt, ...more });
  expect(Object.keys(JSON.parse((await generate("hi", { format: CITY })).response))).toEqual(["city", "people"]);
  expect(JSON.parse((await generate("hi", { format: "json" })).response)).toBeObject();
  expect(await generate("/forever", { options: { num_predict: 4 } })).toMatchObject({
    response: "tick",
    done_reason: "length",
    eval_count: 4,
  });
  expect((await generate("one two", { options: { stop: [" t"] } })).response).toBe("one");
  const picks = await Promise.all(
    [7, 7, 8].map(async (seed) => (await generate("/pick", { options: { seed, temperature: 1 } })).response),
  );
  expect([picks[0] === picks[1], picks[0] === picks[2]]).toEqual([true, false]);
  expect((await generate("/prompt", { system: "Be brief." })).response).toStartWith("[turn]system\nBe brief.");
  expect((await generate("<|turn>user\nraw<turn|>\n<|turn>model\n", { raw: true })).response).toBe("raw");
  expect((await generate("ab", { logprobs: true })).logprobs).toMatchObject([{ token: "a" }, { token: "b" }]);
  const warned = await gateway.call("POST", "/api/generate", {
    body: { prompt: "a", stream: false, options: { repeat_penalty: 1.1 } },
  });
  expect(warned.headers.get("x-gateway-warning")).toContain("repeat_penalty");
  expect(await failureOf(generate("a", { template: "{{ .Prompt }}" }))).toMatchObject({
    status_code: 400,
    message: expect.stringContaining("template"),
  });
});

test("Copilot and Enchanted find what they read, with the key in the path; an empty request loads a model", async () => {
  mkdirSync(join(gateway.dataDir, "models"));
  copyFileSync(PUPPET_MEDIA, join(gateway.dataDir, "models/seer.litertlm"));
  const host = `${gateway.url}/k/${gateway.apiKey}`;
  const client = new Ollama({ host });
  expect((await fetch(host, { method: "HEAD" })).status).toBe(200);
  expect(Bun.semver.satisfies((await client.version()).version, ">=0.6.4")).toBe(true);
  const { models } = await client.list();
  expect(models.map(({ model, details }) => [model, details.families.includes("clip")])).toEqual([
    ["puppet", false],
    ["seer", true],
  ]);
  const { capabilities, model_info: info } = (await client.show({ model: "seer" })) as any;
  expect(capabilities).toEqual(["completion", "tools", "thinking", "vision", "audio"]);
  expect(info[`${info["general.architecture"]}.context_length`]).toBe(16_384);

  const running = async () => (await client.ps()).models.map(({ name }) => name);
  expect(await running()).toEqual(["puppet"]);
  expect(await client.generate({ model: "seer:latest", prompt: "" })).toMatchObject({
    model: "seer",
    done: true,
    done_reason: "load",
  });
  expect(await running()).toEqual(["puppet", "seer"]);
  expect(await failureOf(new Ollama({ host: gateway.url }).list())).toMatchObject({
    status_code: 401,
    message: expect.stringContaining("credential"),
  });
});
