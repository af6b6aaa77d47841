import { describe, expect, test } from "bun:test";
import { toJsonSchema } from "../../src/http/dialects/gemini/schema.ts";
import { gemini } from "./sdks/gemini.ts";
import { bodyOf, eventsOf, failureOf, openStream, PATHS, sharedGateway, TOOLS } from "./support.ts";

const gateway = sharedGateway();
const generate = async (body: object) => (await gateway.call("POST", PATHS.gemini, { body })).body.candidates[0];

test.each(["v1", "v1beta"])("%s lists the loaded model, and serves it under any name", async (version) => {
  const name = `models/${gateway.server.models.default.status().source.name}`;
  const { models } = gemini(gateway, version);
  expect(await Array.fromAsync(await models.list())).toMatchObject([{ name, inputTokenLimit: expect.any(Number) }]);
  expect((await models.get({ model: "gemini-pro" })).name).toBe(name);
  expect((await models.generateContent({ model: "org/gemma3:1b", contents: "hi" })).text).toBe("hi");
});

test("takes the key from the query or the path, and logs neither", async () => {
  for (const path of [`${PATHS.gemini}?key=${gateway.apiKey}`, `/k/${gateway.apiKey}${PATHS.gemini}`]) {
    expect((await gateway.call("POST", path, { as: null, body: bodyOf("gemini", "hi") })).status).toBe(200);
  }
  expect(gateway.logs.join("\n")).not.toContain(gateway.apiKey);
});

test("countTokens agrees with the usage of the same request, in both forms", async () => {
  const { models } = gemini(gateway);
  const request = { model: "any", contents: "hello" };
  const { usageMetadata } = await models.generateContent(request);
  expect((await models.countTokens(request)).totalTokens).toBe(usageMetadata!.promptTokenCount!);
  const body = {
    generateContentRequest: bodyOf("gemini", "hello", { systemInstruction: { parts: [{ text: "Be brief." }] } }),
  };
  const counted = await gateway.call("POST", "/v1beta/models/any:countTokens", { body });
  expect(counted.body.totalTokens).toBeGreaterThan(usageMetadata!.promptTokenCount! + "Be brief.".length);
});

test("only a stream's last event has a finishReason, and there is no [DONE]", async () => {
  const events = eventsOf(await (await openStream(gateway, "gemini", bodyOf("gemini", "hey"))).text());
  expect(events.map((event) => event.candidates[0].finishReason ?? "").join(" ")).toMatch(/^ +STOP$/);
});

test("a stream without alt=sse is one JSON array", async () => {
  const { body } = await gateway.call("POST", "/v1beta/models/any:streamGenerateContent", {
    body: bodyOf("gemini", "hey"),
  });
  expect(body.map((chunk) => chunk.candidates[0].content.parts[0].text).join("")).toBe("hey");
});

test("the SDK's chat keeps a streamed reply as one turn", async () => {
  const chat = gemini(gateway).chats.create({ model: "any" });
  await Array.fromAsync(await chat.sendMessageStream({ message: "hello" }));
  expect((await chat.sendMessage({ message: "/prompt" })).text).toContain("[turn]model\nhello[/turn]");
});

test("reads snake_case, single objects for lists and enums in lower case, and leaves the client's keys alone", async () => {
  const { content } = await generate({
    system_instruction: { parts: { text: "Be brief." } },
    contents: [
      { role: "user", parts: { text: "/call add{}/then /prompt" } },
      { role: "model", parts: { function_call: { name: "add", args: { first_term: 1 } }, thought_signature: "x" } },
      { role: "function", parts: { function_response: { name: "add", response: { the_sum: 1 } } } },
    ],
    tools: {
      function_declarations: {
        name: "add",
        parameters: { type: "OBJECT", properties: { first_term: { type: "NUMBER" } } },
      },
    },
    tool_config: { function_calling_config: { mode: "auto" } },
    generation_config: { max_output_tokens: 1000, candidate_count: 1, response_modalities: ["text"], top_k: null },
    safety_settings: [{ category: "HARM_CATEGORY_HARASSMENT", threshold: "BLOCK_NONE" }],
  });
  expect(content.parts[0].text).toMatch(/Be brief\..*first_term.*call:add\{first_term:1\}.*the_sum/s);
});

