import { type Handler, Parser } from "htmlparser2";
import { type Style, StyleSheet } from "./css.ts";
import { type Look, picture, spellMarks, styled } from "./marks.ts";
import { mathMlText } from "./math.ts";
import { indent, numeral } from "./numerals.ts";
import { checkDepth } from "./refusal.ts";
import { type Cell, tableText } from "./table.ts";
import { elementOf, type Xml } from "./xml.ts";

type Attributes = Record<string, string>;

const names = (list: string): ReadonlySet<string> => new Set(list.split(" "));
const HIDDEN = names("script style template noscript iframe object xml datalist rp desc metadata defs");
const PARAGRAPHS = names("p h1 h2 h3 h4 h5 h6 title table pre blockquote section article header footer hr dl figure");
const LINES = names(
  "br div ul ol li tr dt dd caption address nav main aside form summary details figcaption center fieldset legend",
);
const WORDS = names("button label select input textarea text td th");
const STRUCK: Look = { isStruck: true };
const LOOKS = new Map<string, Look>([
  ["sup", { shift: "raised" }],
  ["sub", { shift: "lowered" }],
  ["del", STRUCK],
  ["s", STRUCK],
  ["strike", STRUCK],
]);

/** The text of the page, or of one cell. */
class Flow {
  readonly #parts: string[] = [];
  /** What is owed before the next text. Held back so that empty elements leave no trace. */
  #gap = "";
  prefix = "";

