// The binary carries its native files compressed. The system can load only a real file, so each is unpacked once.
import { createReadStream, createWriteStream, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { pipeline } from "node:stream/promises";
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
      const { createZstdDecompress } = await import("node:zlib");
      const path = join(scratch, basename(entry));
      await pipeline(
        createReadStream(assetPath(`${EMBEDDED_FOLDER}/${name}.zst`)),
        createZstdDecompress({ chunkSize: 1 << 20 }),
        createWriteStream(path),
      );
      return path;
    },
  };
}
