import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { parseCalls } from "../../src/engine/child/reply/call-parser.ts";
import { formOf } from "../../src/engine/child/reply/call-syntax.ts";
import { Splitter } from "../../src/engine/child/reply/splitter.ts";
import { argumentsJson } from "../../src/generation/calls.ts";
import { SyntaxFault } from "../../src/generation/loose-json.ts";

const QUOTE = '<|"|>';
const MARKERS = { start: "<|tool_call>", end: "<tool_call|>" };
const JSON_FORM = formOf(MARKERS);
const GEMMA = { ...JSON_FORM, quote: QUOTE };
const read = (text: string, form = GEMMA) => parseCalls(text, form, []).map((call) => call.name + argumentsJson(call));

/** As Gemma's template writes a value. A key that could not be told from what surrounds it is quoted. */
function inGemmaForm(value: unknown): string {
  if (typeof value === "string") return QUOTE + value + QUOTE;
  if (Array.isArray(value)) return `[${value.map(inGemmaForm)}]`;
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  const key = (name: string) => (/^[^\s,{}[\]"':=<]+$/.test(name) ? name : inGemmaForm(name));
  return `{${Object.entries(value).map(([name, item]) => `${key(name)}:${inGemmaForm(item)}`)}}`;
}

const awkward = fc.constantFrom(..."{}[](),:=\"'\\\n <|>$-é😀", MARKERS.end, "null", "1e5");
const text = fc
  .oneof(fc.string({ unit: "grapheme" }), fc.string({ unit: awkward }))
  .filter((each) => !each.includes(QUOTE));
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 4 },
    fc.jsonValue({ maxDepth: 0 }),
    text,
    fc.array(tie("value")),
    fc.dictionary(text, tie("value")),
  ),
}));

test.each([
  ["Gemma's form", GEMMA, (values: object) => `call:my.tool-1${inGemmaForm(values)}`],
  ["JSON", JSON_FORM, (values: object) => JSON.stringify({ name: "my.tool-1", arguments: values }, null, 1)],
])("any JSON value survives a call in %s, however that is divided into pieces", (_name, form, write) => {
  const property = fc.property(fc.dictionary(text, value), fc.integer({ min: 1, max: 9 }), (values, size) => {
    const splitter = new Splitter({ channels: [], calls: { ...MARKERS, form }, strays: [] });
    const pieces = (MARKERS.start + write(values) + MARKERS.end).match(new RegExp(`.{1,${size}}`, "gsu"))!;
    const segments = pieces.flatMap((piece) => [...splitter.push(piece)]);
    expect(segments.flatMap((segment) => read(segment.text, form))).toEqual([`my.tool-1${JSON.stringify(values)}`]);
  });
  fc.assert(property, { seed: 14, numRuns: 1_000 });
});

test.each([
  ['call:f{"a":"x",}', 'f{"a":"x"}'],
  ["call:f(a='x', b=True, c=None)", 'f{"a":"x","b":true,"c":null}'],
  ["call: f {a: Paris, n: .5, m: +3}", 'f{"a":"Paris","n":0.5,"m":3}'],
  ["call:f{url:https://example.org/a,at:12:30}", 'f{"url":"https://example.org/a","at":"12:30"}'],
  [`call:f{xml:lang:${QUOTE}en${QUOTE}}`, 'f{"xml:lang":"en"}'],
  ["call:f{a:{b:1}", 'f{"a":{"b":1}}'],
  ["call:f{a:1}}", 'f{"a":1}'],
  ["call:f{zip:01234}", 'f{"zip":"01234"}'],
  ['{"name": "f", "parameters": {"re": "\\d+"}}', 'f{"re":"\\\\d+"}'],
  ['{"name": "f", "arguments": "{\\"a\\": 1}"}', 'f{"a":1}'],
  ['[{"name": "f", "a": 1},]', 'f{"a":1}'],
])("the slip %s is mended", (written, call) => {
  expect(read(written)).toEqual([call]);
});

test.each([
  "call:f{a:}",
  "call:f{a}",
  "call:{a:1}",
  "call:f{a:1 b:2}",
  `call:f{a:${QUOTE}x}`,
  "call:f{a:1e999}",
  '{"a":1}',
  "",
])("%p has no plain meaning, and is refused", (written) => {
  expect(() => read(written)).toThrow(SyntaxFault);
});

test("no text makes the parser fail in any other way", () => {
  const property = fc.property(
    fc.string({ unit: fc.oneof(awkward, fc.constantFrom("call:f", QUOTE, "name")) }),
    (written) => {
      try {
        read(written);
      } catch (error) {
        expect(error).toBeInstanceOf(SyntaxFault);
      }
    },
  );
  fc.assert(property, { seed: 14, numRuns: 5_000 });
});

function split(reply: string) {
  const splitter = new Splitter({ channels: [], calls: { ...MARKERS, form: JSON_FORM }, strays: [MARKERS.end] });
  return [...splitter.push(reply)];
}

test("a string may hold 100 end markers, and the next ends its call", () => {
  const opening = `{"name": "f", "a": "${MARKERS.end.repeat(100)}`;
  const whole = `${MARKERS.start}${opening}"}${MARKERS.end}`;
  expect(split(whole + whole).flatMap(({ text }) => read(text, JSON_FORM))).toHaveLength(2);
  expect(split(MARKERS.start + opening + MARKERS.end.repeat(50))).toEqual([
    { type: "call", text: opening, closed: true },
  ]);
});

test("a string left open inside arguments that are themselves a string does not swallow the next call", () => {
  const calls = ['{"name": "f", "arguments": "{\\"a"}', '{"name": "g", "arguments": {}}'];
  expect(split(calls.map((call) => MARKERS.start + call + MARKERS.end).join("")).map(({ text }) => text)).toEqual(
    calls,
  );
});
