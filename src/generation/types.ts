// The one request type and its events. All of it is plain data, so that it can cross to any engine process.

export type JsonObject = Record<string, unknown>;

export interface ToolDeclaration {
  name: string;
  description: string;
  /** Any JSON Schema for an object. The engine adapts it to what the model's template accepts. */
  parameters: JsonObject;
  /** Its calls always fit `parameters`, as forced calls do. */
  strict?: boolean;
}

export interface ToolCall {
  name: string;
  arguments: JsonObject;
  /** The arguments as JSON, if a number in them would not come back from JavaScript as the model wrote it. */
  json?: string;
}

export const MEDIA_KINDS = ["image", "audio"] as const;
export type MediaKind = (typeof MEDIA_KINDS)[number];

/** A picture or a sound that the engine can decode, and that is within the limits. `data` is base64. */
export type Media =
  { kind: "image"; data: string; width: number; height: number } | { kind: "audio"; data: string; seconds: number };

/** `at` is how many characters of its message's text come before it. */
export type Placed<Item> = Item & { at: number };

export interface ToolResult<Item = Media> {
  name: string;
  content: string;
  /** They follow the content. */
  media?: Item[];
}

/** Text is as typed: the engine makes it well formed, and the model's markers in it inert. */
export type ChatMessage<Item = Media> =
  | { role: "system"; text: string }
  | { role: "user"; text: string; media?: Placed<Item>[] }
  | { role: "assistant"; text: string; toolCalls?: ToolCall[] }
  | { role: "tool"; results: ToolResult<Item>[] };

export function mediaOf<Item>(message: ChatMessage<Item>): Item[] {
  if (message.role === "tool") return message.results.flatMap(({ media = [] }) => media);
  return (message.role === "user" && message.media) || [];
}

/** A passage of a document that the model was given. `page` also counts slides. */
export interface Source {
  name: string;
  text: string;
  page?: number;
  sheet?: string;
  /** Of a document that was attached to the conversation, and is not in the folder. */
  filename?: string;
}

/** What the model reads. A last message from the assistant, without calls, is continued. */
export interface Prompt {
  messages: ChatMessage[];
  /** If absent, the markers of a call in the reply are text like any other. */
  tools?: ToolDeclaration[];
  thinking?: boolean;
  /**
   * The one message is continued as it stands, with no template, and the model's markers in it count. With a `suffix`,
   * the reply is what belongs between the two.
   */
  completion?: { suffix?: string };
}

/** A temperature of 0, or a `topK` of 1, is greedy. */
export interface Sampler {
  temperature: number;
  topK: number;
  topP: number;
}

/** `required` forces a call of any declared tool, and a list a call of one of those named. */
export type ToolChoice = "auto" | "none" | "required" | { oneOf: string[] };

export interface GenerationRequest extends Prompt {
  sampler: Sampler;
  /** Counts thoughts and calls too. The end of the context may cut the reply sooner. */
  maxTokens: number;
  /** Any safe integer. One is drawn if absent. */
  seed?: number;
  /** The reply ends before the first of these, which is never sent. */
  stop?: string[];
  frequencyPenalty?: number;
  presencePenalty?: number;
  thinkingBudget?: number;
  toolChoice?: ToolChoice;
  /** A JSON Schema. A reply that ends with `stop` is valid under it; with tools, the model may call those instead. */
  responseSchema?: JsonObject;
  /** In place of a schema: the reply is one of these texts, none of which is empty. */
  choices?: string[];
  /**
   * What to do with a prompt that is too long. `refuse` throws `context_overflow`. `trim` first drops the oldest
   * turns, then cuts the current turn's tool results and says so in them.
   */
  overflow: "refuse" | "trim";
  /** How much of the prompt may stay in the prefix cache. */
  retain: "all" | "instruction";
  /** Requests share cached prefixes only within one partition. Most are in the one that has no name. */
  partition?: string;
  /** The conversation for which its prefix is cached, and with which that is forgotten. */
  conversationId?: number;
  /** Asks for the probability of each token of the reply's text, and for this many of the likeliest beside it. */
  logprobs?: number;
  /** Asks for `mark` events. Given those of a run that was cut off, the reply repeats its events, and then goes on. */
  trail?: Mark[];
}

/** What an engine needs in order to repeat a reply. A leg is one of the runs of the model that make it up. */
export type Mark =
  | { kind: "leg"; index: number; allowed: number; contextSize: number }
  | { kind: "token"; chunk: { kind: string; text: string } }
  /** The model ended the latest leg by itself. `chunks` are what the engine said besides tokens. */
  | { kind: "over"; chunks: { kind: string; text: string }[] }
  | ({ kind: "timing" } & Pick<Usage, "cachedTokens" | "firstTokenMs">)
  /** The engine cannot see its tokens, so the reply cannot be repeated. */
  | { kind: "blind" };

export type FinishReason = "stop" | "length" | "tool_calls" | "cancelled";

export interface Usage {
  /** Includes `cachedTokens`. */
  promptTokens: number;
  cachedTokens: number;
  /** Includes thoughts and calls. */
  replyTokens: number;
  firstTokenMs: number;
  tokensPerSecond: number;
}

export const NO_USAGE: Usage = {
  promptTokens: 0,
  cachedTokens: 0,
  replyTokens: 0,
  firstTokenMs: 0,
  tokensPerSecond: 0,
};

export interface EndEvent {
  type: "end";
  finishReason: FinishReason;
  usage: Usage;
  /** How many of the reply's tokens were thoughts. */
  thoughtTokens: number;
  /** The entry of `stop` that ended the reply. */
  stopSequence?: string;
}

/** `text` is what a token adds. Of the tokens that share a character, all but the last have `null`. */
export interface TokenOdds {
  text: string | null;
  /** By the model itself, before any sampler, penalty or grammar. */
  logprob: number;
}

export interface Logprob extends TokenOdds {
  top: TokenOdds[];
}

/** `start` comes once the request is known to be sound, before any prefill. `end` is last, unless the stream throws. */
export type GenerationEvent =
  | { type: "start"; promptTokens: number }
  /** Only during a long prefill: how many of the prompt's tokens have been read. */
  | { type: "progress"; read: number; total: number }
  | { type: "text"; text: string; logprobs?: Logprob[] }
  | { type: "thought"; text: string }
  | { type: "tool_call"; call: ToolCall }
  /** The model wrote a call that could not be parsed, or made to fit its schema. Its markup is never sent as text. */
  | { type: "bad_tool_call"; reason: string }
  | { type: "mark"; mark: Mark }
  | EndEvent;

export function cancelledEnd(usage: Usage = NO_USAGE): EndEvent {
  return { type: "end", finishReason: "cancelled", usage, thoughtTokens: 0 };
}
