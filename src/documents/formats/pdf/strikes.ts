// A PDF has no struck text, only lines that happen to run through some.
import { styled } from "../marks.ts";
import type { Stroke } from "./drawing.ts";
import type { Piece } from "./pieces.ts";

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
