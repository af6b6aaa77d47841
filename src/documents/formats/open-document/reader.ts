// The paragraphs, lists, tables and frames that all OpenDocument files are made of.
import { aside, heading, joinBlocks, type Look, picture, styled } from "../marks.ts";
import { indent } from "../numerals.ts";
import { checkLength } from "../refusal.ts";
import { type Cell, gridLines } from "../table.ts";
import type { Xml } from "../xml.ts";
import { Counter, type Styles } from "./styles.ts";

/** Deleted text, templates, and what a program keeps for itself. */
const UNSEEN = /^(tracked-changes|deletion|forms|notes|ruby-text|binary-data|.*-decls|.*-source)$/;
const DEEPEST_LIST = 9;

interface List {
  style: Xml | undefined;
  counter: Counter;
  depth: number;
}

const countOf = (value: string | undefined): number => Math.max(1, Math.trunc(Number(value)) || 1);
const isCollapsed = ({ attributes }: Xml): boolean => /^(collapse|filter)$/.test(attributes.visibility ?? "");

export class Reader {
  readonly #outline = new Counter();
  /** By a list's id, and by its style, for the lists that go on from it. */
  readonly #counters = new Map<string | Xml | undefined, Counter>();

  constructor(
    readonly styles: Styles,
    /** Gives the text of an embedded equation or chart. */
    readonly objectText: (object: Xml) => string,
    /** The text of each form field, by its id. */
    readonly fields = new Map<string | undefined, string>(),
  ) {}

  text(parent: Xml, look: Look = {}): string {
    return joinBlocks(parent.children().map((child) => this.block(child, look)));
  }

  block(element: Xml, look: Look = {}): string {
    const { name, attributes } = element;
    if (UNSEEN.test(name) || attributes.display === "none") return "";
    if (name === "p" || name === "h") return this.#paragraph(element, look);
    if (name === "list") return this.#list(element, look);
    if (name === "table") return gridLines(this.grid(element).rows).filter(Boolean).join("\n");
    if (name === "annotation" || name === "control") return this.#inline(element, look, []);
    if (name === "object" || name === "object-ole") return this.objectText(element);
    if (name !== "frame") return this.text(element, look);
    return this.text(element, look) || picture((element.child("desc") ?? element.child("title"))?.text);
  }

  /** A table's cells, each in every place that it covers. */
  grid(table: Xml): { rows: (Cell | undefined)[][]; hasHidden: boolean } {
    const hidden: [from: number, to: number][] = [];
    let width = 0;
    for (const column of table.all("table-column", "table-row").filter(({ name }) => name === "table-column")) {
      const from = width;
      width += countOf(column.attributes["number-columns-repeated"]);
      if (isCollapsed(column)) hidden.push([from, width]);
    }
    const rows: (Cell | undefined)[][] = [];
    /** Merged cells that reach into later rows, by column. */
    const reaching = new Map<number, { cell: Cell; lastRow: number }>();
    let [top, size, hasHidden] = [0, 0, false];
    for (const row of table.all("table-row")) {
      const line: (Cell | undefined)[] = [];
      let left = 0;
      for (const element of row.children()) {
        const { attributes } = element;
        const repeats = countOf(attributes["number-columns-repeated"]);
        const text =
          element.name === "table-cell" ? this.text(element, this.styles.look("table-cell", element, {})) : "";
        const [across, down] = [
          countOf(attributes["number-columns-spanned"]),
          countOf(attributes["number-rows-spanned"]),
        ];
        size += text.length * repeats * across;
        checkLength(size);
        for (let at = left; text && at < left + repeats; at++) {
          const cell = { text };
          for (let column = at; column < at + across; column++) {
            line[column] = cell;
            if (down > 1) reaching.set(column, { cell, lastRow: top + down - 1 });
          }
        }
        left += repeats;
      }
      for (const [column, { cell, lastRow }] of reaching) if (line.length > 0 && lastRow >= top) line[column] ??= cell;
      const isHidden = (at: number): boolean => isCollapsed(row) || hidden.some(([from, to]) => at >= from && at < to);
      hasHidden ||= line.some((_, column) => isHidden(column));
      const shown = line.map((cell, column) => (isHidden(column) ? undefined : cell));
      // A sheet ends with one empty row that is repeated a million times.
      const repeats = countOf(row.attributes["number-rows-repeated"]);
      size += line.length * repeats;
      checkLength(size);
      for (let left = isCollapsed(row) ? 0 : line.length > 0 ? repeats : 1; left > 0; left--) rows.push(shown);
      top += repeats;
    }
    return { rows, hasHidden };
  }

