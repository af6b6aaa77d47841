// Writes the prefix cache's pages to disk, while the engine has nothing else to do. The hook reads them back itself.
import { mkdir, readdir, readFile, rename, rm, stat, statfs, utimes, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Chain, Pages } from "../../../../ffi/pages.ts";
import { REQUESTS_FOLDER, SECRET_FILE } from "../../page-folders.ts";

const SECRET_BYTES = 32;
/** The database shares the disk, and comes first. */
const SPARE_DISK_BYTES = 256 * 2 ** 20;
/** Evicting reads every file's age, so it makes room for more than one page. */
const EVICT_TO = 0.9;
const MOST_WAITING = 64;

/** Only its owner can read it, and it is there whole or not at all. */
async function writePrivately(path: string, content: Uint8Array): Promise<void> {
  const draft = `${path}.${process.pid}.partial`;
  try {
    await writeFile(draft, content, { mode: 0o600 });
    await rename(draft, path);
  } catch (error) {
    await rm(draft, { force: true });
    throw error;
  }
}

/** The same from one start to the next if there is a folder to keep it in. */
export async function readSecret(pageDir: string | undefined): Promise<Uint8Array> {
  const fresh = crypto.getRandomValues(new Uint8Array(SECRET_BYTES));
  if (pageDir === undefined) return fresh;
  const path = join(pageDir, SECRET_FILE);
  const saved = await readFile(path).catch(() => undefined);
  if (saved?.length === SECRET_BYTES) return saved;
  await mkdir(pageDir, { recursive: true, mode: 0o700 })
    .then(() => writePrivately(path, fresh))
    .catch(() => {});
  return fresh;
}

interface Job {
  folder: string;
  chain: Chain;
}

export class PageFiles {
  #waiting: Job[] = [];
  #saving: Promise<void> = Promise.resolve();
  /** As of the last count, and what has been written since. */
  #bytes: number | undefined;

  constructor(
    private readonly pages: Pages,
    private readonly pageDir: string,
    private readonly budgetBytes: number,
    private readonly onFailure: (error: unknown) => void,
  ) {}

  /** A conversation's folder holds only its latest prompt. */
  add(folder: string, chain: Chain): void {
    const others = this.#waiting.filter((job) => job.folder !== folder || isShared(folder));
    this.#waiting = [...others, { folder, chain }].slice(-MOST_WAITING);
  }

  async remove(folder: string): Promise<void> {
    this.#waiting = this.#waiting.filter((job) => job.folder !== folder);
    await this.#saving;
    await rm(folder, { recursive: true, force: true }).catch(this.onFailure);
  }

  /** `signal` must abort before the next send begins. Nothing need wait for this to end. */
  save(signal: AbortSignal): Promise<void> {
    this.#saving = this.#saving.then(async () => {
      for (let job = this.#waiting.at(-1); job && !signal.aborted; job = this.#waiting.at(-1)) {
        await this.#write(job, signal).catch((error) => error?.code === "ENOENT" || this.onFailure(error));
        if (!signal.aborted) this.#waiting = this.#waiting.filter((other) => other !== job);
      }
    });
    return this.#saving;
  }

  async #write(job: Job, signal: AbortSignal): Promise<void> {
    const { folder, chain } = job;
    const names = this.pages.fileNames(chain);
    // Other engines write to these folders too.
    this.#bytes = undefined;
    await mkdir(folder, { recursive: true, mode: 0o700 });
    const present = new Set(await readdir(folder));
    const outdated = isShared(folder) ? [] : [...present.difference(new Set(names))];
    for (const name of outdated) await rm(join(folder, name), { force: true });
    const startedAt = Date.now();
    let chainBytes = 0;
    for (const [index, name] of names.entries()) {
      if (signal.aborted || !this.#waiting.includes(job)) return;
      const path = join(folder, name);
      const content = present.has(name) ? undefined : this.pages.encode(chain, index);
      chainBytes += content?.length ?? Bun.file(path).size;
      if (chainBytes > this.budgetBytes * EVICT_TO) return;
      if (content && (await this.#makeRoom(content.length, folder, names))) await writePrivately(path, content);
      else if (!present.has(name)) return;
      // A page is of no use without those before it, so it is made to look older than they are.
      await utimes(path, new Date(startedAt - index), new Date(startedAt - index));
    }
  }

  async #makeRoom(bytes: number, folder: string, spared: string[]): Promise<boolean> {
    if (this.#bytes === undefined || this.#bytes + bytes > this.budgetBytes) {
      const files = await this.#list();
      this.#bytes = files.reduce((sum, { size }) => sum + size, 0);
      const needed = new Set(spared.map((name) => join(folder, name)));
      for (const { path, size } of files) {
        if (this.#bytes + bytes <= this.budgetBytes * EVICT_TO) break;
        if (needed.has(path)) continue;
        await rm(path, { force: true });
        this.#bytes -= size;
      }
    }
    const { bavail, bsize } = await statfs(folder);
    if (this.#bytes + bytes > this.budgetBytes || bavail * bsize < bytes + SPARE_DISK_BYTES) return false;
    this.#bytes += bytes;
    return true;
  }

  /** The oldest first. */
  async #list(): Promise<{ path: string; size: number; mtimeMs: number }[]> {
    const files = [];
    for (const name of await readdir(this.pageDir, { recursive: true })) {
      const path = join(this.pageDir, name);
      const facts = await stat(path).catch(() => undefined);
      if (facts?.isFile() && name !== SECRET_FILE) files.push({ path, size: facts.size, mtimeMs: facts.mtimeMs });
    }
    return files.sort((a, b) => a.mtimeMs - b.mtimeMs);
  }
}

function isShared(folder: string): boolean {
  return folder.endsWith(`/${REQUESTS_FOLDER}`);
}
