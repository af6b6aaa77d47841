// Converted text has a line of its own at the start of each page, slide and sheet.

/** An index on disk is keyed by this. Raise it in any release that converts a file, or cuts passages, differently. */
export const READING_VERSION = 1;

export interface Place {
  /** Counted from 1. A slide is a page. */
  page?: number;
  sheet?: string;
}

const PRESENTATION = /\.(p(pt|ps|ot)[xm]?|o[dt]p|fodp)$/i;

/** Where a passage is from, as people and models are told it: `deck.pptx, slide 3`. */
export function placeLabel({ name, page, sheet }: Place & { name: string }): string {
  if (page !== undefined) return `${name}, ${PRESENTATION.test(name) ? "slide" : "page"} ${page}`;
  return sheet === undefined ? name : `${name}, sheet ${sheet}`;
}

export const MARKER = /^\[(?:(?:Page|Slide) (\d+)(?: (?:has no text|is damaged)\..*)?|Sheet: (.*))\]$/m;
const MARKERS = new RegExp(MARKER, "gm");

/** Gives round brackets to the lines that look like markers. */
export const unmarked = (text: string): string => text.replace(MARKERS, (line) => `(${line.slice(1, -1)})`);

export function marked(place: `${"Page" | "Slide"} ${number}` | `Sheet: ${string}`, text: string): string {
  return `[${place.replace(/\s/g, " ")}]\n${unmarked(text)}`.trimEnd();
}

/** The page or sheet that holds the character at `offset`. It reads back only as far as that place's marker. */
export function placeAt(text: string, offset: number): Place {
  for (let before = offset; before >= 0; ) {
    const start = before === 0 ? 0 : text.lastIndexOf("\n[", before - 1) + 1;
    const end = text.indexOf("\n", start);
    const [, page, sheet] = MARKER.exec(text.slice(start, end < 0 ? undefined : end)) ?? [];
    if (page) return { page: Number(page) };
    if (sheet !== undefined) return { sheet };
    before = start - 1;
  }
  return {};
}
