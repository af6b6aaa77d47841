import { getDocumentProxy } from "unpdf";
import { DOUBTS, UNMAPPED_FONT } from "../doubts.ts";
import { joinBlocks } from "../marks.ts";
import { marked } from "../places.ts";
import { ENCRYPTED, Refusal } from "../refusal.ts";
import { mendHyphens } from "./hyphens.ts";
import { pageText } from "./page.ts";

export async function pdfToText(bytes: Uint8Array): Promise<string> {
  let needsCharacterMap = false;
  /** What pdf.js asks for data that it does not carry. Of that, only the maps of CJK fonts bear on the text. */
  class BinaryDataFactory {
    async fetch({ kind }: { kind: string }): Promise<never> {
      needsCharacterMap ||= kind === "cMapUrl";
      throw new Error("Not bundled");
    }
  }
  const options = {
    verbosity: 0,
    useWorkerFetch: false,
    BinaryDataFactory,
    // Pictures would otherwise be decoded along with the lines that are drawn.
    maxImageSize: 0,
    disableFontFace: true,
    // A font's name is among these.
    fontExtraProperties: true,
  };
  const pdf = await getDocumentProxy(bytes, options).catch((error: unknown) => {
    throw error instanceof Error && error.name === "PasswordException" ? new Refusal(ENCRYPTED) : error;
  });
  try {
    const pages: string[] = [];
    const damaged = new Set<number>();
    for (let number = 1; number <= pdf.numPages; number++) {
      try {
        const page = await pdf.getPage(number);
        pages.push(await pageText(page));
        page.cleanup();
      } catch {
        damaged.add(number);
        pages.push("");
      }
    }
    if (pages.some(Boolean)) {
      const texts = mendHyphens(pages).map((text, index) => {
        if (text) return marked(`Page ${index + 1}`, text);
        return `[Page ${index + 1} ${damaged.has(index + 1) ? "is damaged." : "has no text. It may be a scan."}]`;
      });
      return joinBlocks([needsCharacterMap ? DOUBTS.unmappedFont : "", ...texts]);
    }
    if (needsCharacterMap) throw new Refusal(UNMAPPED_FONT);
    if (damaged.size > 0) throw new Refusal("is a damaged PDF: its pages cannot be read.");
    throw new Refusal("is a PDF with no text in it, probably a scan. Run it through text recognition (OCR) first.");
  } finally {
    await pdf.loadingTask.destroy();
  }
}
