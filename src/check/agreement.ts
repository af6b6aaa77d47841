// Whether the prefix cache and the kernels are on, and change no reply.
import type { LoadedModel } from "../engine/types.ts";
import { formatBytes } from "../models/progress.ts";
import type { Settings } from "../settings/schema.ts";
import { FIXES, failed, type Outcome, passed, quote, skipped } from "./outcome.ts";
import { askSample, differenceOf } from "./sample.ts";
import type { Reply, Subject } from "./subject.ts";

/** The stock engine rounds to 8 bits, which makes much of a small difference: see docs/kernels.md. */
const TOLERANCES = { cache: 0.1, kernels: 0.6 };
/** The reasons for doing without a kernel that are no fault. */
const NOT_FOR_IT =
  /the settings|built-in model|are for the CPU|speculative decoding|do not know|processor lacks|8-bit weights|no slower/;

function compare(what: keyof typeof TOLERANCES, actual: Reply, reference: Reply, success: string): Outcome {
  const { share, tokens } = differenceOf(actual, reference);
  const figures = { difference: Number(share.toFixed(4)), allowed: TOLERANCES[what], comparedTokens: tokens };
  const percent = `${Math.round(share * 100)}%`;
  if (share <= TOLERANCES[what]) return passed(`${success} The odds differ by ${percent}.`, figures);
  const replies = `it said ${quote(actual.text)}, and without the ${what} ${quote(reference.text)}`;
  return failed(`The odds differ by ${percent}: ${replies}.`, FIXES[what], figures);
}

/** Gives the outcome if the cache is off, and otherwise a reply from it. The story must have been read before. */
export async function sampleCache(
  subject: Subject,
  story: string,
  { isWanted, isRecurrent }: { isWanted: boolean; isRecurrent: boolean },
): Promise<Outcome | Reply> {
  // Another request has taken the rows' place in the engine, so they must be copied back.
  await subject.ask("Hello.", { maxTokens: 1 });
  const reply = subject.engine.status().cache.enabled ? await askSample(subject, story) : undefined;
  const { enabled, reason, budgetBytes } = subject.engine.status().cache;
  if (enabled && reply && reply.usage.cachedTokens > reply.usage.promptTokens / 2) return reply;
  const detail = reason ?? `It did not keep the prompt, with ${formatBytes(budgetBytes)} of memory to do so.`;
  if (!isWanted || isRecurrent || subject.model.backend !== "cpu") return skipped(detail);
  return failed(detail, reason ? FIXES.cache : "Use a larger --cache-megabytes, or --no-prefix-cache.");
}

export function judgeCache(cached: Reply, uncached: Reply): Outcome {
  const { cachedTokens, promptTokens } = cached.usage;
  return compare("cache", cached, uncached, `It spared ${cachedTokens} of ${promptTokens} tokens.`);
}

/** Gives nothing if they run, and nothing has gone wrong so far. */
export function kernelAbsence({ kernels: { attention, reason } }: LoadedModel): Outcome | undefined {
  if (reason && !NOT_FOR_IT.test(reason)) return failed(reason, attention ? FIXES.dense : FIXES.kernels);
  return attention ? undefined : skipped(reason ?? "");
}

export function judgeKernels({ kernels }: LoadedModel, ours: Reply, bare: Reply): Outcome {
  const layers = kernels.dense ? "attention and dense layers" : "attention";
  return compare("kernels", ours, bare, `They run ${layers} with ${kernels.instructions}.`);
}

/** The settings of an engine to compare with. The bare one pays for all its context, so that is small. */
export function referenceSettings(
  settings: Settings["engine"],
  model: LoadedModel,
  kernels: boolean,
): Settings["engine"] {
  const contextTokens = Math.min(model.contextTokens, 1_024);
  const same = { backend: model.backend, denseKernels: model.kernels.dense };
  return { ...settings, ...same, contextTokens, media: false, prefixCache: false, kernels };
}
