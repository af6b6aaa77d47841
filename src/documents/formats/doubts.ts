// The notices that say that the text after them may be wrong. A passage is read alone, so it must repeat them.
import { MARKER } from "./places.ts";

export const UNMAPPED_FONT =
  "uses a Chinese, Japanese or Korean font that it does not embed. Save it with its fonts embedded.";

export const DOUBTS = {
  encoding: "[The encoding of this file is unsure. Some letters may be wrong. Save it as UTF-8.]",
  unmappedFont: `[Some text may be missing: this PDF ${UNMAPPED_FONT}]`,
  badFont: "[Some of this page is in a font that cannot be read, and is wrong or missing.]",
  equation: "[An equation on this page is set at several heights, and may be read wrongly.]",
  tangle: "[Some text on this page overlaps or stands side by side, and may be mixed up.]",
  staggered: "[The cells below are not level with each other, and some may be in the wrong row.]",
};

/** The marker has round brackets in a PDF that is attached to a mail. */
const NEXT_PAGE = new RegExp(`${MARKER.source}|^\\(Page \\d+\\)$`, "m");
const END_OF_BLOCK = /\S\n\n/;

/** Where each stops holding. The others hold to the end of the file. */
const ENDS = new Map([
  [DOUBTS.badFont, NEXT_PAGE],
  [DOUBTS.equation, NEXT_PAGE],
  [DOUBTS.tangle, NEXT_PAGE],
  [DOUBTS.staggered, END_OF_BLOCK],
]);
const ALL = Object.values(DOUBTS);

/** The function takes a text's passages in turn, and gives for each the earlier notices that still hold at its start. */
export function followDoubts(): (passage: string) => string[] {
  let holding: string[] = [];
  return (passage) => {
    if (holding.length === 0 && !passage.includes(".]")) return [];
    const above = holding.filter((doubt) => ENDS.get(doubt)?.exec(passage.trimStart())?.index !== 0);
    holding = ALL.filter((doubt) => {
      const at = passage.lastIndexOf(doubt);
      const after = at < 0 ? passage : passage.slice(at + doubt.length);
      return (at >= 0 || holding.includes(doubt)) && !ENDS.get(doubt)?.test(after);
    });
    return above;
  };
}

/** For ranking: the notices' words say nothing of what a passage is about. */
export function withoutDoubts(heading: string): string {
  const lines = heading.split("\n");
  return lines.filter((line) => !ALL.includes(line)).join("\n");
}
