import { describe, expect, test } from "bun:test";
import { MODES } from "./sdks/index.ts";
import type { Question } from "./sdks/question.ts";
import { CITY, failureOf, sharedGateway, TOOLS } from "./support.ts";

const gateway = sharedGateway();

describe.each(MODES)("$title", ({ name, ask: askAt, stream, finishes, errors }) => {
  const ask = (question: Question) => askAt(gateway, question);

  test("answers under the real model's name, with true counts", async () => {
    const answer = await ask({ say: "hello there" });
    const longer = await ask({ say: "hello there, you" });
    expect(answer).toMatchObject({ text: "hello there", thought: "", calls: [], finish: finishes.stop });
    expect(answer.model).toBe(gateway.server.models.default.status().source.name);
    expect(answer.usage.prompt).toBe(
      await gateway.server.models.default.countTokens({ messages: [{ role: "user", text: "hello there" }] }),
    );
    expect(longer.usage.reply - answer.usage.reply).toBe(5);
  });

  test("every part of every role reaches the model, in order", async () => {
    const { text } = await ask({
      system: ["S1", "S2"],
      turns: [
        { role: "user", parts: ["U1", "U2"] },
        { role: "assistant", parts: ["A1", "A2"] },
      ],
      say: "/prompt",
    });
    expect(text).toBe(
      "[turn]system\nS1\nS2[/turn]\n[turn]user\nU1\nU2[/turn]\n[turn]model\nA1A2[/turn]\n[turn]user\n/prompt[/turn]\n[turn]model\n",
    );
  });

  test("a reply cut by the output limit says so", async () => {
    const answer = await ask({ say: "/forever", maxTokens: 12 });
    expect(answer).toMatchObject({ text: "tick tick ti", finish: finishes.length, usage: { reply: 12 } });
  });

  test("with no tools on offer, the markers of a call are text, and nothing is cut", async () => {
    const answer = await ask({ say: "Hm. /call add{a:1}" });
    expect(answer).toMatchObject({
      text: "Hm. <|tool_call>call:add{a:1}<tool_call|>",
      calls: [],
      finish: finishes.stop,
    });
  });

  test("an output limit larger than the context is accepted", async () => {
    expect(await ask({ say: "hi", maxTokens: 128_000 })).toMatchObject({ text: "hi", finish: finishes.stop });
  });

  test("a stop sequence ends the reply, and is not sent", async () => {
    const answer = await ask({ say: "one two END three", stop: ["never", "END"] });
    expect(answer).toMatchObject({ text: "one two ", finish: finishes.sequence });
  });

  test("each sampler setting and the seed apply", async () => {
    const pick = async (more: Question) =>
      (await ask({ say: "/pick", temperature: 2, topP: 1, seed: 1, ...more })).text;
    const greedy = "a".repeat(12);
    const sampled = await pick({});
    expect(sampled).not.toBe(greedy);
    expect(await pick({})).toBe(sampled);
    expect(await pick({ seed: 2 })).not.toBe(sampled);
    for (const narrow of [{ temperature: 0 }, { topK: 1 }, { topP: 0.001 }, { topP: 0 }])
      expect(await pick(narrow)).toBe(greedy);
  });

  test("rare characters and joined emoji arrive whole", async () => {
    const say = "𠮷野家 𩸽 👩‍👩‍👧‍👦 🏳️‍🌈";
    const pieces: string[] = [];
    expect((await ask({ say, onText: (text) => pieces.push(text) })).text).toBe(say);
    if (stream) expect(pieces.join("")).toBe(say);
    expect(pieces.every((piece) => piece.isWellFormed())).toBe(true);
    expect((await ask({ say, maxTokens: 5 })).text).toBe("𠮷");
  });

  test("two calls come in one reply, and two rounds of results reach the model", async () => {
    const script = "/call weather{city:'Oslo'}/call weather{city:'Rome'}/then /call add{a:1,b:2}/then /prompt";
    const turns: Question["turns"] = [{ role: "user", parts: [script] }];
    const first = await ask({ turns, tools: TOOLS });
    const [oslo, rome] = first.calls;
    expect(first).toMatchObject({ text: "", finish: finishes.calls });
    expect(first.calls).toMatchObject([
      { name: "weather", args: { city: "Oslo" } },
      { name: "weather", args: { city: "Rome" } },
    ]);
    expect(oslo!.id).not.toBe(rome!.id);

    turns.push({
      answer: first,
      results: [
        { call: rome!, parts: ["warm"] },
        { call: oslo!, parts: ["cold", "wet"] },
      ],
    });
    const second = await ask({ turns, tools: TOOLS });
    expect(second.calls).toMatchObject([{ name: "add", args: { a: 1, b: 2 } }]);

    turns.push({ answer: second, results: [{ call: second.calls[0]!, parts: ["three"] }] });
    const last = await ask({ turns, tools: TOOLS });
    expect(last.finish).toBe(finishes.stop);
    expect(last.text).toMatch(/response:weather\S+cold\nwet.*response:weather\S+warm.*response:add\S+three/s);
  });

  test("a tool choice is obeyed", async () => {
    const named = await ask({ say: "/call weather{city:'Oslo'}", tools: TOOLS, choice: "add", seed: 1 });
    expect(new Set(named.calls.map(({ name }) => name))).toEqual(new Set(["add"]));
    // Only Gemini's way of naming a tool allows several calls of it.
    if (!name.startsWith("Gemini")) expect(named.calls).toHaveLength(1);
    const required = await ask({ say: "no call here", tools: TOOLS, choice: "required", seed: 1 });
    expect([required.finish, required.calls[0]?.name]).toEqual([
      finishes.calls,
      expect.stringMatching(/^(weather|add)$/),
    ]);
    const none = await ask({ say: "/call add{a:1}", tools: TOOLS, choice: "none" });
    expect(none).toMatchObject({ calls: [], finish: finishes.stop });
  });

  test("a schema is enforced", async () => {
    const willing = await ask({ say: '{"city":"Oslo","people":7}', schema: CITY });
    expect(JSON.parse(willing.text)).toEqual({ city: "Oslo", people: 7 });
    const unwilling = await ask({ say: "no JSON from me", schema: CITY });
    expect(JSON.parse(unwilling.text)).toMatchObject({ city: expect.any(String), people: expect.any(Number) });
  });

  test("thoughts come apart from the reply, and are not replayed when sent back", async () => {
    const answer = await ask({ say: "hello", thinking: true });
    expect(answer).toMatchObject({ text: "hello", thought: expect.stringContaining("Let me think.") });
    expect(answer.usage.thought).toBeGreaterThanOrEqual("Let me think.".length);
    const { text } = await ask({ turns: [{ role: "user", parts: ["hello"] }, { answer }], say: "/prompt" });
    expect(text).toContain("[turn]model\nhello[/turn]");
    expect(text).not.toContain("Let me think");
  });

  test("a shared prefix is reported as cached", async () => {
    const system = [`${crypto.randomUUID()}\n${"A rule of the house.\n".repeat(30)}`];
    await ask({ system, say: "one" });
    await ask({ system, say: "two" });
    const { usage } = await ask({ system, say: "three" });
    expect(usage.cached).toBeGreaterThan(300);
    expect(usage.cached).toBeLessThan(usage.prompt);
  });

  test("a prompt longer than the context is a 400", async () => {
    const error = await failureOf(ask({ say: "x".repeat(20_000) }));
    expect(error).toBeInstanceOf(errors[400]);
    expect(error).toMatchObject({ status: 400, message: expect.stringMatching(/200\d\d/) });
  });

  test("a bad schema is a 400 that names its field", async () => {
    const error = await failureOf(ask({ say: "hi", schema: { type: "string", pattern: "(" } }));
    expect(error).toMatchObject({ status: 400, message: expect.stringMatching(/'\S+(\.schema|responseSchema)'/) });
  });

  test("an image's address is refused, and never fetched or opened", async () => {
    let fetched = 0;
    await using images = Bun.serve({ hostname: "127.0.0.1", port: 0, fetch: () => new Response(String(++fetched)) });
    for (const imageUrl of [`${images.url}cat.png`, import.meta.url, import.meta.path]) {
      const error = await failureOf(ask({ turns: [{ imageUrl }] }));
      expect(error).toMatchObject({
        status: 400,
        message: expect.stringContaining("fetches no URL and opens no path"),
      });
    }
    expect(fetched).toBe(0);
  });

  test("a wrong key is a 401", async () => {
    const error = await failureOf(askAt({ url: gateway.url, apiKey: "lrtlm_wrong" }, { say: "hi" }));
    expect(error).toBeInstanceOf(errors[401]);
    expect(error.status).toBe(401);
  });
});
