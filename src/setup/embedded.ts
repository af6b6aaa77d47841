// The binary carries its native files compressed. The system can load only a real file, so each is unpacked once.
import { readFileSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { assetPath } from "../program.ts";
import type { Artifact } from "./artifact.ts";

/** Holds `NAME.zst` for each file, and `entries.json`, which gives each name its path in the cache folder. */
export const EMBEDDED_FOLDER = "native";

export function embeddedArtifact(name: "shim" | "library" | "puppet"): Artifact {
  const entry: string = JSON.parse(readFileSync(assetPath(`${EMBEDDED_FOLDER}/entries.json`), "utf8"))[name];
  return {
    entry,
    prerequisites: [],
    async make(scratch) {
      const path = join(scratch, basename(entry));
      const packed = Bun.file(assetPath(`${EMBEDDED_FOLDER}/${name}.zst`)).stream();
      await writeFile(path, packed.pipeThrough(new DecompressionStream("zstd" as CompressionFormat)));
      return path;
    },
  };
}
