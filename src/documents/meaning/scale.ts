// Each embedding model has its own range of cosines. It is measured once, so that no threshold suits only one model.
import { garbled } from "./texts.ts";

/** A model's mean cosines. */
export interface Scale {
  /** Of a question and a passage on another subject. */
  unrelated: number;
  /** Of a question and the passage that answers it in other words. */
  related: number;
  /** Of a question that the model can read, and nonsense. */
  nonsense: number;
}

export type Embed = (text: string, kind: "query" | "document") => Promise<Float32Array>;

const PAIRS = [
  ["When can I borrow books?", "The library is open from nine to six on weekdays. Loans run for three weeks."],
  ["How much is the bus?", "A single fare costs 2.40, and a day ticket is valid on all routes in the city."],
  ["My tomatoes are wilting", "Water the plants early in the morning, and shade the greenhouse in hot weather."],
  ["How do I end my tenancy?", "Either side may terminate the lease by writing to the other 60 days ahead."],
  ["What helps against a headache?", "Take one tablet for pain every six hours, and no more than four in a day."],
  ["Why is the printer not working?", "If paper jams, open the rear cover and pull the sheet out gently."],
  ["How long does the bread bake?", "Put the loaf in a hot oven for 40 minutes, until the crust is brown."],
  ["Who won the match?", "The home team scored twice after the break, and took the cup with a late goal."],
  ["What does the loan cost?", "Interest is fixed at 4.2% for five years. There is no fee for early repayment."],
  ["Will it rain tomorrow?", "The forecast is for showers in the west, clearing by the evening."],
] as const;

/** Likeness to nonsense, from which trust in a vector falls, and at which none is left. */
const DOUBT = { from: 0.15, to: 0.35 };
/** For a model that does not tell the pairs apart, so that its noise is not magnified. */
const LEAST_RANGE = 0.1;

export function dot(a: Float32Array, b: Float32Array | Int8Array, offset = 0): number {
  let sum = 0;
  for (let at = 0; at < a.length; at++) sum += (a[at] ?? 0) * (b[offset + at] ?? 0);
  return sum;
}

const mean = (values: number[]): number => values.reduce((sum, value) => sum + value, 0) / values.length;

export async function measureScale(embed: Embed): Promise<Scale> {
  const samples: Record<"question" | "passage" | "nonsense", Float32Array>[] = [];
  for (const [question, passage] of PAIRS) {
    samples.push({
      question: await embed(question, "query"),
      passage: await embed(passage, "document"),
      nonsense: await embed(garbled(question), "query"),
    });
  }
  const others = samples.flatMap((a) => samples.filter((b) => b !== a).map((b) => dot(a.question, b.passage)));
  return {
    unrelated: mean(others),
    related: mean(samples.map(({ question, passage }) => dot(question, passage))),
    nonsense: mean(samples.map(({ question, nonsense }) => dot(question, nonsense))),
  };
}

/** About 0 for a passage on another subject, and about 1 for one that answers, whatever the model. */
export function likenessOf(cosine: number, { unrelated, related }: Scale): number {
  return (cosine - unrelated) / Math.max(LEAST_RANGE, related - unrelated);
}

/** From 1 if the model can read a query, to 0 if it cannot tell it from its garbled twin, as in a language that it lacks. */
export function trustIn(query: Float32Array, twin: Float32Array, { nonsense }: Scale): number {
  const alike = (dot(query, twin) - nonsense) / Math.max(LEAST_RANGE, 1 - nonsense);
  return Math.max(0, Math.min(1, (DOUBT.to - alike) / (DOUBT.to - DOUBT.from))) || 0;
}
