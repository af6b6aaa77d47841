// What the checks of a first load share: a sample prompt, the logits that follow it, and how far two sets of them differ.
import type { NativeEngine } from "../../../ffi/engine.ts";
import type { RowCounts } from "../../../ffi/watch.ts";
import { type Control, Send, type SendRequest } from "./send.ts";
import type { Vocabulary } from "./vocabulary.ts";

const SUBJECTS = ["The baker", "A sailor", "My neighbour", "The old clock", "Her dog", "One teacher", "The river"];
const DEEDS = ["counted", "painted", "carried", "lost", "found", "mended", "sold", "followed", "hid"];
const THINGS = ["blue boxes", "long ropes", "warm loaves", "brass keys", "paper boats"];

/** Plain sentences, of just under this many tokens. Each seed gives others. */
export function sampleText(vocabulary: Vocabulary, tokens: number, seed: number): string {
  const sentence = (n: number): string =>
    `${SUBJECTS[n % SUBJECTS.length]} ${DEEDS[n % DEEDS.length]} ${(n * 37) % 100} ${THINGS[n % THINGS.length]}.`;
  const words = Array.from({ length: tokens / 4 + 1 }, (_, index) => sentence(seed * 1_000 + index).split(" ")).flat();
  let [low, high] = [1, words.length];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (vocabulary.count(words.slice(0, middle).join(" ")) <= tokens) low = middle;
    else high = middle - 1;
  }
  return words.slice(0, low).join(" ");
}

/** The logits for the first token after a text, and how many of its rows were restored. Throws if the signal aborts. */
export async function predict(
  engine: NativeEngine,
  { text, work, watch }: Pick<SendRequest, "text" | "work" | "watch">,
  control: Control,
): Promise<{ logits: Float32Array; restored: number }> {
  const options = { maxTokens: 1, delivery: "whole" } as const;
  await using send = new Send(engine, { text, work, options, watch: { ...watch, until: "predicted" } }, control);
  let restored = 0;
  try {
    for await (const { kind, text: counts } of send) {
      if (kind === "progress") restored = (JSON.parse(counts) as RowCounts)[1];
    }
  } finally {
    // Also when interrupted, so that the next try need not compute them again.
    await send.stop();
    send.watch?.keepRows();
  }
  return { logits: send.watch?.logits() ?? new Float32Array(), restored };
}

function variance(values: Float32Array): number {
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  return values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / values.length;
}

/** The standard deviation of the differences, as a share of the reference's. A shift of all logits changes nothing. */
export function distance(actual: Float32Array, reference: Float32Array): number {
  if (actual.length !== reference.length) return Number.POSITIVE_INFINITY;
  const error = variance(reference.map((logit, index) => logit - (actual[index] ?? 0)));
  if (error === 0) return 0;
  return Number.isNaN(error) ? Number.POSITIVE_INFINITY : Math.sqrt(error / variance(reference));
}
