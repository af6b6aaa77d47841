// Tells what a file holds, from its name and its first bytes.
import type { Conversion } from "./converter.ts";
import { declaredEncoding, SNIFFED_BYTES, sniffLayout } from "./encoding.ts";
import { PlainText } from "./plain.ts";

/** What a passage is shown under: the heading and column names above it, a CSV file's column names, or nothing. */
export type Outline = "headings" | "header-row" | "none";

export type Content =
  | { format: "plain"; plain: PlainText }
  /** `plain` is for a format that is converted from its decoded text. */
  | { format: Conversion["format"]; plain?: PlainText }
  | { format: "binary"; hint: string };

const HINTS: [RegExp, string][] = [
  [/\.(doc|odt|pages)$/i, " Save it as .docx or PDF."],
  [/\.(xlsx?|ods|numbers)$/i, " Save it as CSV."],
  [/\.(pptx?|odp)$/i, " Save it as PDF."],
];

export function outlineOf(name: string): Outline {
  if (/\.[ct]sv$/i.test(name)) return "header-row";
  return /\.(md|markdown|txt|x?html?|do[ct][xm])$/i.test(name) ? "headings" : "none";
}

export function contentOf(name: string, size: number, read: (position: number, length: number) => Buffer): Content {
  const head = read(0, SNIFFED_BYTES);
  const pdfAt = head.subarray(0, 1024).indexOf("%PDF-");
  if (pdfAt === 0 || (pdfAt > 0 && /\.pdf$/i.test(name))) return { format: "pdf" };
  const layout = sniffLayout(head);
  if (/\.do[ct][xm]$/i.test(name) && (!layout || head.indexOf("PK") === 0)) return { format: "word" };
  if (!layout && /\.pdf$/i.test(name)) return { format: "pdf" };
  if (!layout) return { format: "binary", hint: HINTS.find(([ending]) => ending.test(name))?.[1] ?? "" };
  const plain = new PlainText({
    ...layout,
    size,
    read,
    declared: /\.(x?html?|xml)$/i.test(name) ? declaredEncoding(head) : undefined,
    isJson: /\.(nd)?jsonl?$/i.test(name),
  });
  return { format: /\.x?html?$/i.test(name) ? "html" : "plain", plain };
}
