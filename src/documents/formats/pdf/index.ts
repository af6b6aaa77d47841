import { getDocumentProxy } from "unpdf";
import { messageOf } from "../../../errors.ts";
import { joinBlocks } from "../marks.ts";
import { marked } from "../places.ts";
import { ENCRYPTED, Refusal } from "../refusal.ts";
import { blocksOf } from "./columns.ts";
import { drawingOf } from "./drawing.ts";
import { mendHyphens } from "./hyphens.ts";
import { linesOf, phrasesOf } from "./lines.ts";
import { comments, drawnPieces, filledPieces, type Page, shownAnnotations } from "./pieces.ts";
import { strike } from "./strikes.ts";
import { blockText } from "./tables.ts";

const UNMAPPED = "uses a Chinese, Japanese or Korean font that it does not embed. Save it with its fonts embedded.";

/** What comes of a font that does not say which letters its shapes are. */
const NO_LETTER = /(?![\t\n])[\p{Cc}\p{Co}\ufffd]/gu;

const LOST_LETTER = /\p{Ll}{2}(?![\t\n])\p{Cc}| (?![\t\n])\p{Cc}\p{Ll}{2}/u;
/** No word changes its direction of writing for Greek or Cyrillic, unless its font names the wrong letters. */
const MIXED_WORD = /[\u05d0-\u064a][\p{M}\p{Cc}]*(?<!\n)[\u0370-\u04ff]{2}|[\u0370-\u04ff]{2}[\u05d0-\u064a]/u;

async function pageText(page: Page): Promise<string> {
  const { items } = await page.getTextContent();
  const annotations = await shownAnnotations(page);
  const { strokes, rules } = await drawingOf(page, annotations);
  const drawn = drawnPieces(items, page);
  strike(drawn, strokes);
  const directions = Map.groupBy([...drawn, ...filledPieces(annotations, drawn)], ({ angle }) => angle);
  const blocks = [...directions.values()]
    .sort((a, b) => b.length - a.length)
    .flatMap((pieces) =>
      blocksOf(phrasesOf(pieces)).map((block) => blockText(linesOf(block), pieces[0]?.angle === 0 ? rules : [])),
    );
  const text = [...blocks, ...comments(annotations)].filter(Boolean).join("\n\n");
  const isGarbled =
    LOST_LETTER.test(text) ||
    MIXED_WORD.test(text) ||
    (text.match(NO_LETTER)?.length ?? 0) > Math.max(10, text.length / 20);
  return isGarbled ? `[Some of this page is in a font that cannot be read, and is wrong or missing.]\n${text}` : text;
}

export async function pdfToText(bytes: Uint8Array): Promise<string> {
  let needsCharacterMap = false;
  /** What pdf.js asks for data that it does not carry. Of that, only the maps of CJK fonts bear on the text. */
  class BinaryDataFactory {
    async fetch({ kind }: { kind: string }): Promise<never> {
      needsCharacterMap ||= kind === "cMapUrl";
      throw new Error("Not bundled");
    }
  }
  // Pictures would otherwise be decoded along with the lines that are drawn.
  const options = { verbosity: 0, useWorkerFetch: false, BinaryDataFactory, maxImageSize: 0, disableFontFace: true };
  const pdf = await getDocumentProxy(bytes, options).catch((error: unknown) => {
    if (error instanceof Error && error.name === "PasswordException") {
      throw new Refusal(ENCRYPTED);
    }
    throw new Refusal(`is a damaged PDF: ${messageOf(error)}`);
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
      return joinBlocks([needsCharacterMap ? `[Some text may be missing: this PDF ${UNMAPPED}]` : "", ...texts]);
    }
    if (needsCharacterMap) throw new Refusal(UNMAPPED);
    if (damaged.size > 0) throw new Refusal("is a damaged PDF: its pages cannot be read.");
    throw new Refusal("is a PDF with no text in it, probably a scan. Run it through text recognition (OCR) first.");
  } finally {
    await pdf.loadingTask.destroy();
  }
}
