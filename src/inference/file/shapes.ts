// The sizes of a model's inputs, read from its TensorFlow Lite graph.
import { FlatTable } from "./flat-table.ts";
import { readSections, SECTION_TYPES } from "./sections.ts";

export interface ModelShapes {
  /** The KV cache's bytes for each token of context. */
  bytesPerToken: number;
  /** Input is rounded up to whole prefill blocks, of this size at least and of `largestBlock` at most. */
  smallestBlock: number;
  largestBlock: number;
}

/** For a graph whose inputs are named in some other way. */
const GUESS: ModelShapes = { bytesPerToken: 65_536, smallestBlock: 128, largestBlock: 128 };
/** By the graph's number for a type: float16, int16, uint8 and int8. The others are taken to be float32. */
const ELEMENT_BYTES: Record<number, number> = { 1: 2, 7: 2, 3: 1, 9: 1 };
/** A FlatBuffer has 32-bit offsets. Larger graphs keep their weights after it. */
const MAX_GRAPH_BYTES = 2 ** 31 - 1;

function inputsOf(subgraph: FlatTable): FlatTable[] {
  const tensors = subgraph.tables(0);
  return subgraph.ints(1).flatMap((index) => tensors[index] ?? []);
}

function bytesPerToken(tensor: FlatTable): number {
  const shape = tensor.ints(0);
  // The context is the axis left open, which is stored as 1, or else the longest.
  const context = tensor.ints(7).includes(-1) ? 1 : Math.max(1, ...shape);
  return shape.reduce((bytes, length) => bytes * length, ELEMENT_BYTES[tensor.byte(1)] ?? 4) / context;
}

export async function readShapes(path: string): Promise<ModelShapes> {
  const graphs = (await readSections(path)).filter(({ type }) => type === SECTION_TYPES.graph);
  try {
    const signatures = graphs.flatMap(({ begin, end }) => {
      const size = Math.min(end - begin, MAX_GRAPH_BYTES);
      return FlatTable.root(Bun.mmap(path, { shared: false, offset: begin, size }))
        .tables(2)
        .map(inputsOf);
    });
    const named = (inputs: FlatTable[], name: string): FlatTable[] =>
      inputs.filter((tensor) => tensor.string(3).includes(name));
    const caches = signatures.map((inputs) => named(inputs, "kv_cache").reduce((sum, t) => sum + bytesPerToken(t), 0));
    const blocks = named(signatures.flat(), "prefill")
      .filter((tensor) => tensor.string(3).includes("input_pos"))
      .map((tensor) => Math.max(...tensor.ints(0)))
      .filter((length) => length > 1);
    return {
      ...GUESS,
      ...(blocks.length > 0 && { smallestBlock: Math.min(...blocks), largestBlock: Math.max(...blocks) }),
      bytesPerToken: Math.max(0, ...caches) || GUESS.bytesPerToken,
    };
  } catch {
    return GUESS;
  }
}
