import { fileVersion } from "../models/file/sections.ts";

async function sha256(path: string): Promise<string> {
  const hasher = new Bun.CryptoHasher("sha256");
  for await (const bytes of Bun.file(path).stream()) hasher.update(bytes);
  return hasher.digest("hex");
}

/** The SHA-256 of model files. Reading one takes seconds, so it is done in the background, once for each version. */
export class Fingerprints {
  readonly #known = new Map<string, { version: string; hash?: string }>();

  /** Null if there is no such file, and undefined until it has been read. */
  of(path: string): string | null | undefined {
    const version = fileVersion(path);
    if (version === undefined) return null;
    const known = this.#known.get(path);
    if (known?.version === version) return known.hash;
    const entry: { version: string; hash?: string } = { version };
    this.#known.set(path, entry);
    sha256(path).then(
      (hash) => (entry.hash = hash),
      () => (entry.hash = "unreadable"),
    );
    return undefined;
  }
}
