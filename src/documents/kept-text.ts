import type { FolderFile } from "./folder.ts";
import type { Converter } from "./formats/converter.ts";
import type { IndexStore } from "./store.ts";

/** A refusal that may be due to how busy the machine was. */
const MAY_PASS = /^takes more than|^could not be converted/;

/** Converts one version of a file only once, even across restarts. `isPresent` tells whether the folder still has it. */
export function keepingConverter(
  file: FolderFile,
  { converter, store, isPresent }: { converter: Converter; store: IndexStore; isPresent(): boolean },
): Pick<Converter, "convert"> {
  return {
    async convert(load) {
      const stored = store.read<string | null>(file, "text");
      if (stored?.facts) return { refusal: stored.facts };
      if (stored?.arrays[0]) return { text: Bun.zstdDecompressSync(stored.arrays[0]).toString() };
      const result = await converter.convert(load);
      if (!isPresent()) return result;
      if ("text" in result) store.write(file, "text", "", null, [Bun.zstdCompressSync(result.text)]);
      else if (!MAY_PASS.test(result.refusal)) store.write(file, "text", "", result.refusal, []);
      return result;
    },
  };
}
