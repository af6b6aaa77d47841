// A set-up to interrupt: it writes half its file, says "making", and ends the file when its stdin closes.
import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { makeArtifacts } from "../../src/setup/artifact.ts";

await makeArtifacts(process.argv[2]!, [
  {
    entry: "thing-1/thing",
    prerequisites: [],
    async make(scratch) {
      const path = join(scratch, "thing");
      appendFileSync(path, "first half, ");
      console.log("making");
      await Bun.stdin.text();
      appendFileSync(path, "second half");
      return path;
    },
  },
]);
