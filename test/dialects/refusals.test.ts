import { expect, test } from "bun:test";
import { LIMITS } from "../../src/limits.ts";
import { createTestGateway, SMOL } from "../support/gateway.ts";
import { MODES } from "./sdks/index.ts";
import { bodyOf, type Dialect, failureOf, PATHS, sharedGateway, TOOLS } from "./support.ts";

const gateway = sharedGateway();
const declared = (name: string, parameters = {}) => ({ type: "function", function: { name, parameters } });
const calledWith = (text: string) => ({
  messages: [{ role: "assistant", tool_calls: [{ function: { name: "a", arguments: text } }] }],
});
const userParts = (...content: object[]) => ({ messages: [{ role: "user", content }] });
const config = (generationConfig: object) => ({ generationConfig });
const HUGE = { description: "x".repeat(LIMITS.schemaBytes) };

const CASES: [Dialect, string, object][] = [
  ["chat", "n", { n: 2 }],
  ["chat", "top_logprobs", { top_logprobs: 21 }],
  ["chat", "logit_bias", { logit_bias: { 1: 5 } }],
  ["chat", "modalities", { modalities: ["text", "audio"] }],
  ["chat", "min_p", { min_p: 0.1 }],
  ["chat", "temperature", { temperature: -1 }],
  ["chat", "max_tokens", { max_tokens: 0 }],
  ["chat", "messages", { messages: [] }],
  ["chat", "messages.0.role", { messages: [{ role: "robot", content: "" }] }],
  ["chat", "messages.0.content", { messages: [{ role: "user" }] }],
  ["chat", "messages.0.content.0", userParts({ type: "input_audio", input_audio: { data: "" } })],
  ["chat", "messages.0.content.0.text", userParts({ type: "text", text: 1 })],
  ["chat", "messages.0.tool_calls.0.function.arguments", calledWith('{"a":'.repeat(100))],
  ["chat", "stop", { stop: Array(LIMITS.stopSequences + 1).fill("x") }],
  ["chat", "tools", { tools: Array.from({ length: LIMITS.tools + 1 }, (_, index) => declared(`t${index}`)) }],
  ["chat", "tools.0", { tools: [declared("a{b")] }],
  ["chat", "tools.0", { tools: [declared("a", HUGE)] }],
  ["chat", "tools.1", { tools: [declared("a"), declared("a")] }],
  ["chat", "tool_choice", { tool_choice: "required" }],
  ["chat", "tool_choice", { tools: [declared("a")], tool_choice: declared("b") }],
  ["chat", "response_format.json_schema.schema", { response_format: { type: "json_schema" } }],
  ["responses", "previous_response_id", { previous_response_id: "resp_1" }],
  ["responses", "conversation", { conversation: "conv_1" }],
  ["responses", "background", { background: true }],
  ["responses", "input", { input: [] }],
  ["responses", "text.format.schema", { text: { format: { type: "json_schema", schema: HUGE } } }],
  ["anthropic", "tool_choice.name", { tool_choice: { type: "tool" } }],
  ["anthropic", "messages.0.content.0", userParts({ type: "document", source: { type: "base64", data: "" } })],
  ["anthropic", "messages.0.content.0.content.0", userParts({ type: "tool_result", content: [{ type: "video" }] })],
  ["anthropic", "messages.0.content.0.citations", userParts({ type: "document", citations: { enabled: true } })],
  ["gemini", "cachedContent", { cached_content: "cachedContents/1" }],
  ["gemini", "contents", { contents: [] }],
  ["gemini", "contents.0.parts.0.inlineData", { contents: [{ parts: [{ inline_data: { data: "" } }] }] }],
  ["gemini", "generationConfig.candidateCount", config({ candidateCount: 2 })],
  ["gemini", "generationConfig.responseModalities", config({ responseModalities: ["AUDIO"] })],
  ["gemini", "generationConfig.responseMimeType", config({ responseMimeType: "application/xml" })],
];

test.each(CASES)("%s refuses %s by name", async (dialect, field, more) => {
  const { status, body } = await gateway.call("POST", PATHS[dialect], { body: bodyOf(dialect, "hi", more) });
  expect([status, body.error?.message]).toEqual([400, expect.stringContaining(`'${field}'`)]);
});

test.skipIf(!SMOL)("a model without tools refuses them, unless none may be called", async () => {
  await using smol = await createTestGateway({ model: SMOL });
  const say = "What is the capital of France?";
  for (const { ask } of MODES) {
    expect((await failureOf(ask(smol, { say, tools: TOOLS }))).message).toContain("cannot call tools");
    expect((await ask(smol, { say, temperature: 0, tools: TOOLS, choice: "none" })).text).toContain("Paris");
  }
  const body = bodyOf("anthropic", say, { thinking: { type: "adaptive" }, temperature: 0 });
  expect((await smol.call("POST", PATHS.anthropic, { body })).body.content[0].text).toContain("Paris");
});
