import { NativeError } from "../../../../ffi/shim.ts";
import { GatewayError } from "../../../errors.ts";
import { type Media, mediaOf, type Prompt } from "../../../generation/types.ts";
import { costOf, type Senses } from "../media/cost.ts";
import type { Vocabulary } from "../vocabulary.ts";
import type { Completions } from "./completions.ts";
import type { Layout, Preface, Render } from "./layout.ts";
import type { Markers } from "./markers.ts";
import { arrange, hasCalls, renderExactly, toEngineMessages, toEngineTools, user } from "./messages.ts";

export interface RenderedPrompt {
  preface: Omit<Preface, "template">;
  text: string;
  /** What the text's placeholders stand for. */
  media: Media[];
  /** With the start token. */
  tokens: number;
}

export interface PrompterOptions {
  render: Render;
  layout: Layout;
  vocabulary: Vocabulary;
  markers: Markers;
  senses: Senses;
  completions: Completions;
  supportsThinking: boolean;
}

/** Turns a prompt into the exact text that the model reads. */
export class Prompter {
  constructor(private readonly options: PrompterOptions) {}

  /** A last message from the assistant is left open for the model to go on with, unless `continuing` is false. */
  render(prompt: Prompt, continuing = true): RenderedPrompt {
    const { preface, text } = this.#layOut(prompt, continuing);
    return this.#counted({ preface, text, media: prompt.messages.flatMap(mediaOf) });
  }

  /** With some of the reply at its end. */
  extend(prompt: RenderedPrompt, written: string): RenderedPrompt {
    return written ? this.#counted({ ...prompt, text: prompt.text + written }) : prompt;
  }

  /** The text that these messages and any next message from the user begin with. */
  beginning(prompt: Prompt): string {
    const [first = "", second = ""] = ["a", "b"].map(
      (text) => this.#layOut({ ...prompt, messages: [...prompt.messages, user(text)] }, false).text,
    );
    return first.slice(0, sharedLength(first, second));
  }

  #counted(prompt: Omit<RenderedPrompt, "tokens">): RenderedPrompt {
    const { vocabulary, senses } = this.options;
    const textTokens = vocabulary.startTokens + vocabulary.count(prompt.text);
    return { ...prompt, tokens: prompt.media.reduce((sum, media) => sum + costOf(senses, media), textTokens) };
  }

  #layOut(prompt: Prompt, continuing: boolean): Pick<RenderedPrompt, "preface" | "text"> {
    const { markers, layout, supportsThinking, completions } = this.options;
    const [only] = prompt.messages;
    if (prompt.completion && only?.role === "user") {
      return { preface: {}, text: completions.layOut(only.text, prompt.completion.suffix) };
    }
    const preface = {
      tools: layout.tools && toEngineTools(prompt.tools ?? [], markers, layout.tools),
      thinking: supportsThinking && prompt.thinking === true,
    };
    const history = arrange(prompt.messages, layout);
    const last = history.at(-1);
    const opening = continuing && last?.role === "assistant" && !hasCalls(last) ? last.text : undefined;
    if (opening !== undefined) history.pop();
    // Some templates put the instruction into the user's first turn, and drop it if there is none.
    if (history.every(({ role }) => role === "system") && (history.length === 0 || !layout.lateSystem)) {
      history.push(user(""));
    }
    const messages = history.flatMap((message) => toEngineMessages(message, this.options));
    return { preface, text: this.#apply(preface, messages) + markers.inert(opening ?? "") };
  }

  #apply(preface: Preface, messages: object[]): string {
    const { render, layout } = this.options;
    try {
      return renderExactly(messages, (each) => render({ ...preface, template: layout.template }, each));
    } catch (error) {
      if (!(error instanceof NativeError)) throw error;
      const cause = error.message.replace(/\s+/g, " ").trim().slice(0, 300);
      const message = `The model's chat template cannot lay out these messages and tools: ${cause}`;
      throw new GatewayError("invalid_request", message, { field: "messages" });
    }
  }
}

/** How many items two texts or token lists share at their start. */
export function sharedLength(a: ArrayLike<unknown>, b: ArrayLike<unknown>): number {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return length;
}
