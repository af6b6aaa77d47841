import { NativeError } from "../../../ffi/shim.ts";
import { GatewayError } from "../../errors.ts";
import type { ChatMessage, Prompt } from "../../inference/types.ts";
import type { Vocabulary } from "../vocabulary.ts";
import type { Markers } from "./markers.ts";
import { hasCalls, joinNeighbours, toEngineMessage, toEngineTools, withoutToolTraffic } from "./messages.ts";

/** What a template is given besides the messages. */
export interface Preface {
  /** Declarations, as JSON. */
  tools?: string;
  thinking: boolean;
}

export interface RenderedPrompt {
  preface: Preface;
  /** In the engine's shape. Absent if `text` is more than the template makes of them. */
  messages?: object[];
  text: string;
  /** With the start token. */
  tokens: number;
}

export interface PrompterOptions {
  render(preface: Preface, messages: object[]): string;
  vocabulary: Vocabulary;
  markers: Markers;
  supportsTools: boolean;
  supportsThinking: boolean;
}

const user = (text: string): ChatMessage => ({ role: "user", text });

/** Turns a prompt into the exact text that the model reads. */
export class Prompter {
  #takesLateSystem: boolean | undefined;

  constructor(private readonly options: PrompterOptions) {}

  /** A last message from the assistant is left open for the model to go on with, unless `continuing` is false. */
  render(prompt: Prompt, continuing = true): RenderedPrompt {
    const { markers, vocabulary, supportsTools, supportsThinking } = this.options;
    const preface = {
      tools: toEngineTools(prompt.tools ?? [], markers),
      thinking: supportsThinking && prompt.thinking === true,
    };
    const history = this.#arrange(supportsTools ? prompt.messages : prompt.messages.map(withoutToolTraffic));
    const last = history.at(-1);
    const opening = continuing && last?.role === "assistant" && !hasCalls(last) ? last.text : undefined;
    if (opening !== undefined) history.pop();
    const messages = (history.length > 0 ? history : [user("")]).map((message) => toEngineMessage(message, markers));
    const text = this.#apply(preface, messages) + markers.inert(opening ?? "");
    return { preface, text, tokens: vocabulary.startTokens + vocabulary.count(text), ...(!opening && { messages }) };
  }

  /** The text that these messages and any next message from the user begin with. */
  beginning(prompt: Prompt): string {
    const [first = "", second = ""] = ["a", "b"].map(
      (text) => this.render({ ...prompt, messages: [...prompt.messages, user(text)] }).text,
    );
    return first.slice(0, sharedLength(first, second));
  }

  #apply(preface: Preface, messages: object[]): string {
    try {
      return this.options.render(preface, messages);
    } catch (error) {
      if (!(error instanceof NativeError)) throw error;
      const message =
        "The model's chat template cannot lay out these messages and tools. Check the order of the roles.";
      throw new GatewayError("invalid_request", message, { field: "messages" });
    }
  }

  /** A system message in mid-history stays where it is. If the template would refuse or skip it, the user says it. */
  #arrange(messages: ChatMessage[]): ChatMessage[] {
    const joined = joinNeighbours(messages);
    const isLate = (message: ChatMessage, index: number): boolean => index > 0 && message.role === "system";
    if (!joined.some(isLate)) return joined;
    this.#takesLateSystem ??= this.#probeLateSystem();
    if (this.#takesLateSystem) return joined;
    return joinNeighbours(joined.map((m, index) => (m.role === "system" && isLate(m, index) ? user(m.text) : m)));
  }

  #probeLateSystem(): boolean {
    const messages = ["user", "assistant", "system", "user"].map((role) => ({ role, content: `${role} speaks` }));
    try {
      return this.options.render({ thinking: false }, messages).includes("system speaks");
    } catch {
      return false;
    }
  }
}

/** How many items two texts or token lists share at their start. */
export function sharedLength(a: ArrayLike<unknown>, b: ArrayLike<unknown>): number {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return length;
}
