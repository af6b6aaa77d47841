import type { launchGateway } from "../../src/scripting/start-gateway.ts";

export type Gateway = Awaited<ReturnType<typeof launchGateway>>;

/** Prompts and descriptions are improved by the `tuning` cases alone, and judged by those that are `held out`. */
export type Split = "tuning" | "held out";

export interface Case {
  split: Split;
  prompt: string;
  /** `seen` is what the model did, in short. */
  run(gateway: Gateway): Promise<{ passed: boolean; seen: string }>;
}

export async function post<Reply>({ url, apiKey }: Gateway, path: string, body: object): Promise<Reply> {
  const headers = { authorization: `Bearer ${apiKey}` };
  const response = await fetch(url + path, { method: "POST", headers, body: JSON.stringify(body), timeout: false });
  if (!response.ok) throw new Error(`${response.status} ${await response.text()}`);
  return (await response.json()) as Reply;
}

interface ChatMessage {
  content: string | null;
  tool_calls?: { function: { name: string; arguments: string } }[];
}

export async function chat(gateway: Gateway, content: string, fields: object): Promise<ChatMessage> {
  const body = { messages: [{ role: "user", content }], temperature: 0, max_tokens: 200, ...fields };
  const { choices } = await post<{ choices: [{ message: ChatMessage }] }>(gateway, "/v1/chat/completions", body);
  return choices[0].message;
}
