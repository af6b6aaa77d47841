// Ticks and tick boxes that are drawn with lines, and are neither letters nor form fields.
import { type Box, isRectangle, type Shape } from "./painting.ts";
import type { Annotation, Piece } from "./pieces.ts";

/** In points. */
const [SMALLEST, LARGEST] = [5, 20];
/** A page with more small shapes is a chart or a map. */
const MOST_SHAPES = 1000;
const DARK = /^#([0-4].){3}$/;
const LIGHT = /^#([d-f].){3}$/;

const sideOf = ({ left, right, top, bottom }: Box): number => Math.max(right - left, bottom - top);

function isCentredIn({ left, right, top, bottom }: Box, box: Box): boolean {
  const [x, y] = [(left + right) / 2, (top + bottom) / 2];
  return x > box.left && x < box.right && y > box.top && y < box.bottom;
}

const isSquare = (shape: Shape): boolean =>
  isRectangle(shape) && Math.min(shape.right - shape.left, shape.bottom - shape.top) > 0.8 * sideOf(shape);

/** A short stroke down and a long one up. An arrow's head has two of one length. */
function isTick({ corners, fill }: Shape): boolean {
  const [from, foot, to, more] = corners.toSorted(([a], [b]) => a - b);
  if (fill || !from || !foot || !to || more || foot !== corners[1]) return false;
  const [down, up] = [foot[1] - from[1], foot[1] - to[1]];
  return down > 1 && up > 1.4 * down && foot[0] - from[0] > 1 && to[0] - foot[0] > foot[0] - from[0];
}

/** Boxes count only where one is marked and they are not all filled, which tells them from bullets and a chart's key. */
function boxSigns(small: Shape[], inked: Box[], taken: Box[]): [Box, string][] {
  const squares = small.filter(isSquare);
  const frames = squares.filter((square) => square.isStroked && !taken.some((box) => isCentredIn(square, box)));
  const isSlanted = ({ left, right, top, bottom }: Box): boolean => Math.min(right - left, bottom - top) > 2;
  const marks = [...small.filter((shape) => !isRectangle(shape) && isSlanted(shape)), ...inked];
  const boxes = frames
    .filter((frame, at) => !frames.slice(0, at).some((other) => isCentredIn(frame, other)))
    .map((frame) => {
      const fill = squares.findLast((square) => square.fill && isCentredIn(square, frame))?.fill ?? "#ffffff";
      const isMarked = marks.some((mark) => isCentredIn(mark, frame));
      return { frame, isMarked, isFull: DARK.test(fill), isEmpty: !isMarked && LIGHT.test(fill) };
    });
  const isKey = boxes.some(({ isMarked, isFull, isEmpty }) => !isMarked && !isFull && !isEmpty);
  const fillsCount = !isKey && boxes.some(({ isEmpty }) => isEmpty);
  const ticked = boxes.filter(({ isMarked, isFull }) => isMarked || (isFull && fillsCount));
  const empty = ticked.length > 0 ? boxes.filter(({ isEmpty }) => isEmpty) : [];
  return [...ticked, ...empty].map(({ frame, isEmpty }) => [frame, isEmpty ? "☐" : "☒"]);
}

/** Each is set on the line of the nearest text that is level with it. One with no such text is part of a picture. */
export function tickPieces(shapes: Shape[], annotations: Annotation[], drawn: Piece[]): Piece[] {
  const small = shapes.filter((shape) => sideOf(shape) >= SMALLEST && sideOf(shape) <= LARGEST);
  if (small.length === 0 || small.length > MOST_SHAPES) return [];
  const boxesOf = (...kinds: string[]): Box[] =>
    annotations
      .filter(({ subtype }) => kinds.includes(subtype))
      .map(({ rect: [left, bottom, right, top] }) => ({ left, right, top: -top, bottom: -bottom }));
  const upright = drawn.filter(({ angle }) => angle === 0);
  // A box that holds a field or a letter is read as that.
  const letters = upright.map(({ left, right, baseline, size }) => ({
    left,
    right,
    top: baseline - 0.8 * size,
    bottom: baseline,
  }));
  const inked = boxesOf("Ink", "Stamp").filter((box) => sideOf(box) < 2 * LARGEST);
  const boxes = boxSigns(small, inked, [...boxesOf("Widget"), ...letters]);
  const loose = small.filter((shape) => isTick(shape) && !boxes.some(([box]) => isCentredIn(shape, box)));
  return [...boxes, ...loose.map((tick) => [tick, "✓"] as const)].flatMap(([{ left, right, top, bottom }, sign]) => {
    const distance = (piece: Piece): number => Math.max(piece.left - right, left - piece.right);
    const [label] = upright
      .filter(({ baseline, size }) => Math.abs(baseline - size / 3 - (top + bottom) / 2) < 0.6 * size)
      .sort((a, b) => distance(a) - distance(b));
    return label ? { ...label, text: ` ${sign} `, left, right } : [];
  });
}
