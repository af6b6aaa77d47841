// Tells columns of prose, which are read one after the other, from a table's, which are read across.
import { isRightToLeft, type Phrase } from "./lines.ts";

const EDGES_TRIED = 12;
const DEEPEST = 12;
const FEWEST_LINES = 3;
/** With fewer, it may be a cell of a table. */
const BOX_LINES = 10;
/** In font sizes. A narrower column is a table's. */
const NARROWEST = 9;

const textOf = (phrases: Phrase[]): string => phrases.flatMap(({ pieces }) => pieces.map(({ text }) => text)).join("");

function isProse(phrases: Phrase[]): boolean {
  const long = phrases.filter(({ left, right, size }) => right - left > NARROWEST * size);
  return long.length >= FEWEST_LINES && textOf(long).length > 0.6 * textOf(phrases).length;
}

function areColumns(left: Phrase[], right: Phrase[]): boolean {
  const fewer = Math.min(left.length, right.length);
  if (fewer < FEWEST_LINES) return false;
  // A table is mostly drawn row by row, and columns of prose one by one.
  const isLeft = new Set(left);
  const sides = [...left, ...right].sort((a, b) => a.order - b.order).map((phrase) => isLeft.has(phrase));
  const crossings = sides.filter((side, index) => index > 0 && side !== sides[index - 1]).length;
  if (crossings > Math.max(2, Math.min(8, fewer / 3))) return false;
  const [isLeftProse, isRightProse] = [isProse(left), isProse(right)];
  if (isLeftProse && isRightProse) return true;
  const baselines = new Set(left.flatMap(({ baseline }) => [-1, 0, 1].map((by) => Math.round(baseline) + by)));
  const level = right.filter(({ baseline }) => baselines.has(Math.round(baseline))).length / right.length;
  return level < (isLeftProse || isRightProse ? 0.75 : 0.3);
}

/** The stretches of the page in which nothing crosses the gutter before `edge`. `phrases` are from the top down. */
function* bandsAt(edge: number, phrases: Phrase[]): Generator<Phrase[]> {
  let band: Phrase[] = [];
  let barrier = -Infinity;
  for (const phrase of phrases) {
    if (phrase.left < edge && phrase.right > edge) {
      barrier = phrase.baseline;
      yield band.filter(({ baseline }) => baseline < barrier - 1);
      band = [];
    } else if (phrase.baseline > barrier + 1) band.push(phrase);
  }
  yield band;
}

/** The part of a band that is level with its longest text box: lines of prose on one side, drawn one after another. */
function besideBox(band: Phrase[], edge: number): Phrase[] {
  const boxes: Phrase[][] = [];
  for (const phrase of band.toSorted((a, b) => a.order - b.order)) {
    const last = boxes.at(-1)?.at(-1);
    const drop = last && last.left < edge === phrase.left < edge ? (phrase.baseline - last.baseline) / last.size : -1;
    if (drop > 0.5 && drop < 2.5) boxes.at(-1)?.push(phrase);
    else boxes.push([phrase]);
  }
  const [box] = boxes.filter((each) => each.length >= BOX_LINES && isProse(each)).sort((a, b) => b.length - a.length);
  const [first, last] = [box?.[0], box?.at(-1)];
  if (!first || !last) return [];
  return band.filter(({ baseline }) => baseline > first.baseline - first.size && baseline < last.baseline + last.size);
}

/** Cuts a page into blocks that are each read line by line, in the order of reading. */
export function blocksOf(unsorted: Phrase[], depth = 0): Phrase[][] {
  const phrases = unsorted.toSorted((a, b) => a.baseline - b.baseline);
  const edges = [...Map.groupBy(phrases, ({ left }) => Math.round(left))]
    .filter(([, starting]) => starting.length >= FEWEST_LINES)
    .sort(([, a], [, b]) => b.length - a.length)
    .slice(0, depth < DEEPEST ? EDGES_TRIED : 0)
    // A quotation mark may hang into the gutter.
    .map(([left, [first]]) => left - 0.6 * (first?.size ?? 0))
    .sort((a, b) => a - b);
  let best: { band: Phrase[]; sides: Phrase[][] } | undefined;
  for (const edge of edges) {
    for (const band of [...bandsAt(edge, phrases)].flatMap((whole) => [whole, besideBox(whole, edge)])) {
      if (band.length <= (best?.band.length ?? 0)) continue;
      const [left, right] = [band.filter((each) => each.left < edge), band.filter((each) => each.left >= edge)];
      if (areColumns(left, right)) best = { band, sides: isRightToLeft(textOf(band)) ? [right, left] : [left, right] };
    }
  }
  if (!best) return phrases.length > 0 ? [phrases] : [];
  const [inBand, top] = [new Set(best.band), best.band[0]?.baseline ?? 0];
  const rest = phrases.filter((phrase) => !inBand.has(phrase));
  const parts = [
    rest.filter(({ baseline }) => baseline < top),
    ...best.sides,
    rest.filter(({ baseline }) => baseline >= top),
  ];
  return parts.flatMap((part) => blocksOf(part, depth + 1));
}
