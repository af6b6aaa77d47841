import { GatewayError } from "../errors.ts";
import { type FolderFile, type LooseFile, readBytes } from "./folder.ts";
import { type Content, contentOf, type Outline, outlineOf } from "./formats/content.ts";
import type { Conversion, Converter } from "./formats/converter.ts";
import { MARKER, type Place, placeAt } from "./formats/places.ts";
import type { PlainText } from "./formats/plain.ts";
import { type DocumentText, packText, sliceOf } from "./formats/text.ts";
import { DOCUMENT_LIMITS } from "./limits.ts";
import { formatSize } from "./strings.ts";

export { type Outline, outlineOf };

/** What search needs of a document. */
export type Searchable = Pick<Document, "name" | "outline" | "text" | "placeAt">;

/** One version of one file, with what has been learnt about it. A changed file gets a new `Document`. */
export class Document<File extends FolderFile | LooseFile = FolderFile> {
  readonly name: string;
  readonly #converter: Pick<Converter, "convert">;
  #content: Content | undefined;
  #converted: Promise<DocumentText> | undefined;
  #isRefused = false;
  #places: { start: number; place: Place }[] = [];

  constructor(
    readonly file: File,
    converter: Pick<Converter, "convert">,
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

  /** Known once its text has been asked for. */
  get isBinary(): boolean {
    return this.#content?.format === "binary";
  }

  /** The page or sheet at an offset of its text, once that has been read. */
  placeAt(offset: number): Place {
    return this.#places.findLast(({ start }) => start <= offset)?.place ?? {};
  }

  /** Rejects with the reason if the file has no text to give. */
  async text(): Promise<DocumentText> {
    const content = this.#readableContent();
    if (content.format === "plain") return content.plain;
    this.#converted ??= this.#convert(content.format, content.plain);
    return this.#converted;
  }

  #readableContent(): Exclude<Content, { format: "binary" }> {
    this.#content ??= contentOf(this.name, this.file.size, (at, length) => readBytes(this.file, at, length));
    const size = formatSize(this.file.size);
    if (this.#content.format === "binary") {
      const { hint } = this.#content;
      throw new GatewayError("unsupported", `'${this.name}' is not text: it is a binary file of ${size}.${hint}`);
    }
    if (this.#content.format !== "plain" && this.file.size > DOCUMENT_LIMITS.convertedFileBytes) {
      const limit = formatSize(DOCUMENT_LIMITS.convertedFileBytes);
      throw new GatewayError("too_large", `'${this.name}' is ${size}. Files of its kind are read up to ${limit}.`);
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
    if ("text" in result) {
      const markers = [...result.text.matchAll(new RegExp(MARKER, "gm"))];
      // A copy, since a slice would keep the whole text in memory.
      this.#places = markers.map(({ index, 0: line }) => ({
        start: index,
        place: placeAt(Buffer.from(line).toString(), 0),
      }));
      return packText(result.text);
    }
    this.#isRefused = true;
    throw new GatewayError("unsupported", `'${this.name}' ${result.refusal}`);
  }
}
