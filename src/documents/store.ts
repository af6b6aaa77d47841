import fs from "node:fs";
import { join } from "node:path";
import { systemCodeOf } from "../errors.ts";
import { VERSION } from "../program.ts";
import type { FolderFile } from "./folder.ts";
import { READING_VERSION } from "./formats/places.ts";

/** A file's converted text and its terms belong to one version of it. Its vectors outlive an edit. */
export type Part = "text" | "words" | "vectors";

export interface Stored<Facts> {
  facts: Facts;
  /** Each begins where any typed array may. */
  arrays: Uint8Array[];
}

type Owner = Pick<FolderFile, "name" | "realPath" | "version">;

/** Stands for the folder, in what belongs to no one file. */
export const NO_FILE: Owner = { name: "", realPath: "", version: undefined };

/** Raise it when terms, what is embedded, or the layout of any part change. */
const FORMAT = 1;
/** The checksum of all that follows it, and the length of the JSON header. */
const PREAMBLE_BYTES = 8;

const aligned = (bytes: number): number => Math.ceil(bytes / 8) * 8;

export function viewOf<View>(
  Type: { new (buffer: ArrayBufferLike, offset: number, length: number): View; BYTES_PER_ELEMENT: number },
  bytes: Uint8Array = new Uint8Array(),
): View {
  return new Type(bytes.buffer, bytes.byteOffset, bytes.length / Type.BYTES_PER_ELEMENT);
}

function fileNameOf({ name, realPath, version }: Owner, part: Part): string | undefined {
  if (part === "vectors") return `${Bun.hash(name).toString(16)}.${part}`;
  const identity = [name, realPath, version, READING_VERSION, VERSION].join("\0");
  return version && `${Bun.hash(identity).toString(16)}.${part}`;
}

function encode(stamp: string, facts: unknown, arrays: ArrayBufferView[]): Buffer {
  const sizes = arrays.map(({ byteLength }) => byteLength);
  const header = Buffer.from(JSON.stringify({ format: FORMAT, stamp, facts, sizes }));
  let at = PREAMBLE_BYTES + aligned(header.length);
  const bytes = Buffer.alloc(sizes.reduce((sum, size) => sum + aligned(size), at));
  bytes.writeUInt32LE(header.length, 4);
  bytes.set(header, PREAMBLE_BYTES);
  for (const { buffer, byteOffset, byteLength } of arrays) {
    bytes.set(new Uint8Array(buffer, byteOffset, byteLength), at);
    at += aligned(byteLength);
  }
  bytes.writeUInt32LE(Bun.hash.crc32(bytes.subarray(4)));
  return bytes;
}

function decode<Facts>(bytes: Buffer, stamp: string): Stored<Facts> | undefined {
  if (bytes.readUInt32LE() !== Bun.hash.crc32(bytes.subarray(4))) return undefined;
  const headerEnd = PREAMBLE_BYTES + bytes.readUInt32LE(4);
  const header: { format: number; stamp: string; facts: Facts; sizes: number[] } = JSON.parse(
    bytes.toString("utf8", PREAMBLE_BYTES, headerEnd),
  );
  if (header.format !== FORMAT || header.stamp !== stamp) return undefined;
  const whole = bytes.byteOffset % 8 === 0 ? bytes : new Uint8Array(bytes);
  let end = headerEnd;
  const arrays = header.sizes.map((size) => {
    end = aligned(end) + size;
    return whole.subarray(end - size, end);
  });
  return { facts: header.facts, arrays };
}

/**
 * What has been learnt about each document, in files that only the gateway's user can read. It is a cache: a part that
 * is missing, damaged or out of date is made again, and one that cannot be written is done without.
 */
export class IndexStore {
  /** Why a write has failed, if one has. */
  fault: string | undefined;

  constructor(private readonly dir: string | undefined) {}

  /** `stamp` names whatever else the part depends on. */
  read<Facts>(file: Owner, part: Part, stamp = ""): Stored<Facts> | undefined {
    const path = this.#pathOf(file, part);
    try {
      return path === undefined ? undefined : decode(fs.readFileSync(path), stamp);
    } catch {
      return undefined;
    }
  }

  write(file: Owner, part: Part, stamp: string, facts: unknown, arrays: ArrayBufferView[]): void {
    const path = this.#pathOf(file, part);
    if (path === undefined) return;
    const bytes = encode(stamp, facts, arrays);
    this.#change((dir) => {
      fs.mkdirSync(dir, { recursive: true, mode: 0o700 });
      const partial = join(dir, "partial");
      try {
        fs.writeFileSync(partial, bytes, { mode: 0o600 });
        fs.renameSync(partial, path);
      } finally {
        fs.rmSync(partial, { force: true });
      }
    });
  }

  /** Deletes the parts of all other files, and of other versions of these. */
  keepOnly(files: Owner[]): void {
    const parts: Part[] = ["text", "words", "vectors"];
    this.#change((dir) => {
      if (!fs.existsSync(dir)) return;
      const wanted = new Set([NO_FILE, ...files].flatMap((file) => parts.map((part) => fileNameOf(file, part))));
      for (const name of fs.readdirSync(dir)) {
        if (!wanted.has(name)) fs.rmSync(join(dir, name), { force: true, recursive: true });
      }
    });
  }

  #pathOf(file: Owner, part: Part): string | undefined {
    const name = fileNameOf(file, part);
    return this.dir && name ? join(this.dir, name) : undefined;
  }

  #change(work: (dir: string) => void): void {
    if (this.dir === undefined) return;
    try {
      work(this.dir);
    } catch (error) {
      this.fault = systemCodeOf(error);
      if (!this.fault) throw error;
    }
  }
}
