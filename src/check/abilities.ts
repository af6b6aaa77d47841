// What a model does with text: an answer, a tool call, a schema and thinking.
import { z } from "zod";
import { argumentsJson } from "../generation/calls.ts";
import type { ChatMessage } from "../generation/types.ts";
import { FIXES, failed, type Outcome, passed, quote, skipped } from "./outcome.ts";
import type { Subject } from "./subject.ts";

const QUESTION = "What is the capital of France?";
const WEATHER = {
  name: "get_weather",
  description: "Gives the weather in a city.",
  parameters: {
    type: "object",
    properties: { city: { type: "string", enum: ["Oslo", "Paris", "Rome"] } },
    required: ["city"],
  },
};
const DEGREES = "17";
const CITY = z.strictObject({ city: z.enum(["Oslo", "Paris", "Rome"]), capital: z.boolean() });
const THOUGHT_TOKENS = 32;
/** As in `<|channel>`, `<channel|>` and `</think>`. */
const MARKER = /<\||\|>|<\/?think>/;

/** Also finds out whether the model is a scripted one, which repeats a question. */
export async function tryAnswer(subject: Subject, fix: string): Promise<Outcome> {
  let { text } = await subject.ask(QUESTION, { maxTokens: QUESTION.length + 1 });
  subject.scripted = text === QUESTION;
  if (subject.scripted) ({ text } = await subject.ask(subject.prompt(QUESTION, "/say Paris")));
  if (!/paris/i.test(text)) return failed(`Asked for the capital of France, it said ${quote(text)}.`, fix);
  return passed(
    subject.scripted ? "It is a scripted model, and follows its script." : "It knows the capital of France.",
  );
}

export async function tryTools(subject: Subject): Promise<Outcome> {
  if (!subject.model.supportsTools) return skipped("The model cannot call tools.");
  const fix = "Send requests without tools, or choose another model with --model.";
  const text = subject.prompt("What is the weather in Paris? Use the tool.", "/say /call get_weather{city:'Paris'}");
  const options = { tools: [WEATHER], maxTokens: 64 };
  const free = await subject.ask(text, options);
  if (free.badCall) return failed(`It wrote a call that could not be read: ${free.badCall}.`, fix);
  if (MARKER.test(free.text)) return failed(`Its call came out as text: ${quote(free.text)}.`, fix);

  const [call] = free.calls;
  if (!call) {
    const forced = await subject.ask(text, { ...options, toolChoice: { oneOf: [WEATHER.name] } });
    const byForce = 'Send "tool_choice": "required", with which it does call, or choose another model with --model.';
    return failed(`It called no tool, and said ${quote(free.text)}.`, forced.calls.length > 0 ? byForce : fix);
  }
  if (call.name !== WEATHER.name || !/paris/i.test(String(call.arguments.city))) {
    return failed(`Asked for the weather in Paris, it called ${quote(call.name + argumentsJson(call))}.`, fix);
  }
  const history: ChatMessage[] = [
    { role: "user", text },
    { role: "assistant", text: "", toolCalls: [call] },
    { role: "tool", results: [{ name: call.name, content: `${DEGREES} degrees` }] },
  ];
  const answer = await subject.ask(history, options);
  if (answer.text.includes(DEGREES)) return passed("It called a tool, and used the result.");
  return failed(`It called the tool, but did not use the result: ${quote(answer.text)}.`, fix);
}

export async function trySchema(subject: Subject): Promise<Outcome> {
  // It is not asked for JSON, so only the schema can make it write that.
  const { text } = await subject.ask("Name a city in France.", {
    responseSchema: z.toJSONSchema(CITY),
    maxTokens: 256,
  });
  try {
    CITY.parse(JSON.parse(text));
    return passed(`It wrote ${JSON.stringify(JSON.parse(text))}.`);
  } catch {
    return failed(`Its reply does not fit the schema: ${quote(text)}.`, FIXES.model);
  }
}

export async function tryThinking(subject: Subject): Promise<Outcome> {
  if (!subject.model.supportsThinking) return skipped("The model cannot think.");
  const fix = "Leave thinking off, or choose another model with --model.";
  const question = "A train leaves at 9:40 and takes 95 minutes. Think, and then say when it arrives.";
  const options = { thinking: true, thinkingBudget: THOUGHT_TOKENS, maxTokens: THOUGHT_TOKENS + 24 };
  const { text, thought } = await subject.ask(subject.prompt(question, "/say 11:15"), options);
  if (thought.trim() === "" || MARKER.test(text)) return failed(`No thought was set apart: ${quote(text)}.`, fix);
  if (text.trim() === "") return failed("It thought, but gave no answer.", fix);
  return passed(`It thought ${quote(thought)}, and then answered.`);
}
