import { getDocumentProxy } from "unpdf";
import { messageOf } from "../../errors.ts";
import { marked } from "./places.ts";
import { Refusal } from "./refusal.ts";

/** A PDF holds the glyphs that were drawn: ligatures, joined Arabic letters, and radicals that look like Han letters. */
const GLYPH_FORMS = /[\u2f00-\u2fd5\ufb00-\ufdff\ufe70-\ufefc]/g;

const UNMAPPED = "uses a Chinese, Japanese or Korean font that it does not embed. Save it with its fonts embedded.";

export async function pdfToText(bytes: Uint8Array): Promise<string> {
  let needsCharacterMap = false;
  /** What pdf.js asks for data that it does not carry. Of that, only the maps of CJK fonts bear on the text. */
  class BinaryDataFactory {
    async fetch({ kind }: { kind: string }): Promise<never> {
      needsCharacterMap ||= kind === "cMapUrl";
      throw new Error("Not bundled");
    }
  }
  const pdf = await getDocumentProxy(bytes, { verbosity: 0, useWorkerFetch: false, BinaryDataFactory }).catch(
    (error: unknown) => {
      if (error instanceof Error && error.name === "PasswordException") {
        throw new Refusal("is encrypted with a password. Save a copy without one.");
      }
      throw new Refusal(`is a damaged PDF: ${messageOf(error)}`);
    },
  );
  try {
    const pages: string[] = [];
    let damagedPages = 0;
    for (let number = 1; number <= pdf.numPages; number++) {
      try {
        const page = await pdf.getPage(number);
        const { items } = await page.getTextContent();
        const text = items.map((item) => ("str" in item ? item.str + (item.hasEOL ? "\n" : "") : "")).join("");
        pages.push(text.replace(GLYPH_FORMS, (glyph) => glyph.normalize("NFKC")).trim());
        page.cleanup();
      } catch {
        damagedPages++;
        pages.push(`[Page ${number} is damaged.]`);
      }
    }
    if (pages.filter(Boolean).length > damagedPages) {
      const texts = pages.map((text, index) =>
        text === `[Page ${index + 1} is damaged.]`
          ? text
          : text
            ? marked(`Page ${index + 1}`, text)
            : `[Page ${index + 1} has no text. It may be a scan.]`,
      );
      return [...(needsCharacterMap ? [`[Some text may be missing: this PDF ${UNMAPPED}]`] : []), ...texts].join(
        "\n\n",
      );
    }
    if (needsCharacterMap) throw new Refusal(UNMAPPED);
    if (damagedPages > 0) throw new Refusal("is a damaged PDF: its pages cannot be read.");
    throw new Refusal("is a PDF with no text in it, probably a scan. Run it through text recognition (OCR) first.");
  } finally {
    await pdf.loadingTask.destroy();
  }
}