test("thoughts are made but not sent without includeThoughts", async () => {
  const { text, usageMetadata, candidates } = await gemini(gateway).models.generateContent({
    model: "any",
    contents: "hi",
    config: { thinkingConfig: { thinkingBudget: -1 } },
  });
  expect([text, candidates![0]!.content!.parts!.length]).toEqual(["hi", 1]);
  expect(usageMetadata!.thoughtsTokenCount).toBeGreaterThan(0);
});

test("a call that cannot be parsed has its own finish reason", async () => {
  const candidate = await generate(bodyOf("gemini", "/call add{a:", { tools: [{ functionDeclarations: TOOLS }] }));
  expect(candidate.finishReason).toBe("MALFORMED_FUNCTION_CALL");
});

test("JSON mode allows a list", async () => {
  const { content } = await generate(
    bodyOf("gemini", "[1,2]", { generationConfig: { responseMimeType: "application/json" } }),
  );
  expect(content.parts[0].text).toBe("[1,2]");
});

test("responseJsonSchema may have its types in capitals, as gemini-cli sends them", async () => {
  const responseJsonSchema = { type: "OBJECT", properties: { score: { type: "INTEGER" } }, required: ["score"] };
  const { content } = await generate(bodyOf("gemini", '{"score":7}', { generationConfig: { responseJsonSchema } }));
  expect(content.parts[0].text).toBe('{"score":7}');
});

test.each([
  [
    { oneOf: [{ const: null }, { type: "STRING", description: null }] },
    { oneOf: [{ const: null }, { type: "string" }] },
  ],
  [
    { type: "STRING", nullable: true, format: "enum", enum: ["a"] },
    { type: ["string", "null"], enum: ["a", null] },
  ],
  [
    { type: "INTEGER", format: "int32", enum: ["1"], example: 1 },
    { type: "integer", enum: [1] },
  ],
  [
    { type: 5, min_items: "2", items: { any_of: [{ type: "BOOLEAN" }] } },
    { type: "array", minItems: 2, items: { anyOf: [{ type: "boolean" }] } },
  ],
  [
    { properties: { type: { type: "STRING" }, a_b: {} }, propertyOrdering: ["a_b", "gone"] },
    { properties: { a_b: {}, type: { type: "string" } } },
  ],
  [
    { ref: "#/defs/a", defs: { a: { type: "NULL" } } },
    { $ref: "#/$defs/a", $defs: { a: { type: "null" } } },
  ],
])("Gemini's schema %j becomes JSON Schema", (given, wanted) => {
  expect(toJsonSchema(given)).toEqual(wanted);
  expect(Object.keys(toJsonSchema(given).properties ?? {})).toEqual(Object.keys((wanted as any).properties ?? {}));
});

describe("gemini-cli's local router", () => {
  const ROUTER_MODEL = "gemma3-1b-gpu-custom";
  const rubric = "Judge how hard the request is.\n".repeat(131).slice(0, 4033);
  const classify = (host: string, reply: string) =>
    gemini({ url: host, apiKey: "no-api-key-needed" }, "v1beta").models.generateContent({
      model: ROUTER_MODEL,
      contents: [{ role: "user", parts: [{ text: `${crypto.randomUUID()}${" history".repeat(240)} /say ${reply}` }] }],
      config: {
        responseMimeType: "application/json",
        systemInstruction: { parts: [{ text: rubric }] },
        temperature: 0,
        maxOutputTokens: 256,
      },
    });

  test("gets a bare JSON object through a key in the path, and its rubric is cached", async () => {
    const host = `${gateway.url}/k/${gateway.apiKey}`;
    const verdict = '{"reasoning":"Simple.","model_choice":"flash"}';
    expect((await classify(host, verdict)).text).toBe(verdict);
    const fenced = await classify(host, `\`\`\`json\n${verdict}\n\`\`\``);
    expect(fenced.text).toMatch(/^\s*\{/);
    expect(JSON.parse(fenced.text!)).toBeObject();
    expect((await classify(host, verdict)).usageMetadata!.cachedContentTokenCount).toBeGreaterThan(3900);
  });

  test("its public key is never a credential", async () => {
    expect((await failureOf(classify(gateway.url, "{}"))).status).toBe(401);
  });

  test("its health check gets something other than 404", async () => {
    const path = `/v1beta/models/${ROUTER_MODEL}:generateContent`;
    expect((await gateway.call("POST", path, { as: null })).body.error).toMatchObject({
      code: 401,
      status: "UNAUTHENTICATED",
    });
    expect((await gateway.call("POST", `/k/${gateway.apiKey}${path}`, { as: null })).status).toBe(400);
  });
});
