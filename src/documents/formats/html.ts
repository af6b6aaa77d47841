import { type Handler, Parser } from "htmlparser2";
import { DOCUMENT_LIMITS } from "../limits.ts";
import { Refusal } from "./refusal.ts";

const names = (list: string): ReadonlySet<string> => new Set(list.split(" "));
const HIDDEN = names("script style template noscript svg iframe object xml");
const PARAGRAPHS = names("p h1 h2 h3 h4 h5 h6 title table pre blockquote section article header footer hr dl figure");
const LINES = names("div ul ol li tr dt dd caption address nav main aside form option summary details figcaption");

/** What a reader of the page sees, with Markdown's headings and list marks, and a table's rows as `a | b`. */
export function htmlToText(html: string): string {
  const parts: string[] = [];
  /** What is owed before the next text. Held back so that empty elements leave no trace. */
  let gap = "";
  let prefix = "";
  let depth = 0;
  let hidden = 0;
  let preformatted = 0;
  let openCells = 0;
  let cellsInRow = 0;
  /** For each open list, its last number, or nothing if it has bullets. */
  const lists: (number | undefined)[] = [];

  function separate(by: " " | "\n" | "\n\n"): void {
    const wanted = openCells > 0 ? " " : by;
    if (gap === "" || gap === " " || wanted.length > gap.length) gap = wanted;
  }

  function write(text: string): void {
    if (hidden > 0 || text === "") return;
    parts.push((parts.length > 0 ? gap : "") + prefix + text);
    gap = prefix = "";
  }

  function edge(name: string): void {
    if (PARAGRAPHS.has(name)) separate(lists.length > 0 ? "\n" : "\n\n");
    else if (LINES.has(name) || name === "br") separate("\n");
  }

  function nextListMark(): string {
    const last = lists.at(-1);
    if (last !== undefined) lists[lists.length - 1] = last + 1;
    return "  ".repeat(Math.min(8, Math.max(0, lists.length - 1))) + (last === undefined ? "- " : `${last + 1}. `);
  }

  const handler: Partial<Handler> = {
    onopentag(name, attributes) {
      // The parser's time grows with the square of the depth.
      if (++depth > DOCUMENT_LIMITS.markupDepth) {
        throw new Refusal(`nests its elements more than ${DOCUMENT_LIMITS.markupDepth} deep, which is the limit.`);
      }
      if (HIDDEN.has(name)) hidden++;
      edge(name);
      if (name === "pre") preformatted++;
      else if (name === "ul") lists.push(undefined);
      else if (name === "ol") lists.push((Number(attributes.start) || 1) - 1);
      else if (name === "li") prefix = nextListMark();
      else if (/^h[1-6]$/.test(name) && openCells === 0) prefix = `${"#".repeat(Number(name[1]))} `;
      else if (name === "tr") cellsInRow = 0;
      else if (name === "td" || name === "th") {
        openCells++;
        if (cellsInRow++ === 0) return;
        separate(" ");
        write("|");
        separate(" ");
      } else if (name === "img" && attributes.alt?.trim()) write(`[${attributes.alt.trim()}]`);
    },
    onclosetag(name) {
      depth--;
      if (HIDDEN.has(name)) hidden--;
      else if (name === "pre") preformatted--;
      else if (name === "ul" || name === "ol") lists.pop();
      else if (name === "td" || name === "th") openCells--;
      else if (/^(li|h[1-6])$/.test(name)) prefix = "";
      edge(name);
    },
    ontext(text) {
      if (hidden > 0) return;
      if (preformatted > 0) return write(text);
      if (/^\s/.test(text)) separate(" ");
      write(text.trim().replace(/\s+/g, " "));
      if (/\s/.test(text.at(-1) ?? "")) separate(" ");
    },
  };
  new Parser(handler, { recognizeSelfClosing: true }).end(html);
  return parts.join("");
}
