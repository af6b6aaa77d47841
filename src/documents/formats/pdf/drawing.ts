// The straight lines that are drawn on a page.
import { getResolvedPDFJS } from "unpdf";
import type { Annotation, Page } from "./pieces.ts";

/** An upright line, such as parts a table's cells. */
export interface Rule {
  x: number;
  top: number;
  bottom: number;
}

/** A level line. */
export interface Stroke {
  left: number;
  right: number;
  y: number;
}

const THICKEST = 2;
/** A page with more is a drawing, whose lines cross its labels by chance. */
const MOST_STROKES = 2000;

export async function drawingOf(page: Page, annotations: Annotation[]): Promise<{ strokes: Stroke[]; rules: Rule[] }> {
  const { OPS, Util, AnnotationMode } = await getResolvedPDFJS();
  const { fnArray, argsArray } = await page.getOperatorList({ annotationMode: AnnotationMode.DISABLE });
  const strokes: Stroke[] = [];
  const rules: Rule[] = [];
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
      if (Math.abs(high - low) > THICKEST && Math.abs(to - from) <= THICKEST)
        rules.push({ x: (from + to) / 2, top: -Math.max(low, high), bottom: -Math.min(low, high) });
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
  return {
    strokes: [...(strokes.length > MOST_STROKES ? [] : strokes), ...marked],
    rules: rules.length > MOST_STROKES ? [] : rules,
  };
}
