import { isUtf8 } from "node:buffer";
import fs, { type Stats } from "node:fs";
import { GatewayError, systemCodeOf } from "../errors.ts";
import { printable } from "../log.ts";
import { DOCUMENT_LIMITS } from "./limits.ts";

/** A path with one character for each of its bytes, since a name unpacked from an old archive may not be UTF-8. */
type RawPath = string;

export interface FolderFile {
  name: string;
  /** Where the folder holds it. This may be a link. */
  entryPath: RawPath;
  /** Holds no link, and lies inside the folder. */
  realPath: RawPath;
  inode: number;
  size: number;
  modifiedAt: number;
  /** Differs after any change. Absent while the file is so new that one more change could leave its times as they are. */
  version: string | undefined;
}

/** One that is only in memory. */
export interface LooseFile {
  name: string;
  size: number;
  bytes: Uint8Array;
}

export interface FolderScan {
  files: FolderFile[];
  complete: boolean;
}

const isPlain = (path: RawPath): boolean => /^[ -~]*$/.test(path);
/** A path as `fs` takes it. A scan makes thousands, and most need no buffer. */
export const pathBytes = (path: RawPath): Buffer | string => (isPlain(path) ? path : Buffer.from(path, "latin1"));
const realPathOf = (path: Buffer | string): RawPath => fs.realpathSync(path, "buffer").toString("latin1");

function nameOf(entry: RawPath): string {
  if (isPlain(entry)) return entry;
  const bytes = Buffer.from(entry, "latin1");
  return printable(isUtf8(bytes) ? bytes.toString() : entry);
}

/** File times advance in ticks: milliseconds on most file systems, and up to two seconds on FAT and some shares. */
function versionOf(stats: Stats, now: number): string | undefined {
  const tickMs = stats.ctimeMs % 10 === 0 ? 2100 : 25;
  const isFresh = Math.min(Math.abs(now - stats.ctimeMs), Math.abs(now - stats.mtimeMs)) < tickMs;
  return isFresh ? undefined : `${stats.ino}:${stats.size}:${stats.mtimeMs}:${stats.ctimeMs}`;
}

/**
 * Every regular file that may be shown, by name. Documents are only ever picked from this list, and a name from
 * outside is never joined to a path, so no name can lead out of the folder.
 */
export function scanFolder(dir: string): FolderScan {
  const scan: FolderScan = { files: [], complete: true };
  const now = Date.now();
  let entriesLeft: number = DOCUMENT_LIMITS.entries;
  let root: RawPath;

  function visit(folder: RawPath, prefix: string, ancestors: RawPath[], behindLink: boolean): void {
    for (const entry of fs.readdirSync(pathBytes(`${folder}/`), "latin1")) {
      const name = nameOf(entry);
      if (name.startsWith(".")) continue;
      if (entriesLeft-- <= 0 || ancestors.length > DOCUMENT_LIMITS.depth) {
        scan.complete = false;
        return;
      }
      const entryPath = `${folder}/${entry}`;
      try {
        let realPath = entryPath;
        let stats = fs.lstatSync(pathBytes(entryPath));
        const isLink = stats.isSymbolicLink();
        if (isLink) {
          realPath = realPathOf(pathBytes(entryPath));
          if (!realPath.startsWith(`${root}/`) || realPath.includes("/.", root.length)) continue;
          stats = fs.lstatSync(pathBytes(realPath));
        }
        if (stats.isFile()) {
          const facts = { inode: stats.ino, size: stats.size, modifiedAt: Math.floor(stats.mtimeMs) };
          scan.files.push({ name: prefix + name, entryPath, realPath, ...facts, version: versionOf(stats, now) });
        } else if (stats.isDirectory() && !(isLink && (behindLink || ancestors.includes(realPath)))) {
          // One linked folder to a path: links among folders can otherwise name a file in countless ways.
          visit(realPath, `${prefix}${name}/`, [...ancestors, realPath], behindLink || isLink);
        }
      } catch (error) {
        // A broken link, a closed subfolder or a file that has just gone must not hide the others.
        if (!systemCodeOf(error)) throw error;
      }
    }
  }

  try {
    root = realPathOf(dir).replace(/\/$/, "");
    visit(root, "", [root], false);
  } catch (cause) {
    const code = systemCodeOf(cause);
    if (code === "ENOENT") return scan;
    throw new GatewayError("storage_failed", `The documents folder cannot be read (${code}).`, { cause });
  }
  scan.files.sort((a, b) => (a.name < b.name ? -1 : 1));
  return scan;
}

/** Reads from the very file that the scan saw, even if a link or a pipe has since taken its place or its folder's. */
export function readBytes(file: FolderFile | LooseFile, position: number, length: number): Buffer<ArrayBuffer> {
  if ("bytes" in file) return Buffer.from(new Uint8Array(file.bytes.subarray(position, position + length)).buffer);
  const path = pathBytes(file.realPath);
  let descriptor: number | undefined;
  try {
    descriptor = fs.openSync(path, fs.constants.O_RDONLY | fs.constants.O_NOFOLLOW | fs.constants.O_NONBLOCK);
    const stats = fs.fstatSync(descriptor);
    if (!stats.isFile() || stats.ino !== file.inode || realPathOf(path) !== file.realPath) throw new Error("Replaced");
    const bytes = Buffer.allocUnsafeSlow(Math.min(length, file.size - position));
    return bytes.subarray(0, fs.readSync(descriptor, bytes, 0, bytes.length, position));
  } catch (cause) {
    const code = systemCodeOf(cause);
    if (code === undefined || code === "ENOENT" || code === "ELOOP") {
      throw new GatewayError("conflict", `'${file.name}' changed while it was being read. Try again.`, { cause });
    }
    const reason = code === "EACCES" ? "the gateway has no permission to read it" : code;
    throw new GatewayError("storage_failed", `'${file.name}' cannot be read: ${reason}.`, { cause });
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}
