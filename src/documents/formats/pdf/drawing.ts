// The straight lines that are drawn on a page.
import type { Shape } from "./painting.ts";
import type { Annotation } from "./pieces.ts";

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

export function drawingOf(shapes: Shape[], annotations: Annotation[]): { strokes: Stroke[]; rules: Rule[] } {
  const strokes: Stroke[] = [];
  const rules: Rule[] = [];
  for (const { left, right, top, bottom } of shapes) {
    if (bottom - top <= THICKEST) strokes.push({ left, right, y: (top + bottom) / 2 });
    else if (right - left <= THICKEST) rules.push({ x: (left + right) / 2, top, bottom });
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
