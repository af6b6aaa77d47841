import type { Outline } from "../formats/content.ts";
import { followDoubts } from "../formats/doubts.ts";
import { MARKER } from "../formats/places.ts";
import { characterBoundary, clip } from "../strings.ts";
import { type ColumnNames, csvColumnNames, pipeColumnNames } from "./column-names.ts";

export interface Passage {
  start: number;
  text: string;
  /** The notices, the heading and the column names that it stands under, unless it begins with those itself. */
  heading: string;
}

const LONGEST_PASSAGE = 800;
const CHARACTERS_PER_DOUBT = 200;
/** Each page, slide and sheet also begins a passage, so that a passage has one place. */
const SECTION = new RegExp(`^#{1,6} .*|${MARKER.source}`, "gm");
/** From the best place to end a passage to the worst. */
const BREAKS = [["\n\n"], ["\n"], [". ", "? ", "! ", "。", "！", "？", "।"], [" ", "、", "，", ","]];

export const passageLength = (budget: number): number => Math.min(LONGEST_PASSAGE, Math.floor(budget / 2));

/** How much of `window` to keep so that it ends at a paragraph, line, sentence or word, no earlier than `least`. */
export function naturalEnd(window: string, least: number): number {
  for (const marks of BREAKS) {
    const end = Math.max(
      ...marks.map((mark) => (window.includes(mark, least) ? window.lastIndexOf(mark) + mark.length : 0)),
    );
    if (end > 0) return end;
  }
  return /[\ud800-\udbff]$/.test(window) ? window.length - 1 : window.length;
}

/** Where the next section begins. Headings with nothing between them stay together. */
function nextSection(window: string): number | undefined {
  let end = 0;
  for (const { index, 0: heading } of window.matchAll(SECTION)) {
    if (window.slice(end, index).trim() !== "" || (end > 0 && heading.startsWith("["))) return index;
    end = index + heading.length;
  }
  return undefined;
}

function columnNamesFor(outline: Outline, offset: number): ColumnNames | undefined {
  if (outline === "headings") return pipeColumnNames(offset > 0);
  return outline === "header-row" && offset === 0 ? csvColumnNames() : undefined;
}

/** Cuts text into passages, in batches. Where they end does not depend on how the text was pieced. */
export async function* passagesOf(
  pieces: AsyncIterable<string>,
  options: { offset: number; outline: Outline; length: number; batchSize: number },
): AsyncGenerator<Passage[]> {
  const { outline, length } = options;
  let start = options.offset;
  let rest = "";
  let heading = "";
  const columnNames = columnNamesFor(outline, start);
  const doubtsAbove = followDoubts();

  function take(): Passage {
    const window = rest.slice(0, characterBoundary(rest, length));
    const hasHeadings = outline === "headings" && (window.includes("# ") || window.includes("["));
    const section = hasHeadings ? nextSection(window) : undefined;
    const text = window.slice(0, section ?? (rest.length <= length ? length : naturalEnd(window, length / 2)));
    const own = hasHeadings ? text.match(SECTION)?.at(-1) : undefined;
    const names = clip(columnNames?.above(text) ?? "", Math.floor(length * 0.75));
    // Under a small budget, many notices would leave no room for the text.
    const doubts = doubtsAbove(text).slice(0, Math.ceil(length / CHARACTERS_PER_DOUBT));
    const passage = { start, text, heading: [...doubts, own ? "" : heading, names].filter(Boolean).join("\n") };
    if (own) heading = /^\[(Page|Slide) /.test(own) ? "" : clip(own, length / 4);
    columnNames?.read(text);
    start += text.length;
    rest = rest.slice(text.length);
    return passage;
  }

  let batch: Passage[] = [];
  function* takeDownTo(left: number): Generator<Passage[]> {
    while (rest.length > left) {
      const passage = take();
      if (passage.text.trim() !== "") batch.push(passage);
      if (batch.length < options.batchSize) continue;
      yield batch;
      batch = [];
    }
  }

  for await (const piece of pieces) {
    rest += piece;
    yield* takeDownTo(length);
  }
  yield* takeDownTo(0);
  if (batch.length > 0) yield batch;
}
