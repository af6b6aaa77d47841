// One page's text, under a notice for each thing on it that could not be read for sure.
import { DOUBTS } from "../doubts.ts";
import { blocksOf } from "./columns.ts";
import { uncovered } from "./covered.ts";
import { drawingOf } from "./drawing.ts";
import { hasStackedEquation, joinFractions } from "./equations.ts";
import { isGarbled, ligatureMender, withUnnamedSigns } from "./fonts.ts";
import { isTangled, linesOf, phrasesOf } from "./lines.ts";
import { paintingOf } from "./painting.ts";
import { comments, drawnPieces, filledPieces, type Page, shownAnnotations } from "./pieces.ts";
import { strike } from "./strikes.ts";
import { blockText } from "./tables.ts";
import { tickPieces } from "./ticks.ts";

export async function pageText(page: Page): Promise<string> {
  const { items } = await page.getTextContent();
  const annotations = await shownAnnotations(page);
  const { shapes, runs } = await paintingOf(page);
  const { strokes, rules } = drawingOf(shapes, annotations);
  const drawn = drawnPieces(items, page);
  const seen = uncovered(drawn, shapes, runs);
  strike(seen, strokes);
  const written = joinFractions(seen, strokes);
  const pieces = [...written, ...filledPieces(annotations, written), ...tickPieces(shapes, annotations, written)];
  const blocks = [...Map.groupBy(pieces, ({ angle }) => angle)]
    .sort(([, a], [, b]) => b.length - a.length)
    .flatMap(([angle, turned]) => {
      const upright = angle === 0 ? rules : [];
      return blocksOf(phrasesOf(turned, upright)).map((block) => ({ lines: linesOf(block, upright), upright }));
    });
  const hasTangle = blocks.some(({ lines }) => lines.some(isTangled));
  const texts = [...blocks.map(({ lines, upright }) => blockText(lines, upright)), ...comments(annotations)];
  const text = ligatureMender(runs)(texts.filter(Boolean).join("\n\n"));
  const hasBadFont = isGarbled(text, runs);
  return [
    hasBadFont && DOUBTS.badFont,
    hasStackedEquation(seen) && DOUBTS.equation,
    hasTangle && DOUBTS.tangle,
    seen.length < drawn.length && "[Text that is covered up on this page is left out.]",
    hasBadFont ? text : withUnnamedSigns(text),
  ]
    .filter(Boolean)
    .join("\n");
}
