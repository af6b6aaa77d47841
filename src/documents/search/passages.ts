import type { Outline } from "../formats/content.ts";
import { characterBoundary, clip } from "../strings.ts";

export interface Passage {
  start: number;
  text: string;
  /** The heading or header row that it stands under, unless it begins with that itself. */
  heading: string;
}

const LONGEST_PASSAGE = 800;
const HEADING = /^#{1,6} .*/gm;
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
  for (const { index, 0: heading } of window.matchAll(HEADING)) {
    if (window.slice(end, index).trim() !== "") return index;
    end = index + heading.length;
  }
  return undefined;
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

  function take(): Passage {
    const window = rest.slice(0, characterBoundary(rest, length));
    const hasHeadings = outline === "headings" && window.includes("# ");
    const section = hasHeadings ? nextSection(window) : undefined;
    const text = window.slice(0, section ?? (rest.length <= length ? length : naturalEnd(window, length / 2)));
    const ownHeading = hasHeadings ? text.match(HEADING)?.at(-1) : undefined;
    const passage = { start, text, heading: ownHeading ? "" : heading };
    const next = outline === "header-row" && start === 0 ? /^(?:sep=.\n)?\s*(.*)/.exec(text)?.[1] : ownHeading;
    if (next) heading = clip(next, length / 4);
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