  #list(element: Xml, look: Look, outer?: List): string {
    const { "style-name": name, "continue-list": follows, "continue-numbering": goesOn, id } = element.attributes;
    const first = element.all("p", "h")[0]?.attributes["style-name"];
    const style =
      this.styles.find("list-style", name) ??
      outer?.style ??
      this.styles.find("list-style", this.styles.setting("paragraph", first, "list-style-name"));
    const earlier = follows ? this.#counters.get(follows) : goesOn === "true" ? this.#counters.get(style) : undefined;
    const counter = outer?.counter ?? earlier ?? new Counter();
    this.#counters.set(style, counter);
    if (id) this.#counters.set(id, counter);
    const list = { style, counter, depth: Math.min(DEEPEST_LIST, (outer?.depth ?? -1) + 1) };
    const lines = element.children().flatMap((item) =>
      item
        .children()
        .filter((child) => child.name !== "soft-page-break")
        .map((child, index) => {
          if (child.name === "list") return this.#list(child, look, list);
          if (index > 0 || item.name !== "list-item" || !/^[ph]$/.test(child.name)) return this.block(child, look);
          const isMarked = this.styles.setting("paragraph", child.attributes["style-name"], "enable-numbering");
          if (isMarked === "false") return this.block(child, look);
          return this.#paragraph(
            child,
            look,
            indent(list.depth) + counter.next(style, list.depth, item.attributes["start-value"]),
          );
        }),
    );
    return lines.filter(Boolean).join("\n");
  }

  #paragraph(element: Xml, around: Look, listMark?: string): string {
    const { attributes } = element;
    const boxes: string[] = [];
    const text = this.#nodes(element, this.styles.look("paragraph", element, around), boxes)
      .replace(/ +/g, " ")
      .trim();
    if (element.name === "p") return joinBlocks([text && (listMark ?? "") + text, ...boxes]);
    const level = Math.min(DEEPEST_LIST + 1, countOf(attributes["outline-level"]));
    const isUnnumbered =
      attributes["is-list-header"] === "true" ||
      this.styles.setting("paragraph", attributes["style-name"], "list-style-name") === "";
    const outline = this.styles.find("outline-style", "");
    const mark = listMark ?? (isUnnumbered ? "" : this.#outline.next(outline, level - 1, attributes["start-value"]));
    return joinBlocks([text && heading(level, mark + text), ...boxes]);
  }

  #nodes({ nodes }: Xml, look: Look, boxes: string[]): string {
    return nodes
      .map((node) =>
        typeof node === "string" ? styled(node.replace(/[ \t\r\n]+/g, " "), look) : this.#inline(node, look, boxes),
      )
      .join("");
  }

  /** Frames float, and would part a sentence, so they are put in `boxes` to follow it. */
  #inline(element: Xml, look: Look, boxes: string[]): string {
    const { name, attributes } = element;
    if (look.isHidden || UNSEEN.test(name) || attributes["is-hidden"] === "true" || name === "number") return "";
    if (name === "s") return " ";
    if (name === "control") return ` ${this.fields.get(attributes.control) ?? ""} `;
    if (name === "tab") return "\t";
    if (name === "line-break") return "\n";
    if (name === "note") return aside("Footnote", this.text(element));
    if (name === "annotation") return aside("Comment", this.text(element));
    if (name !== "frame" && name !== "g" && !element.child("p")) {
      return this.#nodes(element, name === "span" ? this.styles.look("text", element, look) : look, boxes);
    }
    const text = this.block(element);
    if (attributes["anchor-type"] === "as-char" && !text.includes("\n") && !element.child("text-box")) return text;
    boxes.push(text);
    return "";
  }
}
