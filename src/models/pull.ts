import { createHash } from "node:crypto";
import { createReadStream, statSync } from "node:fs";
import { mkdir, open, rename, rm, statfs } from "node:fs/promises";
import { dirname } from "node:path";
import { GatewayError, messageOf, systemCodeOf } from "../errors.ts";
import { type HubFile, type HubReference, isSafePath, MODEL_EXTENSION } from "./catalog.ts";
import { describeRemoteFile, type Hub, listRemoteFiles, openRemoteFile, type RemoteFile } from "./hub.ts";
import { HubUnavailable, type RetryOptions, retrying } from "./hub-refusals.ts";
import { hasModelExtension, pathOfHubFile } from "./library.ts";
import { lockDownload, partialPath, removePartials } from "./partial.ts";
import { formatBytes, ProgressMeter, type PullProgress } from "./progress.ts";

/** Left free after a download, so that it cannot starve the database on the same disk. */
const RESERVE_BYTES = 64 * 1024 * 1024;
const STALL_MS = 30_000;

export interface PullOptions extends RetryOptions {
  dataDir: string;
  hub: Hub;
  onProgress(progress: PullProgress): void;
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
    this.stallMs = options.stallMs ?? STALL_MS;
  }

  async run(): Promise<PullResult> {
    const { dataDir, hub, signal } = this.options;
    const path = pathOfHubFile(dataDir, this.source);
    const remote = await retrying(this.options, () =>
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
    await retrying(
      this.options,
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

/** The file that is named, or else the repository's only model. Of several, the error lists each. */
export async function chooseFile(
  { repository, file }: HubReference,
  hub: Hub,
  options: RetryOptions,
): Promise<HubFile> {
  if (file !== undefined) return { repository, file };
  const files = await retrying(options, () =>
    listRemoteFiles(hub, repository, AbortSignal.any([options.signal, AbortSignal.timeout(STALL_MS)])),
  );
  const models = files.filter(({ path }) => hasModelExtension(path) && isSafePath(path));
  const [only, another] = models;
  if (!only) {
    const message = `${repository} has no ${MODEL_EXTENSION} file, the only kind that LiteRT-LM runs.`;
    throw new GatewayError("not_found", message, { field: "name" });
  }
  if (!another) return { repository, file: only.path };
  const choices = models.map(({ path, size }) => `\n  ${repository}/${path} (${formatBytes(size)})`).join("");
  const message = `${repository} has ${models.length} models. Pull one of:${choices}`;
  throw new GatewayError("invalid_request", message, { field: "name" });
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
