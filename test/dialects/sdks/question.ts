// One question and one answer, whichever SDK carries them.

export interface Target {
  url: string;
  apiKey: string;
}

export interface Call {
  id: string;
  name: string;
  args: unknown;
}

export type Turn =
  | { role: "user" | "assistant"; parts: string[] }
  | { imageUrl: string }
  /** An earlier answer, as the SDK gave it, and what its calls returned. */
  | { answer: Answer; results?: { call: Call; parts: string[] }[] };

export interface Question {
  turns?: Turn[];
  /** A last turn of the user's. */
  say?: string;
  system?: string[];
  tools?: { name: string; description: string; parameters: any }[];
  /** `required`, `none`, or a tool's name. */
  choice?: string;
  maxTokens?: number;
  stop?: string[];
  temperature?: number;
  topK?: number;
  topP?: number;
  seed?: number;
  schema?: object;
  thinking?: boolean;
  signal?: AbortSignal;
  /** Streams only. */
  onText?(text: string): void;
}

export interface Answer {
  text: string;
  thought: string;
  calls: Call[];
  finish: string;
  model: string;
  usage: { prompt: number; cached: number; reply: number; thought: number };
  native: any;
}

export const options = { maxRetries: 0 };
export const turnsOf = ({ turns = [], say }: Question): Turn[] =>
  say ? [...turns, { role: "user", parts: [say] }] : turns;
export const typed = (type: string, parts: string[]) => parts.map((text) => ({ type, text }));
export const isMode = (choice?: string) => !choice || choice === "required" || choice === "none";
export const sampler = (q: Question) => ({
  model: "any",
  temperature: q.temperature,
  top_k: q.topK,
  top_p: q.topP,
  seed: q.seed,
});
export const join = (parts: any[], key: string) => parts.map((part) => part[key] ?? "").join("");
