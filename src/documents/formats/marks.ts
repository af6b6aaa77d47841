// Formatting that changes what text says. Every format tags its runs, and the tags are spelt out once at the end, when
// runs that belong together have met.

export interface Look {
  shift?: "raised" | "lowered" | "level";
  isStruck?: boolean;
  isHidden?: boolean;
}

/** Pairs of Unicode's noncharacters, which are set aside for such private use. */
const TAGS = { raised: "\ufdd0\ufdd1", lowered: "\ufdd2\ufdd3", struck: "\ufdd4\ufdd5" };

const tag = (text: string, [open, close]: string): string => text.replace(/[^\n]+/g, `${open}$&${close}`);

export function styled(text: string, { shift = "level", isStruck, isHidden }: Look): string {
  if (isHidden) return "";
  const shifted = shift === "level" ? text : tag(text, TAGS[shift]);
  return isStruck ? tag(shifted, TAGS.struck) : shifted;
}

export const shiftOf = (rise: number): Look["shift"] => (rise > 0 ? "raised" : rise < 0 ? "lowered" : "level");

/** In brackets, unless it is one number or one word. */
export const grouped = (text: string): string =>
  /^(?:[-−+]?\d+(?:\.\d+)?|\p{L}+|\S|\([^()]*\)|\[[^[\]]*\])$/u.test(text) ? text : `(${text})`;

/** Raised only for its looks, as in 1st and Acme™, or already apart, as in [1]. */
function isOrnament(text: string, before: string): boolean {
  return /^(?:[®™©°*†‡'’.,]+|\[.*\])$/.test(text) || (/\d/.test(before) && /^(st|nd|rd|th|er|re|e|ème)$/i.test(text));
}

export function spellMarks(tagged: string): string {
  return tagged
    .replace(/\ufdd5( ?)\ufdd4/g, "$1")
    .replace(/\ufdd1\ufdd0|\ufdd3\ufdd2/g, "")
    .replace(/([\ufdd0\ufdd2])([^\ufdd0-\ufdd3]*)[\ufdd1\ufdd3]/g, (whole, open, inside: string, at: number, all) => {
      const text = inside.trim();
      if (text === "" || isOrnament(text, all[at - 1] ?? "")) return inside;
      const runsOn = (/\d$/.test(text) ? /\d/ : /[\p{L}\d]/u).test(all[at + whole.length] ?? "") && !/\s$/.test(inside);
      return inside.replace(text, () => (open === "\ufdd0" ? "^" : "_") + (runsOn ? `(${text})` : grouped(text)));
    })
    .replace(
      /\ufdd4([^\ufdd4\ufdd5]*)\ufdd5(?=([\p{L}\d\p{Sc}])?)/gu,
      (_, inside: string, next = "") =>
        inside.replace(/\S(?:.*\S)?/, (text) => `[struck out: ${text}]`) + (next && /\S$/.test(inside) ? " " : ""),
    )
    .replace(/[\ufdd0-\ufdd5\u00ad\u200b]/g, "");
}

export const oneLine = (text: string): string => text.replace(/\s+/g, " ").trim();

/** What stands beside the text, such as a footnote, put where it is referred to so that one passage holds both. */
export const aside = (kind: string, text: string): string => (text.trim() ? ` [${kind}: ${oneLine(text)}]` : "");

export const NOT_READ = "[An embedded object is not read.]";
export const HIDDEN_SLIDE = "[This slide is hidden, and left out.]";

export const picture = (description = ""): string => (description.trim() ? `[${oneLine(description)}]` : "");

export const heading = (level: number, text: string): string =>
  text.trim() ? `${"#".repeat(Math.min(6, Math.max(1, level)))} ${oneLine(text)}` : "";

const LIST_ITEM = /^ *(?:-|\(?\w{1,4}(?:\.\w{1,3})*[.)]) /;

/** Parts blocks by an empty line, and the items of a list by a line end. */
export function joinBlocks(blocks: string[]): string {
  const kept = blocks.filter((block) => block.trim() !== "").map((block) => block.replace(/^\n+/, "").trimEnd());
  const isItem = (index: number): boolean => LIST_ITEM.test(kept[index] ?? "");
  return kept
    .map((block, index) => (index === 0 ? "" : isItem(index) && isItem(index - 1) ? "\n" : "\n\n") + block)
    .join("");
}

/** Each once, around the body. A bare page number says nothing. */
export function withMargins(headers: string[], body: string, footers: string[]): string {
  const once = (kind: string, texts: string[]): string[] =>
    [...new Set(texts.map(oneLine))].filter((text) => !/^\d*$/.test(text)).map((text) => aside(kind, text).trim());
  return joinBlocks([...once("Header", headers), body, ...once("Footer", footers)]);
}
