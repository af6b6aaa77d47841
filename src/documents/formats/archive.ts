import { posix } from "node:path";
import JSZip from "jszip";
import { DOCUMENT_LIMITS } from "../limits.ts";
import { formatSize } from "../strings.ts";
import { decodeWhole } from "./plain.ts";
import { Refusal } from "./refusal.ts";
import { type Consumer, parseXml, Xml } from "./xml.ts";

const ZIP_ENTRY = Buffer.from("PK\x01\x02", "latin1");

function checkEntryCount(bytes: Buffer): void {
  let entries = 0;
  for (let at = bytes.indexOf(ZIP_ENTRY); at >= 0; at = bytes.indexOf(ZIP_ENTRY, at + 1)) {
    if (++entries > DOCUMENT_LIMITS.archiveEntries) {
      throw new Refusal(`is an archive of more than ${DOCUMENT_LIMITS.archiveEntries} parts, which is the limit.`);
    }
  }
}

/** Where a link in the part `from` leads. */
export const resolvePart = (from: string, link: string): string =>
  posix.resolve("/", posix.dirname(from), link.replaceAll("\\", "/")).slice(1);

/** The same for every way of writing a part's path. */
export const keyOf = (path: string): string =>
  path
    .replace(/(?:%[\da-f]{2})+/gi, (escaped) => Buffer.from(escaped.replaceAll("%", ""), "hex").toString())
    .replaceAll("\\", "/")
    .toLowerCase();

/** The zip archive that Office, OpenDocument and EPUB files are. Only the parts that are asked for are unpacked. */
export class Archive {
  readonly #parts: Map<string, JSZip.JSZipObject>;
  #unpacked = 0;

  private constructor(zip: JSZip) {
    this.#parts = new Map(Object.values(zip.files).map((part) => [keyOf(part.name), part]));
  }

  static async open(bytes: Buffer): Promise<Archive> {
    checkEntryCount(bytes);
    return new Archive(await JSZip.loadAsync(bytes));
  }

  has(path: string): boolean {
    return this.#parts.has(keyOf(path));
  }

  /** Counts the bytes as they are unpacked, since an archive can misstate its sizes. */
  async text(path: string): Promise<string> {
    const part = this.#parts.get(keyOf(path));
    if (!part) throw new Error(`it lacks its part ${path}`);
    const chunks: Buffer[] = [];
    await new Promise<void>((resolve, reject) => {
      const stream = part.nodeStream().on("error", reject).on("end", resolve);
      stream.on("data", (chunk: Buffer) => {
        chunks.push(chunk);
        this.#unpacked += chunk.length;
        if (this.#unpacked <= DOCUMENT_LIMITS.unpackedBytes) return;
        stream.pause();
        reject(new Refusal(`unpacks to more than ${formatSize(DOCUMENT_LIMITS.unpackedBytes)}, which is the limit.`));
      });
    });
    return decodeWhole(Buffer.concat(chunks));
  }

  async xml(path: string, consume?: Consumer): Promise<Xml> {
    return parseXml(await this.text(path), consume);
  }

  /** An empty element stands for a part that is not there. */
  async optionalXml(path: string | undefined): Promise<Xml> {
    return path && this.has(path) ? this.xml(path) : new Xml("");
  }
}
