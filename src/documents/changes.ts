import { randomUUID } from "node:crypto";
import fs from "node:fs/promises";
import { dirname, join } from "node:path";
import { GatewayError, systemCodeOf } from "../errors.ts";
import { LIMITS } from "../limits.ts";
import { pathBytes } from "./folder.ts";
import { DOCUMENT_LIMITS } from "./limits.ts";
import { formatSize } from "./strings.ts";

export interface Upload {
  name: string;
  body: AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
  /** What the sender announced, so that too large a file is refused before it is sent. */
  size?: number;
}

/** What most file systems allow in one part of a path. */
const PART_BYTES = 255;
/** A dotfile, so that a half-written upload is neither listed nor read. */
const PARTIAL_PREFIX = ".upload-";
const ABANDONED_MS = 60 * 60 * 1000;

const STORAGE_FAULTS: Record<string, string> = {
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EROFS: "the folder is read-only",
  EACCES: "the gateway has no permission to write there",
  EPERM: "the gateway has no permission to write there",
};

function nameFault(name: string, parts: string[]): string | undefined {
  if (/[\p{Cc}\p{Cs}\u2028\u2029\\]/u.test(name)) return "must not hold control characters or backslashes";
  if (parts.some((part) => part.trim() === "")) return "must not be empty, nor have an empty part between slashes";
  if (parts.some((part) => part.startsWith("."))) return "must have no part that begins with a dot";
  if (parts.length > DOCUMENT_LIMITS.depth) return `must have at most ${DOCUMENT_LIMITS.depth} parts`;
  const isLong =
    Buffer.byteLength(name) > DOCUMENT_LIMITS.nameBytes || parts.some((part) => Buffer.byteLength(part) > PART_BYTES);
  return isLong ? `must be at most ${DOCUMENT_LIMITS.nameBytes} bytes, and ${PART_BYTES} between slashes` : undefined;
}

function checkedParts(name: string): string[] {
  const parts = name.split("/");
  const fault = nameFault(name, parts);
  if (fault) throw new GatewayError("invalid_request", `A document's name ${fault}.`, { field: "name" });
  return parts;
}

function checkSize(size: number): void {
  if (size <= LIMITS.uploadBytes) return;
  const message = `An upload may be at most ${formatSize(LIMITS.uploadBytes)}. Copy a larger file into the folder instead.`;
  throw new GatewayError("too_large", message);
}

function storageFailure(cause: unknown): never {
  const code = cause instanceof GatewayError ? undefined : systemCodeOf(cause);
  if (!code) throw cause;
  const message = `The documents folder could not be changed: ${STORAGE_FAULTS[code] ?? code}.`;
  throw new GatewayError("storage_failed", message, { cause });
}

const ignoring =
  (code: string) =>
  (error: unknown): undefined => {
    if (systemCodeOf(error) !== code) throw error;
  };

/**
 * Follows `parts` as far as they exist, and refuses links. A part that is there in another Unicode form keeps that
 * form, or the folder would come to hold two names that look the same.
 */
async function placeOf(dir: string, parts: string[]): Promise<{ path: string; nearestFolder: string }> {
  let path = dir;
  let nearestFolder = dir;
  for (const [index, part] of parts.entries()) {
    const entries = (await fs.readdir(path).catch(ignoring("ENOENT"))) ?? [];
    const twin = entries.includes(part) ? part : entries.find((entry) => entry.normalize() === part.normalize());
    path = join(path, twin ?? part);
    const stats = await fs.lstat(path).catch(ignoring("ENOENT"));
    const isLast = index === parts.length - 1;
    if (stats && !(isLast ? stats.isFile() : stats.isDirectory())) {
      const fault = stats.isSymbolicLink()
        ? "a link, which uploads do not follow"
        : `not a ${isLast ? "file" : "folder"}`;
      throw new GatewayError("conflict", `'${parts.slice(0, index + 1).join("/")}' is ${fault}.`);
    }
    if (stats?.isDirectory()) nearestFolder = path;
  }
  return { path, nearestFolder };
}

/** Clears what a gateway that was killed in mid-upload left behind. */
async function sweep(folder: string): Promise<void> {
  for (const entry of await fs.readdir(folder)) {
    if (!entry.startsWith(PARTIAL_PREFIX)) continue;
    const stats = await fs.lstat(join(folder, entry)).catch(ignoring("ENOENT"));
    if (stats?.isFile() && Date.now() - stats.mtimeMs > ABANDONED_MS) await fs.rm(join(folder, entry), { force: true });
  }
}

async function receive(path: string, body: Upload["body"]): Promise<number> {
  await using file = await fs.open(path, "wx");
  let size = 0;
  for await (const chunk of body) {
    size += chunk.length;
    checkSize(size);
    await file.writeFile(chunk);
  }
  await file.sync();
  return size;
}

async function write(dir: string, parts: string[], body: Upload["body"]): Promise<number> {
  await fs.mkdir(dir, { recursive: true });
  // A subfolder may be another disk, which a rename cannot reach.
  const { nearestFolder } = await placeOf(dir, parts);
  await sweep(nearestFolder);
  const partial = join(nearestFolder, PARTIAL_PREFIX + randomUUID());
  try {
    const size = await receive(partial, body);
    // The body may have taken minutes, so the way to its place is checked again.
    const { path } = await placeOf(dir, parts);
    await fs.mkdir(dirname(path), { recursive: true });
    await fs.rename(partial, path);
    await using parent = await fs.open(dirname(path));
    await parent.sync().catch(ignoring("EINVAL"));
    return size;
  } finally {
    await fs.rm(partial, { force: true }).catch(() => {});
  }
}

/** Adds or replaces a document, whole or not at all. Gives its size. */
export async function saveDocument(dir: string, { name, body, size = 0 }: Upload): Promise<number> {
  const parts = checkedParts(name);
  checkSize(size);
  return write(dir, parts, body).catch(storageFailure);
}

/** Of a link, only the link goes. */
export async function removeDocument(entryPath: string): Promise<void> {
  await fs.unlink(pathBytes(entryPath)).catch(ignoring("ENOENT")).catch(storageFailure);
}
