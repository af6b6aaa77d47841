// Decides what a turn's prompt holds, where the conversation does not leave that to the engine's own trimming.
import { roomForPrompt } from "../generation/room.ts";
import { type GenerationRequest, mediaOf, type Source } from "../generation/types.ts";
import type { ServedModel } from "../scheduler/served-model.ts";

/** Room for a template's own words, and for markers that were made inert. */
const TEMPLATE_TOKENS = 256;
const MOST_TOKENS_PER_BYTE = 2;
/** Text with more characters than this for each token is not worth counting. */
const MOST_CHARACTERS_PER_TOKEN = 16;
/** Dropping turns costs a new reading of all that stays, so it makes room for many more. */
const KEPT_SHARE = 0.5;

/** Gives 0 for a request that is surely within `limit`, which is not worth a trip to the engine. */
export async function countNear(
  model: ServedModel,
  { messages, tools, thinking }: GenerationRequest,
  limit: number,
): Promise<number> {
  const hasMedia = messages.flatMap(mediaOf).length > 0;
  const bytes = hasMedia ? limit : Buffer.byteLength(JSON.stringify([messages, tools]));
  return bytes * MOST_TOKENS_PER_BYTE + TEMPLATE_TOKENS <= limit ? 0 : model.countTokens({ messages, tools, thinking });
}

async function fits(model: ServedModel, request: GenerationRequest, share = 1): Promise<boolean> {
  const room = share * roomForPrompt(request.maxTokens, model.status().model ?? (await model.ready()));
  const characters = request.messages.reduce((sum, message) => sum + ("text" in message ? message.text.length : 0), 0);
  return characters <= room * MOST_CHARACTERS_PER_TOKEN && (await countNear(model, request, room)) <= room;
}

/** As many as fit beside the message, from the first on. `alone` gives the request with no history. */
export async function fitPassages(
  model: ServedModel,
  passages: Source[],
  alone: (passages: Source[]) => GenerationRequest,
): Promise<Source[]> {
  let kept = passages;
  while (kept.length > 0 && !(await fits(model, alone(kept)))) kept = kept.slice(0, -1);
  return kept;
}

/** The first message to show the model: `start` while all from there on fits, and otherwise one much later. */
export async function fitMemory(
  model: ServedModel,
  start: number,
  end: number,
  from: (seq: number) => GenerationRequest,
): Promise<number> {
  if (start >= end || (await fits(model, from(start)))) return Math.min(start, end);
  let [low, high] = [start / 2 + 1, end / 2];
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (await fits(model, from(2 * middle), KEPT_SHARE)) high = middle;
    else low = middle + 1;
  }
  // The latest turn is worth more than the room that it takes.
  return 2 * low === end && end - 2 > start && (await fits(model, from(end - 2))) ? end - 2 : 2 * low;
}
