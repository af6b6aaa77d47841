// What a page paints, in its order: shapes, and runs of glyphs. Places are in points, and `y` runs down the page.
import { getResolvedPDFJS } from "unpdf";
import type { Page } from "./pieces.ts";

export interface Box {
  left: number;
  right: number;
  top: number;
  bottom: number;
}

export type Point = [x: number, y: number];

export interface Shape extends Box {
  order: number;
  /** Of a short path with one part and no curves. Empty for any other. */
  corners: Point[];
  isStroked: boolean;
  /** As `#rrggbb`, or `pattern`. */
  fill?: string;
  /** The part of the page that it is sure to hide. */
  hides?: Box;
}

export interface Run {
  order: number;
  /** Where its line begins. */
  start: Point;
  fontId: string;
  glyphs: { unicode: string; width: number }[];
}

type Matrix = number[];

const IDENTITY = [1, 0, 0, 1, 0, 0];
const EVERYWHERE = { left: -Infinity, right: Infinity, top: -Infinity, bottom: Infinity };
/** The steps of a path in pdf.js. */
const [MOVE, LINE, CLOSE] = [0, 1, 4];
const LONGEST_PATH = 24;

const placed = ([a = 1, b = 0, c = 0, d = 1, e = 0, f = 0]: Matrix, x = 0, y = 0): Point => [
  a * x + c * y + e,
  -(b * x + d * y + f),
];

function boxOf(matrix: Matrix, bounds: ArrayLike<number>): Box {
  const [[x1, y1], [x2, y2]] = [placed(matrix, bounds[0], bounds[1]), placed(matrix, bounds[2], bounds[3])];
  return { left: Math.min(x1, x2), right: Math.max(x1, x2), top: Math.min(y1, y2), bottom: Math.max(y1, y2) };
}

const shared = (a: Box | undefined, b: Box): Box | undefined =>
  a && {
    left: Math.max(a.left, b.left),
    right: Math.min(a.right, b.right),
    top: Math.max(a.top, b.top),
    bottom: Math.min(a.bottom, b.bottom),
  };

function cornersOf(matrix: Matrix, path: ArrayLike<number>): Point[] {
  if (path.length > LONGEST_PATH) return [];
  const corners: Point[] = [];
  for (let at = 0; at < path.length; at += path[at] === CLOSE ? 1 : 3) {
    if (path[at] === (at === 0 ? MOVE : LINE)) corners.push(placed(matrix, path[at + 1], path[at + 2]));
    else if (path[at] !== CLOSE) return [];
  }
  return corners;
}

/** With upright sides. */
export function isRectangle({ corners, left, right, top, bottom }: Box & { corners: Point[] }): boolean {
  const isAt = (x: number, y: number): boolean => corners.some(([a, b]) => Math.hypot(a - x, b - y) < 0.3);
  const isSquare = ([x, y]: Point, at: number): boolean => {
    const [a, b] = corners.at(at - 1) ?? [x, y];
    return Math.min(Math.abs(a - x), Math.abs(b - y)) < 0.3;
  };
  return [left, right].every((x) => isAt(x, top) && isAt(x, bottom)) && corners.every(isSquare);
}

export async function paintingOf(page: Page): Promise<{ shapes: Shape[]; runs: Run[] }> {
  const { OPS, Util, AnnotationMode } = await getResolvedPDFJS();
  const { fnArray, argsArray } = await page.getOperatorList({ annotationMode: AnnotationMode.DISABLE });
  const both = [OPS.fillStroke, OPS.eoFillStroke, OPS.closeFillStroke, OPS.closeEOFillStroke];
  const [filling, stroking] = [
    [OPS.fill, OPS.eoFill, ...both],
    [OPS.stroke, OPS.closeStroke, ...both],
  ];
  const shapes: Shape[] = [];
  const runs: Run[] = [];
  // `solid` is where paint is sure to be opaque. There is no such place under a mask, a blend or a clip that is no box.
  let state = { matrix: IDENTITY, solid: EVERYWHERE as Box | undefined, fill: "#000000", fontId: "", leading: 0 };
  const saved: (typeof state)[] = [];
  /** For each open stretch of marked content, whether it is a layer, which may be switched off. */
  const layers: boolean[] = [];
  let line = IDENTITY;
  let isClipping = false;
  const moveLine = (x: number, y: number): void => {
    line = Util.transform(line, [1, 0, 0, 1, x, y]);
  };

  function addPath(order: number, paint: number, path: ArrayLike<number>, bounds: ArrayLike<number>): void {
    const outline = { ...boxOf(state.matrix, bounds), corners: cornersOf(state.matrix, path) };
    const solid = isRectangle(outline) ? shared(state.solid, outline) : undefined;
    const fill = filling.includes(paint) ? state.fill : undefined;
    const hides = fill?.startsWith("#") && !layers.includes(true) ? solid : undefined;
    if (paint !== OPS.endPath) shapes.push({ ...outline, order, isStroked: stroking.includes(paint), fill, hides });
    if (isClipping) state.solid = solid;
  }

  for (const [order, operator] of fnArray.entries()) {
    const args = argsArray[order];
    switch (operator) {
      case OPS.save:
        saved.push({ ...state });
        break;
      case OPS.paintFormXObjectBegin:
        saved.push({ ...state });
        if (args[0]) state.matrix = Util.transform(state.matrix, args[0]);
        state.solid = args[1] ? shared(state.solid, boxOf(state.matrix, args[1])) : undefined;
        break;
      case OPS.restore:
      case OPS.paintFormXObjectEnd:
        state = saved.pop() ?? state;
        break;
      case OPS.transform:
        state.matrix = Util.transform(state.matrix, args);
        break;
      case OPS.setGState:
        for (const [key, value] of args[0]) {
          if ((key === "ca" && value < 1) || (key === "BM" && value !== "source-over") || (key === "SMask" && value))
            state.solid = undefined;
        }
        break;
      case OPS.setFillRGBColor:
        state.fill = args[0];
        break;
      case OPS.setFillColorN:
      case OPS.setFillTransparent:
        state.fill = "pattern";
        break;
      case OPS.beginMarkedContent:
      case OPS.beginMarkedContentProps:
        layers.push(args[0] === "OC");
        break;
      case OPS.endMarkedContent:
        layers.pop();
        break;
      case OPS.clip:
      case OPS.eoClip:
        isClipping = true;
        break;
      case OPS.constructPath:
        if (args[2]) addPath(order, args[0], args[1][0] ?? [], args[2]);
        isClipping = false;
        break;
      case OPS.beginText:
        line = IDENTITY;
        break;
      case OPS.setTextMatrix:
        line = Array.from(args[0]);
        break;
      case OPS.setLeading:
        state.leading = args[0];
        break;
      case OPS.setLeadingMoveText:
        state.leading = -args[1];
        moveLine(args[0], args[1]);
        break;
      case OPS.moveText:
        moveLine(args[0], args[1]);
        break;
      case OPS.nextLine:
        moveLine(0, -state.leading);
        break;
      case OPS.setFont:
        state.fontId = args[0];
        break;
      case OPS.showText: {
        const glyphs = args[0].filter((glyph: unknown) => glyph && typeof glyph === "object");
        runs.push({ order, start: placed(state.matrix, line[4], line[5]), fontId: state.fontId, glyphs });
      }
    }
  }
  return { shapes, runs };
}
