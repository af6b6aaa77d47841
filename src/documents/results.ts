// The words that the model gets. Each result is at most `budget` characters long.
import type { Source } from "../generation/types.ts";
import { naturalEnd } from "./search/passages.ts";
import { clip, formatSize } from "./strings.ts";
import type { Listing, SearchResult } from "./types.ts";

const GAP = "\n\n";

function joined(parts: string[], notice: string | undefined): string {
  return (notice ? [...parts, `[${notice}]`] : parts).join(GAP);
}

export function listingText({ documents, notice }: Listing, budget: number): string {
  if (documents.length === 0) return "The documents folder is empty.";
  const lines = documents.map(({ name, size, modifiedAt, readable }) => {
    const changed = new Date(modifiedAt).toJSON()?.slice(0, 16).replace("T", " ");
    return `${name} (${formatSize(size)}, changed ${changed} UTC${readable ? "" : ", no readable text"})`;
  });
  const whole = joined([lines.join("\n")], notice);
  if (whole.length <= budget) return whole;

  const more = (count: number): string => `${count} more files are not shown. Find them with rogo_search_docs.`;
  let room = budget - joined([""], more(lines.length)).length;
  const shown = lines.filter((line) => {
    room -= line.length + 1;
    return room >= 0;
  });
  return joined([shown.join("\n")], more(lines.length - shown.length));
}

/**
 * `text` is what follows `offset`, and is longer than the budget unless the document ends there. `extent` is the
 * document's length in characters, or a description of its size.
 */
export function pageOf(
  text: string,
  offset: number,
  extent: number | string,
  budget: number,
): { body: string; text: string } {
  if (text.length <= budget) return { body: text, text };
  const more = (end: number): string =>
    `Characters ${offset}-${end} of ${extent}. For more, call rogo_read_doc with offset ${end}, or with a query.`;
  const room = budget - joined([""], more(offset + budget)).length;
  const end = naturalEnd(text.slice(0, room), Math.floor(room * 0.9));
  const body = text.slice(0, end);
  return { body, text: joined([body], more(offset + end)) };
}

const passageText = ({ name, text }: Source): string => `[${name}]\n${text}`;

/** Keeps the passages that fit, in their order. The first is cut to fit if need be. */
export function withinBudget(found: Source[], fullNotice: string | undefined, budget: number): SearchResult {
  const notice = fullNotice && clip(fullNotice, Math.floor(budget * 0.45));
  let room = budget - joined([""], notice).length;
  const passages: Source[] = [];
  for (const passage of found) {
    const excess = passageText(passage).length - room;
    if (excess <= 0) passages.push(passage);
    else if (passages.length > 0) continue;
    else {
      const name = clip(passage.name, Math.floor(room / 2));
      passages.push({ ...passage, name, text: clip(passage.text, room - passageText({ name, text: "" }).length) });
    }
    room -= passageText(passage).length + GAP.length;
  }
  return { passages, notice };
}

export function passagesText({ passages, notice }: SearchResult): string {
  return joined(passages.length > 0 ? passages.map(passageText) : ["No passage matches. Try other words."], notice);
}
