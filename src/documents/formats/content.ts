// Tells what a file holds, from its name and its first bytes.
import type { Conversion } from "./converter.ts";
import { declaredEncoding, decode, SNIFFED_BYTES, sniffLayout } from "./encoding.ts";
import { PlainText } from "./plain.ts";

/** What a passage is shown under: the heading and column names above it, a CSV file's column names, or nothing. */
export type Outline = "headings" | "header-row" | "none";

export type Content =
  | { format: "plain"; plain: PlainText }
  /** `plain` is for a format that is converted from its decoded text. */
  | { format: Conversion["format"]; plain?: PlainText }
  | { format: "binary"; hint: string };

type Format = Conversion["format"];

const ARCHIVES: [RegExp, Format][] = [
  [/\.do[ct][xm]$/i, "word"],
  [/\.xl[st][xm]$/i, "excel"],
  [/\.p(pt|ps|ot)[xm]$/i, "powerpoint"],
  [/\.o[dt][tspg]$/i, "open-document"],
  [/\.epub$/i, "epub"],
];

const HINTS: [RegExp, string][] = [
  [/\.(doc|pages)$/i, " Save it as .docx or PDF."],
  [/\.(xlsb?|numbers)$/i, " Save it as .xlsx or CSV."],
  [/\.(ppt|pps|key)$/i, " Save it as .pptx or PDF."],
];

/** Programs export a web page, or a newer format, under the old endings. */
const OLD_OFFICE = /\.(doc|xls|ppt)$/i;

export function outlineOf(name: string): Outline {
  if (/\.[ct]sv$/i.test(name)) return "header-row";
  const hasHeadings = /\.(md|markdown|txt|x?html?|pdf|rtf|eml|msg|mbox|mht(ml)?|fod[tsp])$/i.test(name);
  return hasHeadings || OLD_OFFICE.test(name) || ARCHIVES.some(([ending]) => ending.test(name)) ? "headings" : "none";
}

/** The format of a file that is converted from its bytes. */
function formatOf(name: string, head: Buffer, isText: boolean): Format | undefined {
  const start = head.toString("latin1", 0, 1024);
  if (start.startsWith("%PDF-") || (/\.pdf$/i.test(name) && (!isText || start.includes("%PDF-")))) return "pdf";
  if (/^(\xef\xbb\xbf)?\s*\{\\rtf/.test(start) || (/\.rtf$/i.test(name) && start.startsWith("{\\"))) return "rtf";
  const isZip = start.startsWith("PK\x03\x04");
  const newName = isZip && OLD_OFFICE.test(name) ? `${name}x` : name;
  if (isZip || !isText)
    return /\.msg$/i.test(name) ? "outlook" : ARCHIVES.find(([ending]) => ending.test(newName))?.[1];
  if (/\.fod[tsp]$/i.test(name)) return "open-document";
  const isWebArchive = OLD_OFFICE.test(name) && /^MIME-Version:/im.test(start);
  return isWebArchive || /\.(eml|mbox|mht(ml)?)$/i.test(name) ? "mail" : undefined;
}

export function contentOf(name: string, size: number, read: (position: number, length: number) => Buffer): Content {
  const head = read(0, SNIFFED_BYTES);
  const layout = sniffLayout(head);
  const format = formatOf(name, head, layout !== undefined);
  if (format) return { format };
  if (!layout) return { format: "binary", hint: HINTS.find(([ending]) => ending.test(name))?.[1] ?? "" };
  const isExport = OLD_OFFICE.test(name) && /<(html|table)\b/i.test(decode(head, layout.encoding));
  const isHtml = isExport || /\.x?html?$/i.test(name);
  const plain = new PlainText({
    ...layout,
    size,
    read,
    declared: isHtml || /\.xml$/i.test(name) ? declaredEncoding(head) : undefined,
    isJson: /\.(nd)?jsonl?$/i.test(name),
  });
  return { format: isHtml ? "html" : "plain", plain };
}
