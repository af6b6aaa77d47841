import JSZip from "jszip";
import mammoth from "mammoth";
import { messageOf } from "../../errors.ts";
import { DOCUMENT_LIMITS } from "../limits.ts";
import { formatSize } from "../strings.ts";
import { htmlToText } from "./html.ts";
import { Refusal } from "./refusal.ts";

/** Word keeps both encrypted and pre-2007 documents in this container, rather than in a zip archive. */
const COMPOUND_FILE = "d0cf11e0";
const ZIP_ENTRY = Buffer.from("PK\x01\x02", "latin1");

function checkEntryCount(bytes: Buffer): void {
  let entries = 0;
  for (let at = bytes.indexOf(ZIP_ENTRY); at >= 0; at = bytes.indexOf(ZIP_ENTRY, at + 1)) {
    if (++entries > DOCUMENT_LIMITS.archiveEntries) {
      throw new Refusal(`is an archive of more than ${DOCUMENT_LIMITS.archiveEntries} parts, which is the limit.`);
    }
  }
}

/** Counts the bytes as they are unpacked, since an archive can misstate its sizes. */
async function checkUnpackedSize(bytes: Buffer): Promise<void> {
  let unpacked = 0;
  for (const part of (await JSZip.loadAsync(bytes)).file(/\.(xml|rels)$/i)) {
    await new Promise<void>((resolve, reject) => {
      const stream = part.nodeStream().on("error", reject).on("end", resolve);
      stream.on("data", (chunk: Buffer) => {
        unpacked += chunk.length;
        if (unpacked <= DOCUMENT_LIMITS.unpackedBytes) return;
        stream.pause();
        reject(new Refusal(`unpacks to more than ${formatSize(DOCUMENT_LIMITS.unpackedBytes)}, which is the limit.`));
      });
    });
  }
}

export async function wordToText(bytes: Buffer): Promise<string> {
  if (bytes.toString("hex", 0, 4) === COMPOUND_FILE) {
    throw new Refusal(
      bytes.includes("EncryptedPackage", 0, "utf16le")
        ? "is encrypted with a password. Save a copy without one."
        : "is in Word's old .doc format. Save it as .docx.",
    );
  }
  let html: string;
  try {
    checkEntryCount(bytes);
    await checkUnpackedSize(bytes);
    const convertImage = mammoth.images.imgElement(async () => ({ src: "" }));
    html = (await mammoth.convertToHtml({ buffer: bytes }, { convertImage, styleMap: ["p.Title => h1:fresh"] })).value;
  } catch (error) {
    if (error instanceof Refusal) throw error;
    throw new Refusal(`is a damaged Word document: ${messageOf(error).split(/ : |\n/)[0]}`);
  }
  const text = htmlToText(html);
  if (text === "") throw new Refusal("is a Word document with no text in it. Pictures are not read.");
  return text;
}
