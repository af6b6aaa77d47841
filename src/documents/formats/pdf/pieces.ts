// What is on a PDF page: pieces of text, each at its place. Places are in points from the top left, as the text stands.
import type { getDocumentProxy } from "unpdf";
import { aside } from "../marks.ts";
import { lettersOf } from "./fonts.ts";

export type Page = Awaited<ReturnType<Awaited<ReturnType<typeof getDocumentProxy>>["getPage"]>>;

export interface Piece {
  text: string;
  left: number;
  right: number;
  baseline: number;
  size: number;
  /** In degrees. Text that is turned, such as a stamp, is read apart from the rest. */
  angle: number;
}

export interface Annotation {
  subtype: string;
  rect: [number, number, number, number];
  annotationFlags?: number;
  fieldValue?: string | string[] | null;
  checkBox?: boolean;
  radioButton?: boolean;
  password?: boolean;
  exportValue?: string;
  buttonValue?: string;
  options?: { exportValue: string; displayValue: string }[];
  contentsObj?: { str: string };
  quadPoints?: ArrayLike<number>;
}

const HIDDEN_FLAGS = 0b100010;
const FIELD_TEXT_SIZE = 10;

const fontName = (id: string, { commonObjs }: Page): string => (commonObjs.has(id) && commonObjs.get(id)?.name) || "";

/** Bold may also be made a letter at a time. A piece then begins on top of the last letter of the one before. */
function repeatsLetter(last: Piece | undefined, { text, left, baseline, size }: Piece): boolean {
  if (!last || last.text.at(-1) !== text[0] || Math.abs(last.baseline - baseline) > size / 10) return false;
  return last.right - left > 0.15 * size && last.right - left < size;
}

/** Both copies of a narrow letter fall within one such piece. */
const undoubled = (text: string): string => (/^(?: ?(\S)\1)+ ?\S?$/.test(text) ? text.replace(/(\S)\1/g, "$1") : text);

/** The names of fonts are known only once the page's drawing has been read. */
export function drawnPieces(items: Awaited<ReturnType<Page["getTextContent"]>>["items"], page: Page): Piece[] {
  const seen = new Set<string>();
  const pieces: Piece[] = [];
  let isAfterSpace = false;
  for (const item of items) {
    if (!("str" in item)) continue;
    const isSpace = item.str.trim() === "";
    const [a = 1, b = 0, c = 0, d = 1, x = 0, y = 0] = item.transform as number[];
    // Bold is often made by drawing the same text twice.
    const key = (shift: number): string => `${item.str} ${Math.round(x) + shift} ${Math.round(y)}`;
    const isDouble = seen.has(key(0)) || (item.width > 8 && (seen.has(key(-1)) || seen.has(key(1))));
    if (!isSpace && !isDouble) {
      seen.add(key(0));
      const isVertical = item.dir === "ttb";
      const angle = Math.round((Math.atan2(b, a) * 180) / Math.PI / 15) * 15 - (isVertical ? 90 : 0);
      const [cos, sin] = [Math.cos((angle * Math.PI) / 180), Math.sin((angle * Math.PI) / 180)];
      const left = x * cos + y * sin;
      const piece = {
        text: (isAfterSpace ? " " : "") + lettersOf(item.str, fontName(item.fontName, page)),
        left,
        right: left + (isVertical ? item.height : item.width),
        baseline: x * sin - y * cos,
        size: (isVertical ? item.width : item.height) || Math.hypot(c, d) || 1,
        angle: (angle + 360) % 360,
      };
      const last = pieces.at(-1);
      if (last && repeatsLetter(last, piece))
        Object.assign(last, { text: last.text + undoubled(piece.text.slice(1)), right: piece.right });
      else pieces.push(piece);
    }
    isAfterSpace = isSpace && item.str !== "";
  }
  return pieces;
}

function fieldText({
  fieldValue,
  checkBox,
  radioButton,
  password,
  exportValue,
  buttonValue,
  options,
}: Annotation): string {
  if (checkBox || radioButton) return fieldValue && fieldValue === (exportValue ?? buttonValue) ? "☒" : "☐";
  const shown = (value: string): string =>
    options?.find((option) => option.exportValue === value)?.displayValue ?? value;
  return password ? "" : [fieldValue ?? []].flat().map(shown).join(", ");
}

export async function shownAnnotations(page: Page): Promise<Annotation[]> {
  const annotations: Annotation[] = await page.getAnnotations();
  return annotations.filter(({ annotationFlags = 0 }) => !(annotationFlags & HIDDEN_FLAGS));
}

/** What is filled into a form, or typed onto the page. Each is set on the line of the label beside it. */
export function filledPieces(annotations: Annotation[], drawn: Piece[]): Piece[] {
  return annotations.flatMap((annotation) => {
    const { subtype, contentsObj, rect } = annotation;
    const filled = subtype === "Widget" ? fieldText(annotation) : subtype === "FreeText" ? contentsObj?.str : "";
    const text = filled?.replace(/\s+/g, " ").trim();
    if (!text) return [];
    const [left, bottom, right, top] = [rect[0], -rect[1], rect[2], -rect[3]];
    const beside = drawn.filter(
      ({ angle, baseline, size }) => angle === 0 && baseline > top && baseline - size / 2 < bottom,
    );
    const distance = (piece: Piece): number => Math.max(piece.left - right, left - piece.right);
    const [label] = beside.filter((piece) => distance(piece) > -piece.size).sort((a, b) => distance(a) - distance(b));
    const size = label?.size ?? FIELD_TEXT_SIZE;
    const baseline = label?.baseline ?? Math.min(top + 1.5 * size, (top + bottom + size) / 2);
    return {
      text: ` ${text} `,
      left,
      right: Math.min(right, left + (text.length * size) / 2),
      baseline,
      size,
      angle: 0,
    };
  });
}

export const comments = (annotations: Annotation[]): string[] =>
  annotations
    .filter(({ subtype }) => !["Widget", "FreeText", "Link", "Popup"].includes(subtype))
    .map(({ contentsObj }) => aside("Comment", contentsObj?.str ?? "").trim());
