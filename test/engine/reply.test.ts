import { afterAll, describe, expect, test } from "bun:test";
import { faultyShim } from "../support/shims.ts";
import { assistant, requestOf, system, testEngine, tool, user, WARM } from "./harness.ts";

describe.each([
  ["with the cache", {}],
  ["without the cache", { prefixCache: false }],
  ["on the engine's own stream", { native: await faultyShim("no-hook") }],
])("%s", (_name, options) => {
  const { engine, ask, close } = testEngine(options);
  afterAll(close);

  test("streams a reply between a start and an end, with true counts", async () => {
    const { events, text, finishReason, usage } = await ask("hello");
    // <bos><|turn>user\nhello<turn|>\n<|turn>model\n
    expect(events[0]).toEqual({ type: "start", promptTokens: 21 });
    expect([text, finishReason, events.length]).toEqual(["hello", "stop", 7]);
    expect(usage).toMatchObject({ promptTokens: 21, replyTokens: 5 });
    expect(usage.tokensPerSecond).toBeGreaterThan(0);
    expect(await engine.countTokens({ messages: [user("hello")] })).toBe(21);
  });

  test.each([
    ["hello", 1, "h", "length", 1],
    ["hello", 5, "hello", "length", 5],
    ["hello", 6, "hello", "stop", 5],
    ["/forever", 12, "tick tick ti", "length", 12],
    ["a😀b", 3, "a", "length", 3],
    ["a😀b", 4, "a", "length", 4],
    ["a😀b", 5, "a😀", "length", 5],
    ["𠮷👨‍👩‍👧", 100, "𠮷👨‍👩‍👧", "stop", 22],
  ])("%s within %i tokens is %s", async (message, maxTokens, text, finishReason, replyTokens) => {
    expect(await ask(message, { maxTokens })).toMatchObject({ text, finishReason, usage: { replyTokens } });
  });

  test.each([
    [["ck t"], "ti", "ck t"],
    [["never", "k"], "tic", "k"],
    [["tick tick x", "ick"], "t", "ick"],
    [["t"], "", "t"],
  ])("ends before %j", async (stop, text, stopSequence) => {
    expect(await ask("/forever", { stop })).toMatchObject({ text, stopSequence, finishReason: "stop" });
  });

  test("sends what only began a stop sequence", async () => {
    const reply = await ask("a EN", { stop: ["END", ""] });
    expect([reply.text, reply.stopSequence]).toEqual(["a EN", undefined]);
  });

  test("draws a seed unless it is given one", async () => {
    const pick = async (seed?: number) => (await ask("/pick", { sampler: WARM, seed })).text;
    expect(new Set([await pick(), await pick(), await pick()]).size).toBe(3);
    for (const seed of [0, -7, 2 ** 53 - 1]) expect(await pick(seed)).toBe(await pick(seed));
    expect(await pick(1)).not.toBe(await pick(1 + 2 ** 32));
  });

  test.each([
    [{ temperature: 0 }, /^a{12}$/],
    [{ temperature: 1e-300 }, /^a{12}$/],
    [{ topK: 1 }, /^a{12}$/],
    [{ topK: 2 }, /^(?=.*b)[ab]{12}$/],
    [{ topP: 1e-300 }, /^a{12}$/],
    [{ topK: Number.MAX_SAFE_INTEGER }, /^(?=.*[c-z])[a-z]{12}$/],
    [{ temperature: 1e300, topK: 26 }, /^(?=.*[c-z]).{12}/],
  ])("samples with %j", async (sampler, expected) => {
    expect((await ask("/pick", { sampler: { ...WARM, ...sampler }, seed: 3 })).text).toMatch(expected);
  });

  test.each(["frequencyPenalty", "presencePenalty"])("applies a %s", async (penalty) => {
    expect((await ask("/pick", { [penalty]: 2 })).text).toBe("abcdefghijkl");
  });

  test("keeps thoughts apart from the reply", async () => {
    const reply = await ask("hi", { thinking: true });
    expect(reply).toMatchObject({
      thought: "Let me think.",
      text: "hi",
      thoughtTokens: 23,
      usage: { replyTokens: 25 },
    });
    expect(await ask("hi", { thinking: true, thinkingBudget: 0 })).toMatchObject({ thought: "", text: "hi" });
    expect(await ask("hi", { thinking: true, maxTokens: 12 })).toMatchObject({
      thought: "Let",
      finishReason: "length",
    });
  });

  test("ends a thought at its budget", async () => {
    const { thought, text } = await ask("hi", { thinking: true, thinkingBudget: 4 });
    expect(thought).toBe("Let ");
    expect(text).toMatch(/^[^<]*hi$/);
  });

  test("continues a last message from the assistant", async () => {
    expect((await ask([user("one two three"), assistant("one tw")])).text).toBe("o three");
    expect((await ask([user("one"), assistant("")])).text).toBe("one");
  });

  test("joins leading system messages, and leaves a later one in its place", async () => {
    const { text } = await ask([system("A"), system("B"), user("x"), assistant("y"), system("C"), user("/prompt")]);
    expect(text).toBe(
      "[turn]system\nA\n\nB[/turn]\n[turn]user\nx[/turn]\n[turn]model\ny[/turn]\n" +
        "[turn]system\nC[/turn]\n[turn]user\n/prompt[/turn]\n[turn]model\n",
    );
  });

  test("a cancelled reply ends as such, and the next is whole", async () => {
    const reply = await ask("/forever", { maxTokens: 16_000 }, (event, cancel) => event.type === "text" && cancel());
    expect(reply.finishReason).toBe("cancelled");
    expect(reply.usage.replyTokens).toBe(reply.text.length);
    expect((await ask("next")).text).toBe("next");
  });

  test("leaving the loop cancels, and so does a signal that has already aborted", async () => {
    const endless = requestOf("/forever", { maxTokens: 16_000 });
    for await (const event of engine.generate(endless, new AbortController().signal)) if (event.type === "text") break;
    expect(await Array.fromAsync(engine.generate(endless, AbortSignal.abort()))).toMatchObject([
      { finishReason: "cancelled" },
    ]);
    expect((await ask("next")).text).toBe("next");
  });

  test("counts tokens and checks schemas while a reply runs", async () => {
    const prompt = {
      messages: [system("S"), user("hi")],
      tools: [tool("a", { x: { type: "number" } })],
      thinking: true,
    };
    let counted: number | undefined;
    const reply = await ask("/forever", { maxTokens: 16_000 }, async (event, cancel) => {
      if (event.type !== "text" || counted) return;
      counted = await engine.countTokens(prompt);
      await engine.checkSchema({ type: "array", maxItems: 3 });
      cancel();
    });
    expect(reply.finishReason).toBe("cancelled");
    expect(reply.text).toBe("tick ".repeat(4000).slice(0, reply.text.length));
    expect(counted).toBe((await ask(prompt.messages, prompt)).usage.promptTokens);
  });
});
