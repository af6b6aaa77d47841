import type { GenerationRequest } from "../generation/types.ts";
import { question, REASONING_CHARACTERS, RUBRIC, type Turn, VERDICT_SCHEMA } from "./rubric.ts";

export interface HistoryEntry {
  role: string;
  text?: string | null;
}

const HISTORY_TURNS = 4;
const MESSAGE_CHARACTERS = 2000;
const TURN_CHARACTERS = 300;

/** Any other role is tool traffic or an instruction. */
const SPEAKERS = new Map<string, Turn["role"]>([
  ["user", "user"],
  ["human", "user"],
  ["model", "model"],
  ["assistant", "model"],
  ["ai", "model"],
]);

/** Keeps both ends: what is asked stands before or after a pasted log, rarely inside it. */
function shorten(text: string, characters: number): string {
  if (text.length <= characters) return text;
  const half = Math.ceil(characters / 2);
  const head = text.slice(0, half).replace(/[\ud800-\udbff]$/, "");
  const tail = text.slice(-half).replace(/^[\udc00-\udfff]/, "");
  return `${head} […] ${tail}`;
}

function recentTurns(history: HistoryEntry[]): Turn[] {
  const turns = history.flatMap((entry): Turn[] => {
    const role = SPEAKERS.get(entry.role.toLowerCase());
    const text = entry.text?.trim();
    return role && text ? [{ role, text }] : [];
  });
  return turns.slice(-HISTORY_TURNS);
}

/** `share` scales the room given to the message and the history, for a context that cannot hold it all. */
export function routingRequest(message: string, history: HistoryEntry[], share = 1): GenerationRequest {
  const turns = recentTurns(history).map(({ role, text }) => ({ role, text: shorten(text, TURN_CHARACTERS * share) }));
  return {
    messages: [
      { role: "system", text: RUBRIC },
      { role: "user", text: question(turns, shorten(message.trim(), MESSAGE_CHARACTERS * share)) },
    ],
    sampler: { temperature: 0, topK: 1, topP: 1 },
    // The schema is what ends a long reply. This leaves it room even at a token a character.
    maxTokens: 2 * REASONING_CHARACTERS,
    responseSchema: VERDICT_SCHEMA,
    overflow: "refuse",
    retain: "instruction",
  };
}