  separate(by: " " | "\n" | "\n\n"): void {
    if (this.#gap === " " || by.length > this.#gap.length) this.#gap = by;
  }

  write(text: string): void {
    if (text === "") return;
    this.#parts.push((this.#parts.length > 0 ? this.#gap : "") + this.prefix + text);
    this.#gap = this.prefix = "";
  }

  get text(): string {
    return this.#parts.join("");
  }
}

/** What holds inside an open element. Each inherits its parent's. */
interface Scope {
  flow: Flow;
  look: Style;
  isPreformatted?: boolean;
  isDrawing?: boolean;
  list?: { level: number; next?: number; step: number; style?: string };
  rows?: Cell[][];
  /** A list of choices shows only the chosen one, or else its first. */
  options?: { flow: Flow; isChosen: boolean }[];
  math?: Xml;
}

function inputText({ type = "text", value = "", checked }: Attributes): string {
  if (/^(checkbox|radio)$/i.test(type)) return checked === undefined ? "☐" : "☒";
  return /^(hidden|password)$/i.test(type) ? "" : value;
}

function listMark({ list }: Scope, { value, type }: Attributes): string {
  if (list?.next === undefined) return `${indent(list?.level ?? 0)}- `;
  const number = value && Number.isInteger(Number(value)) ? Number(value) : list.next;
  list.next = number + list.step;
  return `${indent(list.level)}${numeral(number, type ?? list.style)}. `;
}

/** Sets up an element's `scope`, and returns what is to be done at its end. */
function enter(name: string, attributes: Attributes, scope: Scope): (() => void) | undefined {
  const { flow, look } = scope;
  if (scope.math || /^(\w+:)?math$/.test(name)) {
    const [parent, element] = [scope.math, elementOf(name, attributes)];
    parent?.nodes.push(element);
    scope.math = element;
    return parent ? undefined : () => flow.write(styled(mathMlText(element), look));
  }
  if (name === "li" || /^h[1-6]$/.test(name)) {
    flow.prefix = name === "li" ? listMark(scope, attributes) : `${"#".repeat(Number(name[1]))} ${flow.prefix}`;
    return () => {
      flow.prefix = "";
    };
  }
  if (name === "table") {
    const rows: Cell[][] = [];
    scope.rows = rows;
    return () => flow.write(tableText(rows));
  }
  if (name === "select") {
    const options: Scope["options"] = [];
    scope.options = options;
    return () => {
      const chosen = options.filter(({ isChosen }) => isChosen);
      flow.write((chosen.length > 0 ? chosen : options.slice(0, 1)).map((option) => option.flow.text).join(", "));
    };
  }
  if (name === "rt") {
    flow.write("(");
    return () => flow.write(")");
  }
  if ((name === "td" || name === "th") && scope.rows) {
    const { colspan, rowspan } = attributes;
    const cell = { text: "", columns: Number(colspan), rows: rowspan === "0" ? Infinity : Number(rowspan) };
    if (scope.rows.length === 0) scope.rows.push([]);
    scope.rows.at(-1)?.push(cell);
    scope.flow = new Flow();
    return () => {
      cell.text = scope.flow.text;
    };
  }
  if (name === "option" && scope.options) {
    scope.flow = new Flow();
    scope.options.push({ flow: scope.flow, isChosen: "selected" in attributes });
  } else if (name === "ul" || name === "ol") {
    const first = Number.parseInt(attributes.start ?? "1", 10);
    const next = name === "ol" ? (Number.isNaN(first) ? 1 : first) : undefined;
    const step = "reversed" in attributes && attributes.start ? -1 : 1;
    scope.list = { level: (scope.list?.level ?? -1) + 1, next, step, style: look.numerals ?? attributes.type };
  } else if (name === "tr") scope.rows?.push([]);
  else if (name === "pre") scope.isPreformatted = true;
  else if (name === "svg") scope.isDrawing = true;
  else if (name === "img") flow.write(picture(attributes.alt));
  else if (name === "input") flow.write(inputText(attributes));
  return undefined;
}

function edge(name: string, { flow, list }: Scope): void {
  if (PARAGRAPHS.has(name)) flow.separate(list ? "\n" : "\n\n");
  else if (LINES.has(name)) flow.separate("\n");
  else if (WORDS.has(name)) flow.separate(" ");
}

/** What a reader of the page sees, with Markdown's headings and list marks. `css` is that of its linked sheets. */
export function htmlToText(html: string, { css = "", hasTitle = true } = {}): string {
  const styles = new StyleSheet();
  styles.add(css);
  const page: Scope = { flow: new Flow(), look: {} };
  const open: { scope: Scope; leave?: () => void }[] = [];
  const current = (): Scope => open.at(-1)?.scope ?? page;
  let sheet: string | undefined;

  const handler: Partial<Handler> = {
    onopentag(name, attributes) {
      const parent = current();
      const look = { ...parent.look, numerals: undefined, ...LOOKS.get(name), ...styles.lookOf(name, attributes) };
      // Pages hide their whole body until a script has run.
      if (name === "html" || name === "body") look.isHidden = false;
      const isTooltip = name === "title" && (parent.isDrawing || !hasTitle);
      look.isHidden ||= parent.look.isHidden || HIDDEN.has(name) || isTooltip;
      if (name === "style" && !/print/i.test(attributes.media ?? "")) sheet = "";
      const scope = { ...parent, look };
      if (!look.isHidden) edge(name, parent);
      checkDepth(open.push({ scope, leave: look.isHidden ? undefined : enter(name, attributes, scope) }));
    },
    onclosetag(name) {
      if (sheet) styles.add(sheet);
      sheet = undefined;
      const closed = open.pop();
      if (closed?.scope.look.isHidden) return;
      closed?.leave?.();
      edge(name, current());
    },
    ontext(text) {
      const { flow, look, isPreformatted, math } = current();
      if (sheet !== undefined) sheet += text;
      if (look.isHidden) return;
      if (math) return void math.nodes.push(text);
      if (isPreformatted) return flow.write(styled(text, look));
      if (/^\s/.test(text)) flow.separate(" ");
      flow.write(styled(text.trim().replace(/\s+/g, " "), look));
      if (/\s/.test(text.at(-1) ?? "")) flow.separate(" ");
    },
  };
  new Parser(handler, { recognizeSelfClosing: true }).end(html);
  return spellMarks(page.flow.text);
}
