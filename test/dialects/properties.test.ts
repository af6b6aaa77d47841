import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { CITY, type Dialect, eventsOf, openStream, PATHS, sharedGateway, TOOLS } from "./support.ts";

const gateway = sharedGateway({ generation: { maxTokens: 8 } });
const RUNS = { seed: 5, numRuns: Number(process.env.GATEWAY_TEST_RUNS ?? 100) };

const text = (type: string) => [{ type, text: "hi" }];
const [weather] = TOOLS;
const sampling = { temperature: 0.5, top_p: 0.9, top_k: 5 };

/** Sound requests that use nearly every field, for damaging. */
const SOUND: Record<Dialect, object> = {
  chat: {
    messages: [
      { role: "system", content: "hi" },
      { role: "user", content: text("text") },
      {
        role: "assistant",
        content: "hi",
        tool_calls: [{ id: "1", function: { name: "weather", arguments: '{"city":"Oslo"}' } }],
      },
      { role: "tool", tool_call_id: "1", content: "hi" },
    ],
    tools: [{ type: "function", function: weather }],
    tool_choice: "auto",
    ...{ ...sampling, seed: 1, stop: ["x"], frequency_penalty: 1, presence_penalty: 1, reasoning_effort: "low" },
  },
  responses: {
    instructions: "hi",
    input: [
      { role: "user", content: text("input_text") },
      { type: "function_call", call_id: "1", name: "weather", arguments: "{}" },
      { type: "function_call_output", call_id: "1", output: "hi" },
    ],
    tools: [
      { type: "namespace", name: "n", tools: [{ type: "custom", name: "c" }] },
      { type: "function", ...weather },
    ],
    text: { format: { type: "json_schema", schema: CITY } },
    ...{ ...sampling, truncation: "auto", metadata: { a: "b" } },
  },
  anthropic: {
    system: text("text"),
    messages: [
      { role: "user", content: [{ type: "document", source: { type: "text", data: "hi" } }] },
      { role: "assistant", content: [{ type: "tool_use", id: "1", name: "weather", input: { city: "Oslo" } }] },
      { role: "user", content: [{ type: "tool_result", tool_use_id: "1", content: text("text") }] },
    ],
    tools: [{ name: "weather", input_schema: weather!.parameters }],
    tool_choice: { type: "tool", name: "weather" },
    ...{ ...sampling, stop_sequences: ["x"], thinking: { type: "enabled", budget_tokens: 4 } },
  },
  gemini: {
    systemInstruction: { parts: [{ text: "hi" }] },
    contents: [
      { role: "user", parts: [{ text: "hi" }] },
      { role: "model", parts: [{ functionCall: { name: "weather", args: { city: "Oslo" } } }] },
      { role: "user", parts: [{ functionResponse: { name: "weather", response: { output: "hi" } } }] },
    ],
    tools: [{ functionDeclarations: [weather] }],
    toolConfig: { functionCallingConfig: { mode: "AUTO", allowedFunctionNames: ["weather"] } },
    generationConfig: { ...sampling, responseSchema: CITY, thinkingConfig: { thinkingBudget: 0 } },
  },
};

function pathsIn(value: unknown): string[][] {
  if (typeof value !== "object" || value === null) return [];
  return Object.entries(value).flatMap(([key, child]) => [[key], ...pathsIn(child).map((path) => [key, ...path])]);
}

const AWKWARD = [
  "",
  "\0",
  "\ud800",
  "<turn|>",
  '<|"|>',
  "__proto__",
  "user",
  "assistant",
  "system",
  "model",
  "tool",
  "required",
];
const REMOVE = Symbol("remove");
const replacement = fc.oneof(
  fc.constantFrom<unknown>(REMOVE, null, [], {}, 0, -1, 1e-320, 2 ** 31, 2 ** 53 - 1, 1e308),
  fc.constantFrom(...AWKWARD),
  fc.string({ unit: "binary" }),
  fc.jsonValue({ maxDepth: 2 }),
);

function damaged(sound: object) {
  return fc
    .array(fc.tuple(fc.constantFrom(...pathsIn(sound)), replacement), { minLength: 1, maxLength: 2 })
    .map((edits) => {
      const body = structuredClone(sound);
      for (const [path, value] of edits) {
        const parent = path.slice(0, -1).reduce((node: any, key) => node?.[key], body);
        const key = path.at(-1)!;
        if (typeof parent !== "object" || parent === null) continue;
        if (value !== REMOVE) parent[key] = structuredClone(value);
        else if (Array.isArray(parent)) parent.splice(Number(key), 1);
        else delete parent[key];
      }
      return body;
    });
}

test.each(Object.keys(SOUND) as Dialect[])("%s: a damaged request gets a described reply or a 400", async (dialect) => {
  const { routes, models } = gateway.server;
  const route = routes.find(({ path }) => path.replace("{model*}", "any") === PATHS[dialect])!;
  const seen = new Set<number>();
  await fc.assert(
    fc.asyncProperty(damaged(SOUND[dialect]), fc.boolean(), async (body, stream) => {
      const response = stream
        ? await openStream(gateway, dialect, body)
        : await fetch(gateway.url + PATHS[dialect], {
            method: "POST",
            headers: { authorization: `Bearer ${gateway.apiKey}` },
            body: JSON.stringify(body),
          });
      const reply = await response.text();
      seen.add(response.status);
      expect([200, 400], reply).toContain(response.status);
      if (!response.ok) route.wire!.errorSchema.parse(JSON.parse(reply));
      else if (!stream) route.reply!.parse(JSON.parse(reply));
      else expect(eventsOf(reply).filter((event) => event.error)).toEqual([]);
    }),
    RUNS,
  );
  expect([...seen].sort()).toEqual([200, 400]);
  expect(models.restarts).toBe(0);
});
