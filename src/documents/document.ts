import { GatewayError } from "../errors.ts";
import { type FolderFile, type LooseFile, readBytes } from "./folder.ts";
import type { Conversion, Converter } from "./formats/converter.ts";
import { declaredEncoding, SNIFFED_BYTES, sniffLayout } from "./formats/encoding.ts";
import { PlainText } from "./formats/plain.ts";
import { type DocumentText, packText, sliceOf } from "./formats/text.ts";
import { DOCUMENT_LIMITS } from "./limits.ts";
import { formatSize } from "./strings.ts";

/** What a passage is shown under: the heading above it, a table's first row, or nothing. */
export type Outline = "headings" | "header-row" | "none";

type Content = { format: "plain" | "html"; plain: PlainText } | { format: "pdf" | "word" } | { format: "binary" };

const OFFICE_HINTS: [RegExp, string][] = [
  [/\.(doc|odt|pages)$/i, " Save it as .docx or PDF."],
  [/\.(xlsx?|ods|numbers)$/i, " Save it as CSV."],
  [/\.(pptx?|odp)$/i, " Save it as PDF."],
];

function contentOf(file: FolderFile | LooseFile): Content {
  const { name, size } = file;
  const head = readBytes(file, 0, SNIFFED_BYTES);
  const pdfAt = head.subarray(0, 1024).indexOf("%PDF-");
  if (pdfAt === 0 || (pdfAt > 0 && /\.pdf$/i.test(name))) return { format: "pdf" };
  const layout = sniffLayout(head);
  if (/\.do[ct][xm]$/i.test(name) && (!layout || head.indexOf("PK") === 0)) return { format: "word" };
  if (!layout) return { format: /\.pdf$/i.test(name) ? "pdf" : "binary" };
  const plain = new PlainText({
    ...layout,
    size,
    read: (position, length) => readBytes(file, position, length),
    declared: /\.(x?html?|xml)$/i.test(name) ? declaredEncoding(head) : undefined,
    isJson: /\.(nd)?jsonl?$/i.test(name),
  });
  return { format: /\.x?html?$/i.test(name) ? "html" : "plain", plain };
}

export function outlineOf(name: string): Outline {
  if (/\.[ct]sv$/i.test(name)) return "header-row";
  return /\.(md|markdown|txt|x?html?|do[ct][xm])$/i.test(name) ? "headings" : "none";
}

/** What search needs of a document. */
export type Searchable = Pick<Document, "name" | "outline" | "text">;

/** One version of one file, with what has been learnt about it. A changed file gets a new `Document`. */
export class Document<File extends FolderFile | LooseFile = FolderFile> {
  readonly name: string;
  readonly #converter: Converter;
  #content: Content | undefined;
  #converted: Promise<DocumentText> | undefined;
  #isRefused = false;

  constructor(
    readonly file: File,
    converter: Converter,
  ) {
    this.name = file.name;
    this.#converter = converter;
  }

  get outline(): Outline {
    return outlineOf(this.name);
  }

  /** As far as is known without converting it. */
  get isReadable(): boolean {
    try {
      this.#readableContent();
      return !this.#isRefused;
    } catch {
      return false;
    }
  }

  /** Rejects with the reason if the file has no text to give. */
  async text(): Promise<DocumentText> {
    const content = this.#readableContent();
    if (content.format === "plain") return content.plain;
    this.#converted ??= this.#convert(content.format, "plain" in content ? content.plain : undefined);
    return this.#converted;
  }

  #readableContent(): Exclude<Content, { format: "binary" }> {
    this.#content ??= contentOf(this.file);
    const size = formatSize(this.file.size);
    if (this.#content.format === "binary") {
      const hint = OFFICE_HINTS.find(([ending]) => ending.test(this.name))?.[1] ?? "";
      throw new GatewayError("unsupported", `'${this.name}' is not text: it is a binary file of ${size}.${hint}`);
    }
    if (this.#content.format !== "plain" && this.file.size > DOCUMENT_LIMITS.convertedFileBytes) {
      const limit = formatSize(DOCUMENT_LIMITS.convertedFileBytes);
      throw new GatewayError("too_large", `'${this.name}' is ${size}. PDF, Word and HTML are read up to ${limit}.`);
    }
    return this.#content;
  }

  async #convert(format: Conversion["format"], markup: PlainText | undefined): Promise<DocumentText> {
    const load = async (): Promise<Conversion> => ({
      format,
      bytes: markup
        ? new TextEncoder().encode(await sliceOf(markup, 0, Number.POSITIVE_INFINITY))
        : readBytes(this.file, 0, this.file.size),
    });
    const result = await this.#converter.convert(load).catch((error: unknown) => {
      // The disk failed, not the document, so the next call tries again.
      this.#converted = undefined;
      throw error;
    });
    if ("text" in result) return packText(result.text);
    this.#isRefused = true;
    throw new GatewayError("unsupported", `'${this.name}' ${result.refusal}`);
  }
}
