// A reply must split the same way whatever its pieces, and a call is either read as JSON or refused as bad syntax.
import { parseCalls } from "../../../src/engine/child/reply/call-parser.ts";
import { type CallForm, formOf } from "../../../src/engine/child/reply/call-syntax.ts";
import { type Segment, Splitter } from "../../../src/engine/child/reply/splitter.ts";
import { argumentsJson } from "../../../src/generation/calls.ts";
import { SyntaxFault } from "../../../src/generation/loose-json.ts";
import type { Target } from "../target.ts";

const [Q, START, END] = ['<|"|>', "<|tool_call>", "<tool_call|>"];
const THOUGHT = { name: "thought", start: "<|channel>thought\n", end: "<channel|>" };
/** A real reply spreads the cost of its pieces over minutes, so that is not what is timed here. */
const MOST_PIECES = 1_000;
const STRAY = "<|tool_response>";
const JSON_FORM = formOf({ start: START, end: END });
const FORMS = [JSON_FORM, { ...JSON_FORM, quote: Q }];
const TOOLS = [{ name: "f", description: "", parameters: { properties: { "a:b": {}, a: { properties: { c: {} } } } } }];
const CALLS = [
  `call:f{a:${Q}Paris, ${END} "x"${Q},n:-1.5e3,list:[1,true,null,{a:b:${Q}${Q}}],id:9007199254740993}`,
  "call:f(a='x\\n', b=True, c=None, at:12:30, url:https://example.org/a (b))",
  `call:f{xml:lang:${Q}en${Q}};call:g{},f`,
  '{"name": "f", "arguments": {"a": "\\u00e9\\"\\d", "b": [{"c": 0.5}], "__proto__": {}}}',
  '[{"id": "1", "type": "function", "function": {"name": "f", "arguments": "{\\"a\\": 1}"}}, {"name": "g", "a": 1},]',
];

function split(text: string, form: CallForm, size: number): Segment[] {
  const splitter = new Splitter({ channels: [THOUGHT], calls: { start: START, end: END, form }, strays: [STRAY] });
  const pieces = Array.from({ length: Math.ceil(text.length / size) }, (_, at) => text.substr(at * size, size));
  const joined: Segment[] = [];
  for (const segment of [...pieces.flatMap((piece) => [...splitter.push(piece)]), ...splitter.flush(false)]) {
    const last = joined.at(-1);
    if (last?.type === segment.type && ["text", "thought"].includes(last.type)) last.text += segment.text;
    else joined.push(segment);
  }
  return joined;
}

function isRead(text: string, form: CallForm): boolean {
  try {
    for (const call of parseCalls(text, form, TOOLS)) {
      if (!Bun.deepEquals(JSON.parse(argumentsJson(call)), call.arguments)) throw new Error("Its two forms differ.");
    }
    return true;
  } catch (error) {
    if (error instanceof SyntaxFault) return false;
    throw error;
  }
}

function run(input: Buffer): string {
  const text = input.toString();
  const size = Math.max(1 + (text.length % 7), Math.ceil(text.length / MOST_PIECES));
  const calls = FORMS.flatMap((form) => {
    const segments = split(text, form, text.length || 1);
    if (!Bun.deepEquals(segments, split(text, form, size))) throw new Error("Its pieces matter.");
    return segments.filter(({ type }) => type === "call").map((call) => isRead(call.text, form));
  });
  return calls.length === 0 ? "no call" : calls.includes(true) ? "read" : "refused";
}

export async function open(): Promise<Target> {
  const replies = CALLS.flatMap((call) => [START + call + END, `${THOUGHT.start}Hm.${THOUGHT.end}So: ${START}${call}`]);
  return {
    seeds: replies.map((reply) => ({ bytes: Buffer.from(reply) })),
    words: [
      ...[Q, START, END, THOUGHT.start, THOUGHT.end, STRAY, ..."{}[](),:;=\"'\\ \n.-+e09"],
      ...["call:", "\\u", "\\ud800", "1e999", "null", '"name":', '"arguments":', '"function":', "a:", "rawJSON"],
    ],
    slowSeconds: 1,
    run,
  };
}
