// How a model writes a tool call, learnt by having its template write one.
import type { ChatMessage } from "../../../generation/types.ts";
import type { Prompter } from "../prompt/prompter.ts";

/** Gemma's own form, or JSON: those that we read ourselves, and can hold a model to. */
export interface CallForm {
  /** What stands around a string. */
  quote: string;
  /** The text before the tool's name, between that and its arguments, and after those. */
  before: string;
  between: string;
  after: string;
  /** What stands between one call's arguments and the next one's name. */
  joiner: string;
}

export interface CallSyntax {
  /** The markers around a call. */
  start: string;
  end: string;
  /** Calls in any other form are parsed by the engine. */
  form?: CallForm;
}

const KNOWN_FORM =
  /(?<before>(?<start><[^<>\s]+>)[^<>]*)NAME(?<between>[^{<>]*)\{[^{}]*KEY"?: ?(?<quote>\S+)VALUE\k<quote>\}(?<after>[^<>]*(?<end><[^<>\s]+>))/;
const ANY_FORM =
  /(?<start><[^<>\s]*(?:tool|function)[^<>\s=]*>|```tool_code).*NAME.*VALUE.*?(?<end><[^<>\s]*call[^<>\s]*>|```)/s;

/** A model whose own form we cannot write is held to JSON between its markers. */
export function formOf({ start, end, form }: CallSyntax): CallForm {
  const [before, after] = [`${start}{"name": "`, `}${end}`];
  return form ?? { quote: '"', before, between: '", "arguments": ', after, joiner: after + before };
}

/** Empty if the template refuses them. */
function sampleCalls(prompter: Prompter, count: number): string {
  const toolCalls = Array.from({ length: count }, () => ({ name: "NAME", arguments: { KEY: "VALUE" } }));
  const messages: ChatMessage[] = [
    { role: "user", text: "Go." },
    { role: "assistant", text: "", toolCalls },
  ];
  try {
    return prompter.render({ messages }).text;
  } catch {
    return "";
  }
}

export function learnCallSyntax(prompter: Prompter): CallSyntax | undefined {
  const text = sampleCalls(prompter, 1);
  const found = (KNOWN_FORM.exec(text) ?? ANY_FORM.exec(text))?.groups ?? {};
  const { start, end, quote, before = "", between = "", after = "" } = found;
  if (!start || !end) return undefined;
  if (!quote || (between !== "" && !(quote === '"' && before.includes('"name"')))) return { start, end };
  const joiner = /VALUE[^}]*\}(.*?)NAME/s.exec(sampleCalls(prompter, 2))?.[1] ?? after + before;
  return { start, end, form: { quote, before, between, after, joiner } };
}
