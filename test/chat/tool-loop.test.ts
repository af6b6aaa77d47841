import { afterAll, describe, expect, test } from "bun:test";
import type { NewMessage } from "../../src/client/index.ts";
import { LIMITS } from "../../src/limits.ts";
import { createTestGateway } from "../support/gateway.ts";
import { framesOfTurn, historyOf, textOf } from "../support/turns.ts";

const gateway = await createTestGateway();
afterAll(() => gateway.stop());
const { conversations } = gateway.client;

const calculate = (expression: string) => `/call calculator{expression:'${expression}'}`;
const ofType = (frames: any[], type: string) => frames.filter((frame) => frame.type === type);
const SCHEMA = { type: "object", properties: { n: { type: "integer" } }, required: ["n"], additionalProperties: false };

/** Runs a message over REST, a plain socket and one with all events, and checks that the three agree. */
async function run(input: string | NewMessage, settings: Record<string, unknown> = {}) {
  const fresh = () => gateway.conversation({ tools: ["calculator"], ...settings });
  const { reply, finishReason } = await conversations.send(await fresh(), input);
  const overSocket = async (events?: "all") => {
    const name = await fresh();
    using socket = await conversations.connect(name, { events });
    socket.send(input);
    const frames = await framesOfTurn(socket);
    expect([textOf(frames), frames.at(-1).reply, (await historyOf(gateway.client, name))[1]]).toEqual([
      reply,
      reply,
      reply,
    ]);
    return frames;
  };
  expect((await overSocket()).filter(({ type }) => type !== "token" && type !== "done")).toEqual([]);
  const frames = await overSocket("all");
  return { reply, finishReason, frames, results: ofType(frames, "tool_result").map(({ result }) => result) };
}

describe("tools", () => {
  test("a result goes back to the model", async () => {
    const { reply, frames } = await run(calculate("(3 + 5) * 2"));
    expect(reply).toBe("[result]response:calculator{value:'16'}[/result]");
    expect(frames.slice(0, 2)).toEqual([
      { type: "tool_call", id: frames[0].id, name: "calculator", arguments: { expression: "(3 + 5) * 2" } },
      { type: "tool_result", id: frames[0].id, name: "calculator", result: "16" },
    ]);
  });

  test("several calls run in a round, in several rounds, and words before them stay", async () => {
    const { reply, results } = await run(
      `Let me see.${calculate("1+1")}${calculate("2+2")}/then ${calculate("3+3")}/then Done.`,
    );
    expect([reply, results]).toEqual(["Let me see.\n\nDone.", ["2", "4", "6"]]);
  });

  test.each([
    ["an unknown tool", "/call teleport{}", {}],
    ["an unbound tool", "/call datetime{}", {}],
    ["a failing tool", calculate("1/0"), {}],
    ["missing arguments", "/call calculator{}", {}],
    ["an unparsable call", "/call calculator{expression:", {}],
    ["a call with no tool bound", calculate("1+1"), { tools: [] }],
  ])("%s becomes an error for the model", async (_kind, call, settings) => {
    const { reply, results, finishReason } = await run(`${call}/then Sorry.`, settings);
    expect([reply, finishReason, results]).toEqual(["Sorry.", "stop", [expect.stringMatching(/^Error: /)]]);
  });

  test("after 8 rounds the model must answer, and no markup shows", async () => {
    const { reply, results, finishReason } = await run(`/again${calculate("1+1")}`);
    expect([results.length, finishReason]).toEqual([LIMITS.toolRounds, "stop"]);
    expect(reply).not.toMatch(/tool_call|call:|<\|/);
  });

  test("an answer in the round after the last is kept", async () => {
    expect((await run(`${`${calculate("1")}/then `.repeat(8)}Enough.`)).reply).toBe("Enough.");
  });

  test("calls past the limit of a round are refused", async () => {
    const name = await gateway.conversation({ tools: ["calculator"] });
    using socket = await conversations.connect(name, { events: "all" });
    const numbers = Array.from({ length: LIMITS.toolCallsPerRound + 1 }, (_, index) => String(index));
    socket.send(`${numbers.map(calculate).join("")}/then ok`);
    const results = ofType(await framesOfTurn(socket), "tool_result").map(({ result }) => result.slice(0, 6));
    expect(results).toEqual([...numbers.slice(0, -1), "Error:"]);
  });

  test("only bound tools are declared, and calls are not replayed", async () => {
    const name = await gateway.conversation({ tools: ["calculator"] });
    await conversations.send(name, `${calculate("6*7")}/then ok`);
    const { reply } = await conversations.send(name, "/prompt");
    expect(reply.match(/\[tool\]/g)!.length).toBe(1);
    expect(reply).toContain("[turn]model\nok[/turn]");
    expect(reply).not.toMatch(/\[call\]|\[result\]/);
  });

  test("the output limit holds over all rounds", async () => {
    const name = await gateway.conversation({ tools: ["calculator"], maxTokens: 100 });
    const { finishReason, usage } = await conversations.send(name, `${calculate("1")}/then /forever`);
    expect([finishReason, usage.replyTokens]).toEqual(["length", 100]);
  });
});

describe("thinking", () => {
  const thoughts = (frames: any[]) => ofType(frames, "thinking").reduce((text, frame) => text + frame.text, "");

  test.each([
    ["is off by default", {}, undefined, ""],
    ["is on for a conversation", { thinking: true }, undefined, "Let me think."],
    ["is on for one message", {}, true, "Let me think."],
    ["is off for one message", { thinking: true }, false, ""],
  ])("%s", async (_kind, settings, thinking, thought) => {
    const { reply, frames } = await run({ message: "answer", thinking }, settings);
    expect([reply, thoughts(frames)]).toEqual(["answer", thought]);
  });

  test("is not replayed", async () => {
    const name = await gateway.conversation({ thinking: true });
    await conversations.send(name, "first");
    expect((await conversations.send(name, "/prompt")).reply).not.toContain("Let me think");
  });

  test("goes with tools and a schema, under which only the last round counts", async () => {
    const message = `${calculate("6*7")}/then {"n":42}`;
    const { reply, results, frames } = await run({ message, thinking: true, responseSchema: SCHEMA });
    expect([reply, results, thoughts(frames)]).toEqual(['{"n":42}', ["42"], "Let me think."]);
  });
});

describe("a response schema", () => {
  test.each([[[]], [["calculator"]]])("is enforced whatever the model would say, with tools %j", async (tools) => {
    const { reply, finishReason } = await run("not JSON at all", { responseSchema: SCHEMA, tools });
    expect([JSON.parse(reply), finishReason]).toEqual([{ n: expect.any(Number) }, "stop"]);
  });

  test("of one message does not stick to the next", async () => {
    const name = await gateway.conversation();
    await conversations.send(name, { message: '{"n":1}', responseSchema: SCHEMA });
    expect((await conversations.send(name, "plain")).reply).toBe("plain");
  });
});
