// How much of the machine a model is given.
import { availableParallelism } from "node:os";
import { usableMemory } from "../memory.ts";
import type { ModelShapes } from "../models/file/shapes.ts";
import type { Settings } from "../settings/schema.ts";

export const MIB = 2 ** 20;
/** More than this buys little, unless the model's KV cache is so large that it would hold only a few. */
const AMPLE = { bytes: 1024 * MIB, fullContexts: 4 };
/** Beyond this, the engine's own attention makes every token too slow. */
const STOCK_CAP = 16_384;
/** What a child takes besides its weights and its KV cache, as measured on a small model. */
const CHILD_BYTES = 150 * MIB;

/** Where an unused context costs nothing, it may be as large as fills a quarter of the memory that the model leaves. */
export function defaultContext(
  isFree: boolean,
  modelBytes: number,
  { bytesPerToken, largestBlock }: Pick<ModelShapes, "bytesPerToken" | "largestBlock">,
  memory = usableMemory(),
  engines = 1,
): number {
  const maskBytesPerToken = largestBlock * Float32Array.BYTES_PER_ELEMENT;
  const affordable = (memory - modelBytes) / 4 / engines / (bytesPerToken + maskBytesPerToken);
  return Math.max(STOCK_CAP, isFree ? affordable - (affordable % 1_024) : 0);
}

/** For the prefix cache: a quarter of the memory that the model leaves. */
export function defaultBudget(modelBytes: number, fullContextBytes: number, memory = usableMemory()): number {
  const ample = Math.max(AMPLE.bytes, AMPLE.fullContexts * fullContextBytes);
  const spare = Math.max(0, memory - modelBytes - fullContextBytes);
  return Math.floor(Math.min(ample, spare / 4) / MIB) * MIB;
}

/** One engine's part of its model's prefix cache. */
export function cacheBytesOf(settings: Settings["engine"], modelBytes: number, fullContextBytes: number): number {
  const { cacheMegabytes, localEngines } = settings;
  const whole = cacheMegabytes === undefined ? defaultBudget(modelBytes, fullContextBytes) : cacheMegabytes * MIB;
  return Math.floor(whole / localEngines);
}

export function contextOf(
  settings: Settings["engine"],
  isFree: boolean,
  modelBytes: number,
  shapes: ModelShapes,
): number {
  return settings.contextTokens ?? defaultContext(isFree, modelBytes, shapes, usableMemory(), settings.localEngines);
}

export function threadsOf({ threads, localEngines }: Settings["engine"]): number {
  return threads ?? Math.max(1, Math.floor(availableParallelism() / localEngines));
}

/** The most that a model's engines take together, with their contexts and caches full. They share its weights. */
export function memoryNeedOf(settings: Settings["engine"], modelBytes: number, shapes: ModelShapes): number {
  const tokens = Math.min(shapes.contextTokens || STOCK_CAP, contextOf(settings, true, modelBytes, shapes));
  const contextBytes = tokens * shapes.bytesPerToken;
  const cacheBytes = settings.prefixCache ? cacheBytesOf(settings, modelBytes, contextBytes) : 0;
  return modelBytes + settings.localEngines * (CHILD_BYTES + contextBytes + cacheBytes);
}
