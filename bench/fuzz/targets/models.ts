// A model's file is either refused in a sentence, or all that we read from it can be used.
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { ModelFacts } from "../../../ffi/library.ts";
import { checkModelFile } from "../../../src/models/check.ts";
import { completeFacts } from "../../../src/models/file/facts.ts";
import { readMetadata } from "../../../src/models/file/metadata.ts";
import { isEmbeddingFile, readSections, SECTION_TYPES } from "../../../src/models/file/sections.ts";
import { readShapes } from "../../../src/models/file/shapes.ts";
import type { Seed, Target } from "../target.ts";

const MODELS = ["puppet", "puppet-media", "puppet-embedder", "shapes/hybrid-shape", "shapes/ring-shape"];
const HEADER_BYTES = 768;
/** A graph's tables stand at its two ends, around the weights. */
const TABLE_BYTES = 24_576;

async function seedOf(name: string): Promise<Seed> {
  const path = join(import.meta.dir, "../../../models", `${name}.litertlm`);
  const hot = (await readSections(path)).flatMap(({ type, begin, end }): [number, number][] => {
    if (type === SECTION_TYPES.metadata)
      return [
        [begin, end],
        [begin, begin + 128],
        [end - 128, end],
      ];
    if (type !== SECTION_TYPES.graph) return [];
    return [
      [begin, begin + 512],
      [begin, begin + TABLE_BYTES],
      [Math.max(begin, end - TABLE_BYTES), end],
    ];
  });
  return { bytes: Buffer.from(await Bun.file(path).bytes()), hot: [[0, HEADER_BYTES], ...hot] };
}

export async function open(folder: string): Promise<Target> {
  const path = join(folder, "model.litertlm");
  async function run(input: Buffer): Promise<string> {
    // The last one may still be mapped.
    rmSync(path, { force: true });
    writeFileSync(path, input);
    isEmbeddingFile(path);
    if (await checkModelFile(path)) {
      // The scheduler sizes a model before it asks whether the file is sound.
      await readShapes(path).catch(() => {});
      return "refused";
    }
    const [metadata, shapes] = [await readMetadata(path), await readShapes(path)];
    const { contextTokens } = completeFacts({ contextTokens: 0 } as ModelFacts, metadata, shapes);
    for (const [name, size] of Object.entries({ ...shapes, contextTokens })) {
      if (typeof size === "number" && !(size >= 0 && size < 2 ** 31)) throw new Error(`Its ${name} is out of range.`);
    }
    return "read";
  }
  const words = ["kv_cache_k", "kv_cache_c_", "input_pos", "prefill", "local_mask", "GGUF", "\xff\xff\xff\xff\x0f"];
  return { seeds: await Promise.all(MODELS.map(seedOf)), words, slowSeconds: 2, run };
}
