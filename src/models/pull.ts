import { createHash } from "node:crypto";
import { createReadStream, statSync } from "node:fs";
import { mkdir, open, rename, rm, statfs } from "node:fs/promises";
import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { GatewayError, messageOf, systemCodeOf } from "../errors.ts";
import type { HubFile } from "./catalog.ts";
import { describeRemoteFile, type Hub, HubUnavailable, openRemoteFile, type RemoteFile } from "./hub.ts";
import { pathOfHubFile } from "./library.ts";
import { lockDownload, partialPath, removePartials } from "./partial.ts";
import { formatBytes, ProgressMeter, type PullProgress } from "./progress.ts";

/** Left free after a download, so that it cannot starve the database on the same disk. */
const RESERVE_BYTES = 64 * 1024 * 1024;

export interface PullOptions {
  dataDir: string;
  hub: Hub;
  signal: AbortSignal;
  onProgress(progress: PullProgress): void;
  /** The pause before each new try. A try that gets further starts the list again. */
  retryDelaysMs?: number[];
  /** How long the hub may send nothing before the connection is given up. */
  stallMs?: number;
}

export interface PullResult {
  path: string;
  size: number;
  /** False if the file was there already, and matched the hub's checksum. */
  downloaded: boolean;
}

function sizeOf(path: string): number {
  return statSync(path, { throwIfNoEntry: false })?.size ?? 0;
}

async function matches(path: string, { size, digest }: RemoteFile, signal: AbortSignal): Promise<boolean> {
  const hash = createHash(digest.algorithm);
  if (digest.algorithm === "sha1") hash.update(`blob ${size}\0`);
  for await (const chunk of createReadStream(path, { highWaterMark: 1024 * 1024, signal })) hash.update(chunk);
  return hash.digest("hex") === digest.hex;
}

async function checkFreeSpace(folder: string, file: string, neededBytes: number): Promise<void> {
  const { bavail, bsize } = await statfs(folder);
  if (bavail * bsize >= neededBytes + RESERVE_BYTES) return;
  throw new GatewayError(
    "storage_failed",
    `Not enough free space: ${file} needs ${formatBytes(neededBytes + RESERVE_BYTES)}, and ${folder} has ${formatBytes(bavail * bsize)}. Free some, or choose another data folder.`,
  );
}

class Download {
  private readonly stallMs: number;

  constructor(
    private readonly source: HubFile,
    private readonly options: PullOptions,
  ) {
    this.stallMs = options.stallMs ?? 30_000;
  }

  async run(): Promise<PullResult> {
    const { dataDir, hub, signal } = this.options;
    const path = pathOfHubFile(dataDir, this.source);
    const remote = await this.retrying(() =>
      describeRemoteFile(hub, this.source, AbortSignal.any([signal, AbortSignal.timeout(this.stallMs)])),
    );
    const meter = new ProgressMeter(remote.size, this.options.onProgress);
    await mkdir(dirname(path), { recursive: true, mode: 0o700 });
    using _lock = lockDownload(dataDir, path);

    if (remote.size > 0 && sizeOf(path) === remote.size) {
      meter.verifying();
      if (await matches(path, remote, signal)) return { path, size: remote.size, downloaded: false };
    }
    const partial = partialPath(path, remote.digest.hex);
    removePartials(path, partial);
    await checkFreeSpace(dirname(path), this.source.file, remote.size - sizeOf(partial));
    await this.retrying(
      () => this.fill(partial, remote, meter),
      () => sizeOf(partial),
    );

    meter.verifying();
    if (!(await matches(partial, remote, signal))) {
      await rm(partial);
      throw new GatewayError(
        "model_unavailable",
        `${this.source.file} does not match the hub's ${remote.digest.algorithm === "sha256" ? "SHA-256" : "SHA-1"} checksum, so it was deleted. Pull it again.`,
      );
    }
    await rename(partial, path);
    return { path, size: remote.size, downloaded: true };
  }

  private async retrying<T>(attempt: () => Promise<T>, reached: () => number = () => 0): Promise<T> {
    const { signal, retryDelaysMs = [250, 1000, 3000] } = this.options;
    let furthest = reached();
    for (let failures = 0; ; failures++) {
      try {
        return await attempt();
      } catch (error) {
        if (reached() > furthest) [furthest, failures] = [reached(), 0];
        const delay = retryDelaysMs[failures];
        if (!(error instanceof HubUnavailable) || delay === undefined) throw error;
        await sleep(delay, undefined, { signal });
      }
    }
  }

  /** Appends what the partial file lacks, and makes it durable. */
  private async fill(partial: string, { size }: RemoteFile, meter: ProgressMeter): Promise<void> {
    await using file = await open(partial, "a");
    let received = sizeOf(partial);
    if (received < size) {
      const connection = new AbortController();
      const watchdog = setTimeout(() => connection.abort(new Error("it stopped sending")), this.stallMs);
      const signal = AbortSignal.any([this.options.signal, connection.signal]);
      try {
        const { start, body } = await openRemoteFile(this.options.hub, this.source, received, signal);
        await file.truncate(start);
        received = start;
        meter.restart(received);
        for await (const chunk of untilBroken(body)) {
          // The checksum will refuse an overlong file; this only keeps it from filling the disk first.
          await file.writeFile(chunk.subarray(0, size + 1 - received));
          received += chunk.length;
          if (received > size) break;
          meter.advance(received);
          watchdog.refresh();
        }
      } finally {
        clearTimeout(watchdog);
        connection.abort();
      }
    }
    if (received < size) {
      throw new HubUnavailable(
        `The download of ${this.source.file} broke off at ${formatBytes(received)} of ${formatBytes(size)}. Pull it again to resume.`,
      );
    }
    await file.sync();
  }
}

/** A lost connection shows as a short file, like one that the server closed early. */
async function* untilBroken(body: AsyncIterable<Uint8Array> | Uint8Array[]): AsyncIterable<Uint8Array> {
  try {
    yield* body;
  } catch {
    return;
  }
}

/** The file gets its name only once it is whole and verified. An abort keeps what has arrived, for the next pull. */
export async function pullFile(source: HubFile, options: PullOptions): Promise<PullResult> {
  try {
    return await new Download(source, options).run();
  } catch (error) {
    options.signal.throwIfAborted();
    if (error instanceof GatewayError) throw error;
    const cause =
      systemCodeOf(error) === "ENOSPC" ? "the disk is full. Free some space, and pull again" : messageOf(error);
    throw new GatewayError("storage_failed", `Could not save ${source.file}: ${cause}.`, { cause: error });
  }
}
