// A PDF has no struck text, only lines that happen to run through some.
import { getResolvedPDFJS } from "unpdf";
import { styled } from "../marks.ts";
import type { Annotation, Page, Piece } from "./pieces.ts";

export interface Stroke {
  left: number;
  right: number;
  y: number;
}

const THICKEST = 2;
/** A page with more is a drawing, whose lines cross its labels by chance. */
const MOST_STROKES = 2000;

export async function strokesOf(page: Page, annotations: Annotation[]): Promise<Stroke[]> {
  const { OPS, Util, AnnotationMode } = await getResolvedPDFJS();
  const { fnArray, argsArray } = await page.getOperatorList({ annotationMode: AnnotationMode.DISABLE });
  const strokes: Stroke[] = [];
  const saved: number[][] = [];
  let matrix = [1, 0, 0, 1, 0, 0];
  for (const [index, operator] of fnArray.entries()) {
    const args = argsArray[index];
    if (operator === OPS.save || operator === OPS.paintFormXObjectBegin) saved.push(matrix);
    if (operator === OPS.restore || operator === OPS.paintFormXObjectEnd) matrix = saved.pop() ?? matrix;
    else if (operator === OPS.transform) matrix = Util.transform(matrix, args);
    else if (operator === OPS.paintFormXObjectBegin && args[0]) matrix = Util.transform(matrix, args[0]);
    else if (operator === OPS.constructPath && args[0] !== OPS.endPath && args[2]) {
      const [a = 1, b = 0, c = 0, d = 1, e = 0, f = 0] = matrix;
      const [x1, y1, x2, y2] = args[2] as [number, number, number, number];
      const [from, to] = [a * x1 + c * y1 + e, a * x2 + c * y2 + e];
      const [low, high] = [b * x1 + d * y1 + f, b * x2 + d * y2 + f];
      if (Math.abs(high - low) > THICKEST) continue;
      strokes.push({ left: Math.min(from, to), right: Math.max(from, to), y: -(low + high) / 2 });
    }
  }
  const marked = annotations
    .filter(({ subtype }) => subtype === "StrikeOut")
    .flatMap(({ quadPoints }) => {
      const points = Array.from(quadPoints ?? []);
      return Array.from({ length: points.length / 8 }, (_, at) => {
        const [left = 0, top = 0, right = 0, , , bottom = 0] = points.slice(at * 8);
        return { left, right, y: -(top + bottom) / 2 };
      });
    });
  return [...(strokes.length > MOST_STROKES ? [] : strokes), ...marked];
}

/** Only a piece's whole width is known, so the place of a word in it is reckoned from usual widths. */
function widthOf(text: string): number {
  let width = 0;
  for (const letter of text) width += /[ .,:;'!|ijlftrI()-]/.test(letter) ? 0.55 : /[mwA-Z%]/.test(letter) ? 1.3 : 1;
  return width;
}

/** Tags the words that a line runs through. A line that goes on past the text is a rule of a table or a chart. */
export function strike(pieces: Piece[], strokes: Stroke[]): void {
  const struck = new Map<Piece, Stroke[]>();
  for (const stroke of strokes) {
    const overlap = ({ left, right }: Piece): number => Math.min(right, stroke.right) - Math.max(left, stroke.left);
    const crossed = pieces.filter((piece) => {
      const height = (piece.baseline - stroke.y) / piece.size;
      return piece.angle === 0 && height > 0.18 && height < 0.45 && overlap(piece) > 0;
    });
    if (crossed.reduce((sum, piece) => sum + overlap(piece), 0) < 0.8 * (stroke.right - stroke.left)) continue;
    for (const piece of crossed) struck.getOrInsert(piece, []).push(stroke);
  }
  for (const [piece, lines] of struck) {
    const { text, left, right } = piece;
    const placeOf = (at: number): number =>
      left + ((right - left) * widthOf(text.slice(0, at).trimStart())) / widthOf(text.trimStart());
    piece.text = text.replace(/\S+/g, (word, at: number) => {
      const [from, to] = [placeOf(at), placeOf(at + word.length)];
      const covered = lines.reduce(
        (sum, line) => sum + Math.max(0, Math.min(to, line.right) - Math.max(from, line.left)),
        0,
      );
      return styled(word, { isStruck: covered > (to - from) / 2 });
    });
  }
}
