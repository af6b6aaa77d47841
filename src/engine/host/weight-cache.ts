import { mkdirSync, readdirSync, statSync } from "node:fs";
import { mkdir, open, readdir, readFile, rm, stat, statfs, writeFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { tryLock } from "../../file-lock.ts";
import { fileVersion } from "../../models/file/sections.ts";
import { ENGINE_VERSION } from "../../setup/platform.ts";
import type { Backend } from "../types.ts";

const ROOT = "engine";
/** Holds the path of the model that a folder is for. */
const OWNER_FILE = "model.txt";
const LOCK_POLL_MS = 50;

function folderName(model: string): string {
  return Bun.hash(`${ENGINE_VERSION}\0${model}\0${fileVersion(model)}`).toString(16);
}

function readText(path: string): Promise<string | undefined> {
  return readFile(path, "utf8").catch(() => undefined);
}

/** Each cache is as large as its model, so those of models that have changed or gone are removed. */
export async function pruneWeightCaches(cacheDir: string): Promise<void> {
  const root = join(cacheDir, ROOT);
  for (const name of await readdir(root).catch(() => [])) {
    const model = await readText(join(root, name, OWNER_FILE));
    if (model && folderName(model) !== name) await rm(join(root, name), { recursive: true, force: true });
  }
}

/** Engines of one model share its caches, and so load one after another. Gives no lock where none can be written. */
export async function lockWeightCaches(
  cacheDir: string,
  model: string,
  signal: AbortSignal,
): Promise<Disposable | undefined> {
  const folder = resolve(cacheDir, ROOT, folderName(resolve(model)));
  for (;;) {
    try {
      mkdirSync(folder, { recursive: true });
      const lock = tryLock(join(folder, "loading.lock"));
      if (lock) return lock;
    } catch {
      return undefined;
    }
    await sleep(LOCK_POLL_MS, undefined, { signal });
  }
}

/**
 * The folder where the engine keeps one model's unpacked weights. The engine trusts whatever it finds there, and
 * damaged weights give nonsense, so the files are used only while they are as a finished load left them.
 */
export class WeightCache {
  readonly dir: string;
  readonly verdictPath: string;
  readonly #model: string;
  readonly #folder: string;
  readonly #sealPath: string;
  #sealed: string | undefined;

  constructor(
    private readonly cacheDir: string,
    modelPath: string,
    backend: Backend,
  ) {
    this.#model = resolve(modelPath);
    this.#folder = resolve(cacheDir, ROOT, folderName(this.#model));
    this.dir = join(this.#folder, backend);
    this.#sealPath = `${this.dir}-seal.txt`;
    this.verdictPath = `${this.dir}-checks.json`;
  }

  /** Whether its files have changed since they were sealed. */
  get tampered(): boolean {
    return this.#sealed !== undefined && this.#sealed !== this.#contents();
  }

  /** Gets the folder ready for a load, and says whether it had to be emptied. Throws if it cannot be written. */
  async prepare(distrust: boolean): Promise<{ discarded: boolean }> {
    const contents = this.#contents();
    if (!distrust && contents !== "" && (await readText(this.#sealPath)) === contents) {
      return { discarded: false };
    }
    await this.discard();
    await mkdir(this.dir, { recursive: true });
    await writeFile(join(this.#folder, OWNER_FILE), this.#model);
    await pruneWeightCaches(this.cacheDir);
    const [{ bavail, bsize }, { size }] = await Promise.all([statfs(this.dir), stat(this.#model)]);
    if (bavail * bsize < size) throw new Error(`it needs ${Math.ceil(size / 1e6)} MB, and the disk is too full`);
    return { discarded: contents !== "" };
  }

  /** Call after a load has succeeded. The weights reach the disk before the seal that vouches for them. */
  async seal(): Promise<void> {
    const contents = this.#contents();
    this.#sealed = contents;
    if ((await readText(this.#sealPath)) === contents) return;
    for (const name of await readdir(this.dir)) {
      await using file = await open(join(this.dir, name));
      await file.sync();
    }
    await writeFile(this.#sealPath, contents);
  }

  discard(): Promise<void> {
    return rm(this.dir, { recursive: true, force: true });
  }

  /** A file's change time moves with every write, and cannot be set back. */
  #contents(): string {
    try {
      const describe = (name: string): string => {
        const { size, ctimeNs } = statSync(join(this.dir, name), { bigint: true });
        return `${name} ${size} ${ctimeNs}`;
      };
      return readdirSync(this.dir).sort().map(describe).join("\n");
    } catch {
      return "";
    }
  }
}
