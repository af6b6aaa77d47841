// The sizes of a model's inputs, read from its TensorFlow Lite graph.
import { FlatTable } from "./flat-table.ts";
import { readSections, SECTION_TYPES } from "./sections.ts";

export interface ModelShapes {
  /** The KV cache's bytes for each token of context. */
  bytesPerToken: number;
  /** The length of the longest KV cache, or 0 if that is left open. */
  contextTokens: number;
  /** Input is rounded up to whole prefill blocks, of this size at least and of `largestBlock` at most. */
  smallestBlock: number;
  largestBlock: number;
  /** After how many tokens the last of its sliding-window layers begins to let go of some. 0 if it has none. */
  window: number;
  /** Whether some layers keep a running state in place of a row for each token. */
  recurrent: boolean;
}

/** For a graph whose inputs are named in some other way. */
const GUESS: ModelShapes = {
  bytesPerToken: 65_536,
  contextTokens: 0,
  smallestBlock: 128,
  largestBlock: 128,
  window: 0,
  recurrent: false,
};
/** The largest that Gemma has. It stands for any window whose size cannot be read. */
const USUAL_WINDOW = 1_024;
/** By the graph's number for a type: float16, int16, uint8 and int8. The others are taken to be float32. */
const ELEMENT_BYTES: Record<number, number> = { 1: 2, 7: 2, 3: 1, 9: 1 };
const LESS = 58;
/** A FlatBuffer has 32-bit offsets. Larger graphs keep their weights after it. */
const MAX_GRAPH_BYTES = 2 ** 31 - 1;

function inputsOf(subgraph: FlatTable): FlatTable[] {
  const tensors = subgraph.tables(0);
  return subgraph.ints(1).flatMap((index) => tensors[index] ?? []);
}

function named(inputs: FlatTable[], name: string): FlatTable[] {
  return inputs.filter((tensor) => tensor.string(3).includes(name));
}

/** The context is the axis left open, which is stored as 1, or else the longest. */
function lengthOf(cache: FlatTable): number {
  return cache.ints(7).includes(-1) ? 1 : Math.max(1, ...cache.ints(0));
}

function bytesPerToken(cache: FlatTable): number {
  return cache.ints(0).reduce((bytes, length) => bytes * length, ELEMENT_BYTES[cache.byte(1)] ?? 4) / lengthOf(cache);
}

/** A graph that makes its own window hides each slot from the positions that are not less than the slot plus it. */
function windowsIn(model: FlatTable, subgraph: FlatTable, contextTokens: number): number[] {
  const codes = model.tables(1).map((code) => Math.max(code.byte(0), code.int(3)));
  const [tensors, buffers] = [subgraph.tables(0), model.tables(4)];
  return subgraph
    .tables(3)
    .filter((operator) => codes[operator.int(0)] === LESS)
    .flatMap((operator) => tensors[operator.ints(1)[1] ?? -1] ?? [])
    .filter((limits) => limits.ints(0).at(-1) === contextTokens)
    .map((limits) => Buffer.from(buffers[limits.int(2)]?.bytes(0).subarray(0, 4) ?? []))
    .map((first) => (first.length === 4 && first.readInt32LE() > 0 ? first.readInt32LE() : USUAL_WINDOW));
}

function shapesOf(model: FlatTable): ModelShapes | undefined {
  const subgraphs = model.tables(2).map((subgraph) => ({ subgraph, inputs: inputsOf(subgraph) }));
  const prefills = subgraphs.filter(({ inputs }) => named(named(inputs, "prefill"), "input_pos").length > 0);
  const [first] = prefills;
  if (!first) return undefined;
  const blocks = prefills
    .flatMap(({ inputs }) => named(inputs, "input_pos"))
    .map((positions) => Math.max(...positions.ints(0)))
    .filter((length) => length > 1);
  const caches = [...named(first.inputs, "kv_cache_k"), ...named(first.inputs, "kv_cache_v")];
  const longest = Math.max(1, ...caches.map(lengthOf));
  const rings = caches.map(lengthOf).filter((length) => length < longest);
  const masked = named(first.inputs, "local_mask").length > 0 && rings.length === 0 ? [USUAL_WINDOW] : [];
  return {
    ...GUESS,
    ...(blocks.length > 0 && { smallestBlock: Math.min(...blocks), largestBlock: Math.max(...blocks) }),
    bytesPerToken: caches.reduce((sum, cache) => sum + bytesPerToken(cache), 0) || GUESS.bytesPerToken,
    contextTokens: longest > 1 ? longest : 0,
    window: Math.max(0, ...rings, ...masked, ...windowsIn(model, first.subgraph, longest)),
    recurrent: ["kv_cache_c_", "kv_cache_r_"].some((name) => named(first.inputs, name).length > 0),
  };
}

export async function readShapes(path: string): Promise<ModelShapes> {
  for (const { type, begin, end } of await readSections(path)) {
    if (type !== SECTION_TYPES.graph) continue;
    try {
      const size = Math.min(end - begin, MAX_GRAPH_BYTES);
      const shapes = shapesOf(FlatTable.root(Bun.mmap(path, { shared: false, offset: begin, size })));
      if (shapes && Object.values(shapes).every((size) => size >= 0 && size <= MAX_GRAPH_BYTES)) return shapes;
    } catch {
      // The engine will say what is wrong with it, if anything is.
    }
  }
  return GUESS;
}
