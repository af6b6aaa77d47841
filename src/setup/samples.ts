import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import { assetPath } from "../program.ts";

/** Fills a new documents folder with the samples that ship with the program. */
export async function copySampleDocuments(folder: string): Promise<void> {
  const samples = assetPath("rogodocs");
  // File by file: `cp` cannot read from inside the binary, and would keep a read-only package's modes.
  for (const name of await readdir(samples, { recursive: true })) {
    const sample = join(samples, name);
    if ((await stat(sample)).isFile()) await Bun.write(join(folder, name), await Bun.file(sample).bytes());
  }
}
