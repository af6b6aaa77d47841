// Files that go with a message. They are read here: the server opens no path that a client names.
import { readFile, stat } from "node:fs/promises";
import { basename } from "node:path";
import type { NewMessage } from "../../client/index.ts";
import { messageOf, systemCodeOf } from "../../errors.ts";
import { LIMITS } from "../../limits.ts";
import { formatOf } from "../../media/formats.ts";
import { formatBytes } from "../../models/progress.ts";
import { resolvePath } from "../../settings/assignment.ts";
import { CommandError, EXIT } from "../exit.ts";

export interface AttachedFile {
  name: string;
  list: "images" | "audio" | "documents";
  bytes: Buffer;
}

/** Base64 takes four bytes for three, and the frame must also hold the text. */
const MOST_BYTES = (LIMITS.frameBytes * 3) / 4 - LIMITS.messageCharacters * 4;
const CAUSES: Record<string, string> = { ENOENT: "it does not exist", EACCES: "permission is denied" };

function listFor(bytes: Buffer): AttachedFile["list"] {
  const format = formatOf(bytes);
  // These two are known among the pictures only to be refused there. A web page may begin like an SVG.
  if (!format || format.name === "PDF" || format.name === "SVG") return "documents";
  return format.kind === "image" ? "images" : "audio";
}

async function readWithin(path: string, others: AttachedFile[]): Promise<Buffer> {
  const stats = await stat(path);
  if (!stats.isFile()) throw new Error(stats.isDirectory() ? "it is a folder" : "it is not a regular file");
  if (stats.size === 0) throw new Error("it is empty");
  if (others.length >= LIMITS.attachments) throw new Error(`a message takes at most ${LIMITS.attachments} files`);
  if (stats.size > LIMITS.attachmentBytes) {
    throw new Error(`it has ${formatBytes(stats.size)}, and the limit is ${LIMITS.attachmentBytes / 2 ** 20} MiB`);
  }
  if (others.reduce((sum, { bytes }) => sum + bytes.length, stats.size) > MOST_BYTES) {
    throw new Error(`one message's files may have ${formatBytes(MOST_BYTES)} in all`);
  }
  return readFile(path);
}

/** Adds a file to those of the next message, judged by its content. */
export async function attach(files: AttachedFile[], path: string): Promise<AttachedFile> {
  const bytes = await readWithin(resolvePath(path, "."), files).catch((error: unknown) => {
    const cause = CAUSES[systemCodeOf(error) ?? ""] ?? messageOf(error);
    throw new CommandError(`Cannot attach ${path}: ${cause}.`, EXIT.usage);
  });
  const file = { name: basename(path), list: listFor(bytes), bytes };
  files.push(file);
  return file;
}

/** A file that is dropped on a terminal arrives quoted, or with its spaces escaped. */
export function unquotePath(typed: string): string {
  if (!/^['"]|\\/.test(typed)) return typed;
  return typed.replace(/'([^']*)'|"([^"]*)"|\\(.)/g, "$1$2$3");
}

export function fieldsFor(files: AttachedFile[]): Pick<NewMessage, AttachedFile["list"]> {
  const of = (list: AttachedFile["list"]): { name: string; data: string }[] | undefined => {
    const listed = files.filter((file) => file.list === list);
    return listed.length > 0 ? listed.map(({ name, bytes }) => ({ name, data: bytes.toString("base64") })) : undefined;
  };
  return {
    images: of("images")?.map(({ data }) => data),
    audio: of("audio")?.map(({ data }) => data),
    documents: of("documents"),
  };
}

/** The server knows a picture or a sound only by its place in the frame. */
export function withFileNames(error: string, files: AttachedFile[]): string {
  return error.replace(/'(images|audio|documents)\.(\d+)(\.data)?'/g, (field, list: string, index: string) => {
    return files.filter((file) => file.list === list)[Number(index)]?.name ?? field;
  });
}
