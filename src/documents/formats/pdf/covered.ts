// Text that a later shape paints over, as a pasted correction or a black bar does, is still in the file.
import type { Point, Run, Shape } from "./painting.ts";
import type { Piece } from "./pieces.ts";

const MOST_COVERS = 2000;
const STEPS = 8;
/** In points: the cells of a table may leave a hairline between them. */
const SEAM = 0.5;

function isCovered({ left, right, baseline, size, angle }: Piece, covers: Shape[], runs: Run[]): boolean {
  const [cos, sin] = [Math.cos((angle * Math.PI) / 180), Math.sin((angle * Math.PI) / 180)];
  const onPage = (x: number, y: number): Point => [x * cos + y * sin, y * cos - x * sin];
  /** When the point was last painted over. */
  const paintedAt = ([x, y]: Point): number =>
    covers.findLast(
      ({ hides: box }) =>
        box && x > box.left - SEAM && x < box.right + SEAM && y > box.top - SEAM && y < box.bottom + SEAM,
    )?.order ?? -1;
  if (paintedAt(onPage(left, baseline)) < 0) return false;
  // pdf.js does not say when a piece was drawn. It was no later than the last run that leads up to it on its line.
  const drawnAt = runs.findLast(
    ({ start: [x, y] }) => Math.abs(x * sin + y * cos - baseline) < size / 20 && x * cos - y * sin < right,
  )?.order;
  if (drawnAt === undefined) return false;
  const along = Array.from({ length: STEPS + 1 }, (_, step) => left + ((right - left) * step) / STEPS);
  return along.every((x) => [0, 0.3, 0.6].every((rise) => paintedAt(onPage(x, baseline - rise * size)) > drawnAt));
}

/** A page whose text is nearly all covered is a scan, with its recognised words laid under the picture. */
export function uncovered(pieces: Piece[], shapes: Shape[], runs: Run[]): Piece[] {
  const first = runs[0]?.order ?? Infinity;
  const covers = shapes.filter(
    ({ hides, order }) => hides && order > first && Math.min(hides.right - hides.left, hides.bottom - hides.top) > 2,
  );
  if (covers.length === 0 || covers.length > MOST_COVERS) return pieces;
  const seen = pieces.filter((piece) => !isCovered(piece, covers, runs));
  return seen.length > pieces.length / 10 ? seen : pieces;
}
