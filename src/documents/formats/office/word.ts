import { aside, heading, joinBlocks, NOT_READ, picture, styled, withMargins } from "../marks.ts";
import { officeMathText } from "../math.ts";
import { inFont } from "../symbols.ts";
import { type Cell, tableText } from "../table.ts";
import { indexBy, parseXml, Xml } from "../xml.ts";
import { type Figures, figuresOf, shapeTexts } from "./drawing.ts";
import type { Part } from "./part.ts";
import { isSet, runLook } from "./run-look.ts";
import { WordStyles } from "./word-styles.ts";

const CHARACTERS = new Map(Object.entries({ tab: "\t", ptab: "\t", br: "\n", cr: "\n", noBreakHyphen: "-" }));
/** Tracked deletions, and settings whose children have the names of content. */
const UNSEEN = new Set(["del", "moveFrom", "pPr", "rPr", "sdtPr", "rt"]);
const NOTES = { footnote: "Footnote", endnote: "Endnote", comment: "Comment" };

/** The text of each note, by the element that refers to it and its id. */
type Notes = Map<string, string>;

/** The state of an old-style form field, which is in no run's text. */
function formText(field: Xml | undefined): string {
  const [box, list] = [field?.child("checkBox"), field?.child("ddList")];
  if (box) return isSet(box.child("checked") ?? box.child("default")) ? "☒" : "☐";
  return list?.children("listEntry")[Number(list.value("result") ?? list.value("default") ?? 0)]?.attributes.val ?? "";
}

/** Reads one part of a document: its body, a header, or its notes. */
class Story {
  /** For each open field, whether it is still in its instructions, which no one sees. */
  readonly #fields: boolean[] = [];

  constructor(
    readonly styles: WordStyles,
    readonly figures: Figures,
    readonly notes: Notes,
  ) {}

  text(parent: Xml): string {
    const blocks = parent.all("p", "tbl", "altChunk").map((block) => {
      if (block.name === "altChunk") return NOT_READ;
      return block.name === "p" ? this.#paragraph(block) : this.#table(block);
    });
    return joinBlocks(blocks);
  }

  #paragraph(paragraph: Xml): string {
    const settings = paragraph.child("pPr");
    const inherited = this.styles.paragraphChain(settings).flatMap((style) => style.children("rPr"));
    const boxes: string[] = [];
    const text = this.#inline(paragraph, inherited, boxes).trim();
    const end = settings?.child("rPr");
    const isGone = text === "" && (end?.child("del") || end?.child("moveFrom") || runLook(end, ...inherited).isHidden);
    const mark = isGone ? "" : this.styles.nextMark(settings);
    const level = this.styles.headingLevel(settings);
    return joinBlocks([text && (level > 0 ? heading(level, mark + text) : mark + text), ...boxes]);
  }

  /** Text boxes and charts float, and would part a sentence, so they are put in `boxes` to follow it. */
  #inline(element: Xml, inherited: Xml[], boxes: string[]): string {
    const { name, attributes } = element;
    if (UNSEEN.has(name)) return "";
    if (name === "r") return this.#run(element, inherited, boxes);
    if (name === "oMath" || name === "oMathPara") return officeMathText(element);
    if (name === "docPr") return picture(attributes.descr);
    if (name === "OLEObject") return NOT_READ;
    if (name === "txbxContent") boxes.push(this.text(element));
    else if (name === "textpath") boxes.push(attributes.string ?? "");
    else if (["chart", "relIds", "txBody"].includes(name)) boxes.push(...shapeTexts(element, this.figures));
    else
      return element
        .children()
        .map((child) => this.#inline(child, inherited, boxes))
        .join("");
    return "";
  }

  #run(run: Xml, inherited: Xml[], boxes: string[]): string {
    const own = run.child("rPr");
    const layers = [own, ...this.styles.chain(own?.value("rStyle")).map((style) => style.child("rPr")), ...inherited];
    const look = runLook(...layers);
    const font = layers.map((layer) => layer?.child("rFonts")?.attributes.ascii).find(Boolean);
    const texts = run.children().map((element) => {
      const { name, attributes } = element;
      if (name === "fldChar") {
        if (attributes.fldCharType !== "begin") this.#fields.pop();
        if (attributes.fldCharType !== "end") this.#fields.push(attributes.fldCharType === "begin");
        return look.isHidden ? "" : formText(element.child("ffData"));
      }
      if (look.isHidden || this.#fields.includes(true)) return "";
      if (name === "t") return styled(inFont(element.text, font), look);
      if (name === "sym") {
        return styled(inFont(String.fromCharCode(Number.parseInt(attributes.char ?? "", 16)), attributes.font), look);
      }
      return CHARACTERS.get(name) ?? this.notes.get(name + attributes.id) ?? this.#inline(element, inherited, boxes);
    });
    return texts.join("");
  }

  #table(table: Xml): string {
    const rows = table.all("tr").filter((row) => !row.child("trPr")?.child("del"));
    return tableText(
      rows.map((row) => {
        const skipped = Number(row.child("trPr")?.value("gridBefore"));
        return [
          ...(skipped > 0 ? [{ text: "", columns: skipped }] : []),
          ...row.all("tc").map((cell) => this.#cell(cell)),
        ];
      }),
    );
  }

  #cell(cell: Xml): Cell {
    const settings = cell.child("tcPr");
    const goesOn = (merge: string): boolean => Boolean(settings?.child(merge)) && settings?.value(merge) !== "restart";
    const continues = goesOn("vMerge") ? "above" : goesOn("hMerge") ? "left" : undefined;
    return { text: this.text(cell), columns: Number(settings?.value("gridSpan")), continues };
  }
}

export async function wordToText(main: Part, xml: string): Promise<string> {
  const styles = new WordStyles(await main.linkedXml("styles"), await main.linkedXml("numbering"));
  const notes: Notes = new Map();
  const storyOf = async (part: Part): Promise<Story> => new Story(styles, await figuresOf(part), notes);
  for (const [kind, label] of Object.entries(NOTES)) {
    for (const part of await main.linked(`${kind}s`)) {
      const story = await storyOf(part);
      for (const [id, note] of indexBy((await part.xml()).children(), "id")) {
        notes.set(`${kind}Reference${id}`, aside(label, story.text(note)));
      }
    }
  }

  // A block at a time: the tree of a long document would take twenty times the room of its XML.
  const body = await storyOf(main);
  const blocks: string[] = [];
  const sections: Xml[] = [];
  parseXml(xml, (element, parent) => {
    if (parent.name !== "body") return false;
    const holder = new Xml("body");
    holder.nodes.push(element);
    sections.push(...holder.all("sectPr"));
    blocks.push(body.text(holder));
    return true;
  });

  // A file keeps the headers of first and even pages even while they are switched off.
  const isShown: Record<string, boolean> = {
    first: sections.some((section) => isSet(section.child("titlePg"))),
    even: isSet((await main.linkedXml("settings")).child("evenAndOddHeaders")),
  };
  async function margins(kind: string): Promise<string[]> {
    const references = sections.flatMap((section) => section.children(`${kind}Reference`));
    const texts: string[] = [];
    for (const { attributes } of references.filter(({ attributes }) => isShown[attributes.type ?? ""] ?? true)) {
      const part = await main.follow(attributes.id);
      texts.push((await storyOf(part)).text(await part.xml()));
    }
    return texts;
  }
  return withMargins(await margins("header"), joinBlocks(blocks), await margins("footer"));
}
