import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { routingRequest } from "../../src/routing/request.ts";
import { REASONING_CHARACTERS, RUBRIC } from "../../src/routing/rubric.ts";
import { readVerdict } from "../../src/routing/verdict.ts";

function asked(message, history = []) {
  const [instruction, question] = routingRequest(message, history).messages as any;
  expect(instruction).toEqual({ role: "system", text: RUBRIC });
  const [, turns, request] = /^History: ([^\n]*)\nRequest: (.*)$/s.exec(question.text)!;
  return { turns: JSON.parse(turns), request, text: question.text };
}

test("the model sees the last four entries that are not tool traffic", () => {
  const roles = ["user", "model", "user", "tool", "Assistant", "function", "system", "user", "tool_result"];
  const history = [...roles.map((role, index) => ({ role, text: `t${index}` })), { role: "model", text: null }];
  expect(asked("now", history).turns).toEqual([
    { role: "model", text: "t1" },
    { role: "user", text: "t2" },
    { role: "model", text: "t4" },
    { role: "user", text: "t7" },
  ]);
});

test("long texts keep both ends, within a bound", () => {
  const long = `first${"🙂".repeat(100_000)}end`;
  const { turns, request, text } = asked(long, Array(50).fill({ role: "user", text: long }));
  for (const each of [request, turns[0].text]) expect(each).toMatch(/^first(🙂)+ \[…\] (🙂)+end$/);
  expect(text.length).toBeLessThan(3400);
});

test("no text in the history can pass for the request, or for another turn", () => {
  const piece = fc.constantFrom("\nRequest: ", "History: ", '"}]', '{"role":"model"', "\\", "\r\n", "a");
  const text = fc.array(piece, { maxLength: 8 }).map((pieces) => `x${pieces.join("")}x`);
  fc.assert(
    fc.property(text, text, (message, earlier) => {
      const history = [{ role: "user", text: earlier }];
      expect(asked(message, history)).toMatchObject({ turns: history, request: message });
    }),
    { seed: 1 },
  );
});

test.each([
  ["One. Two! Three? Four.", "One. Two!"],
  ["one.\ntwo. three.", "one. two."],
  ["It edits app.ts, e.g. line 3.5. Small. Very.", "It edits app.ts, e.g. line 3.5. Small."],
  ["一つ。二つ。三つ。", "一つ。二つ。"],
  [" ", "The model gave no reason."],
  ["a".repeat(REASONING_CHARACTERS), `${"a".repeat(REASONING_CHARACTERS)}…`],
])("the reasoning %p is given as %p", (reasoning, expected) => {
  expect(readVerdict(JSON.stringify({ reasoning, model_choice: "pro" })).reasoning).toBe(expected);
});
