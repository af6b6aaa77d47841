// How a model writes a tool call, learnt by having its template write one.
import type { ChatMessage } from "../../inference/types.ts";
import type { Prompter } from "../prompt/prompter.ts";

/** Gemma's own form, or JSON: those that we read ourselves, and can hold a model to. */
export interface CallForm {
  /** What stands around a string. */
  quote: string;
  /** The text before the tool's name, between that and its arguments, and after those. */
  before: string;
  between: string;
  after: string;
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

export function learnCallSyntax(prompter: Prompter): CallSyntax | undefined {
  const messages: ChatMessage[] = [
    { role: "user", text: "Go." },
    { role: "assistant", text: "", toolCalls: [{ name: "NAME", arguments: { KEY: "VALUE" } }] },
  ];
  try {
    const { text } = prompter.render({ messages });
    const {
      start,
      end,
      quote,
      before = "",
      between = "",
      after = "",
    } = (KNOWN_FORM.exec(text) ?? ANY_FORM.exec(text))?.groups ?? {};
    if (!start || !end) return undefined;
    const isKnown = quote && (between === "" || (quote === '"' && before.includes('"name"')));
    return { start, end, ...(isKnown && { form: { quote, before, between, after } }) };
  } catch {
    return undefined;
  }
}
