// Hands a file to its format's reader, which is loaded only then.
import { messageOf } from "../../errors.ts";
import { clip } from "../strings.ts";
import { contentOf } from "./content.ts";
import type { Conversion, ConversionResult } from "./converter.ts";
import { spellMarks } from "./marks.ts";
import { decodeWhole } from "./plain.ts";
import { checkLength, ENCRYPTED, Refusal } from "./refusal.ts";
import { normalize } from "./text.ts";

type Format = Conversion["format"];

const KINDS: Record<Format, string> = {
  pdf: "PDF",
  html: "web page",
  word: "Word document",
  excel: "Excel workbook",
  powerpoint: "PowerPoint presentation",
  "open-document": "OpenDocument file",
  epub: "EPUB book",
  rtf: "RTF document",
  mail: "mail message",
  outlook: "Outlook message",
};
const OLD_FORMATS: Partial<Record<Format, string>> = {
  word: "Word's old .doc format. Save it as .docx.",
  excel: "Excel's old .xls format. Save it as .xlsx.",
  powerpoint: "PowerPoint's old .ppt format. Save it as .pptx.",
};
/** Office keeps both encrypted and pre-2007 files in this container, rather than in a zip archive. */
const COMPOUND_FILE = "d0cf11e0";
/** Of messages attached to messages. */
const DEEPEST = 8;
/** A cause may quote the file. */
const CAUSE_CHARACTERS = 200;

async function archiveToText(format: Format, bytes: Buffer): Promise<string> {
  if (bytes.toString("hex", 0, 4) === COMPOUND_FILE) {
    const isLocked = bytes.includes("EncryptedPackage", 0, "utf16le") || !OLD_FORMATS[format];
    throw new Refusal(isLocked ? ENCRYPTED : `is in ${OLD_FORMATS[format]}`);
  }
  if (format === "open-document" && bytes.indexOf("PK") !== 0) {
    return (await import("./open-document/index.ts")).flatOpenDocumentToText(await decodeWhole(bytes));
  }
  const archive = await (await import("./archive.ts")).Archive.open(bytes);
  if (archive.has("META-INF/container.xml")) return (await import("./epub.ts")).epubToText(archive);
  if (archive.has("META-INF/manifest.xml") || archive.has("content.xml")) {
    return (await import("./open-document/index.ts")).openDocumentToText(archive);
  }
  return (await import("./office/index.ts")).officeToText(archive);
}

async function attachmentText(name: string, bytes: Buffer, depth: number): Promise<string> {
  if (depth > DEEPEST) return "[Not read: it is attached too deep in other messages.]";
  const content = contentOf(name, bytes.length, (at, length) => bytes.subarray(at, at + length));
  if (content.format === "binary") return "[Not read: it is not text.]";
  if (content.format === "plain") return decodeWhole(bytes);
  const source = content.plain ? Buffer.from(await decodeWhole(bytes)) : bytes;
  const result = await convert({ format: content.format, bytes: new Uint8Array(source) }, depth);
  return "text" in result ? result.text : `[Not read: it ${result.refusal}]`;
}

async function read(format: Format, bytes: Buffer, depth: number): Promise<string> {
  const readAttachment = (name: string, content: Buffer): Promise<string> => attachmentText(name, content, depth + 1);
  switch (format) {
    case "pdf":
      return (await import("./pdf/index.ts")).pdfToText(new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length));
    case "html":
      return (await import("./html.ts")).htmlToText(bytes.toString());
    case "rtf":
      return (await import("./rtf.ts")).rtfToText(bytes);
    case "mail":
      return (await import("./mail.ts")).mailToText(bytes, readAttachment);
    case "outlook":
      return (await import("./mail.ts")).outlookToText(bytes, readAttachment);
    default:
      return archiveToText(format, bytes);
  }
}

export async function convert({ format, bytes }: Conversion, depth = 0): Promise<ConversionResult> {
  const kind = KINDS[format];
  try {
    const text = spellMarks(await read(format, Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length), depth));
    checkLength(text.length);
    if (text !== "" || format === "html") return { text: normalize(text).toWellFormed() };
    return { refusal: `is ${/^[EOR]/.test(kind) ? "an" : "a"} ${kind} with no text in it. Pictures are not read.` };
  } catch (error) {
    if (error instanceof Refusal) return { refusal: error.message };
    const [cause = ""] = messageOf(error).split(/ : |\n/);
    return { refusal: `is a damaged ${kind}: ${clip(cause, CAUSE_CHARACTERS)}` };
  }
}
