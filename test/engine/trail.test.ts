// A reply that is cut off anywhere, and taken up by another engine, is the reply that it would have been.
import { afterAll, describe, expect, test } from "bun:test";
import { seededRandom } from "../../bench/trials/findings.ts";
import type { GenerationEvent, Mark } from "../../src/generation/types.ts";
import { SMOL } from "../support/gateway.ts";
import { shapeModel } from "../support/models.ts";
import { type Ask, filler, type Options, testEngine, tool, WARM } from "./harness.ts";

type Engine = ReturnType<typeof testEngine>;

const marksOf = (events: GenerationEvent[]): Mark[] => events.flatMap((e) => (e.type === "mark" ? e.mark : []));
const toldOf = (events: GenerationEvent[]) => events.filter(({ type }) => !/^(mark|progress|end)$/.test(type));

async function expectSameFromAnywhere(engines: Engine[], ask: Ask, options: Options, cuts: number) {
  const random = seededRandom(7_654_321);
  const whole = await engines[0]!.ask(ask, { ...options, trail: [] });
  const marks = marksOf(whole.events);
  expect(marks.filter(({ kind }) => kind === "token").length).toBeGreaterThan(3);
  for (let cut = 0; cut < cuts; cut++) {
    const trail = marks.slice(0, cut === 0 ? undefined : Math.ceil(random() * marks.length));
    const again = await engines[cut % engines.length]!.ask(ask, { ...options, trail });
    expect(toldOf(again.events)).toEqual(toldOf(whole.events));
    expect([again.finishReason, again.usage.replyTokens]).toEqual([whole.finishReason, whole.usage.replyTokens]);
    const tokensOf = (all: Mark[]) => all.filter(({ kind }) => kind === "token");
    expect(tokensOf([...trail, ...marksOf(again.events)])).toEqual(tokensOf(marks));
  }
}

describe("on the puppet, with the cache and without", () => {
  const engines = [testEngine(), testEngine({ prefixCache: false })];
  afterAll(() => Promise.all(engines.map(({ close }) => close())));
  const tools = [
    { ...tool("f"), parameters: { type: "object", properties: { a: { type: "string" } }, required: ["a"] } },
  ];
  const responseSchema = { type: "object", properties: { n: { type: "integer" } }, required: ["n"] };

  test.each<[string, string, Options]>([
    ["characters of several tokens", "你好！ 😀 café", {}],
    ["a seeded sampler, with a penalty", "/pick", { sampler: WARM, seed: 5, frequencyPenalty: 0.5 }],
    ["a stop sequence", "one two STOP three", { stop: ["STOP", "tw!"] }],
    ["a limit", "/forever", { maxTokens: 70 }],
    ["logprobs", "/pick", { sampler: WARM, seed: 2, logprobs: 2 }],
    ["a thought, and then a schema", '{"n":12345}', { thinking: true, responseSchema }],
    ["calls", "Well. /call f{a:'x'}/call f{a:'y'}", { tools }],
    ["a forced call that is written again", "hi", { tools, toolChoice: "required" }],
  ])("%s", (_name, ask, options) => expectSameFromAnywhere(engines, ask, options, 8));

  test("the tokens of the trail are kept, though the model would now choose others", async () => {
    const first = await engines[0]!.ask("/pick", { sampler: WARM, seed: 1, trail: [] });
    const trail = marksOf(first.events).slice(0, 9);
    const { text } = await engines[0]!.ask("/pick", { trail });
    expect(text).toBe(`${first.text.slice(0, 7)}aaaaa`);
    expect(text).not.toBe("aaaaaaaaaaaa");
  });
});

test.each(["gemma-shape-int8", "ring-shape"] as const)("on %s, past its window", async (shape) => {
  await using model = testEngine({ path: shapeModel(shape), contextTokens: 2_048 });
  await model.idle();
  await expectSameFromAnywhere([model], filler(1, 480), { maxTokens: 90, sampler: WARM, seed: 3 }, 4);
});

test.skipIf(!SMOL)("on real weights, from the cache or from nothing", async () => {
  await using smol = testEngine({ path: SMOL, denseKernels: true });
  await smol.idle();
  for (const retain of ["all", "instruction"] as const) {
    const options = { maxTokens: 40, sampler: WARM, seed: 3, retain, partition: retain };
    await expectSameFromAnywhere([smol], "Write a story about a dragon.", options, 3);
  }
});
