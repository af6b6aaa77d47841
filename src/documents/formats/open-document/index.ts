import { type Archive, resolvePart } from "../archive.ts";
import { aside, HIDDEN_SLIDE, heading, joinBlocks, NOT_READ, withMargins } from "../marks.ts";
import { mathMlText } from "../math.ts";
import { marked } from "../places.ts";
import { ENCRYPTED, Refusal } from "../refusal.ts";
import { hiddenSheet, sheetText } from "../table.ts";
import { parseXml, type Xml } from "../xml.ts";
import { Reader } from "./reader.ts";
import { Styles } from "./styles.ts";

function sheets(body: Xml, reader: Reader): string {
  const [notices, texts]: [string[], string[]] = [[], []];
  for (const table of body.children("table")) {
    const { name = "", "style-name": style } = table.attributes;
    if (reader.styles.setting("table", style, "display") === "false") notices.push(hiddenSheet(name));
    else {
      const { rows, hasHidden } = reader.grid(table);
      const text = joinBlocks([
        sheetText(rows, hasHidden),
        ...table.children("shapes").map((each) => reader.text(each)),
      ]);
      if (text) texts.push(marked(`Sheet: ${name}`, text));
    }
  }
  return joinBlocks([...notices, ...texts]);
}

function slideText(page: Xml, reader: Reader): string {
  const isHidden = reader.styles.setting("drawing-page", page.attributes["style-name"], "visibility") === "hidden";
  if (isHidden) return HIDDEN_SLIDE;
  const shapes = page.children().filter(({ attributes }) => attributes.class !== "page-number");
  const titles = shapes.filter(({ attributes }) => attributes.class === "title");
  return joinBlocks([
    ...titles.map((title) => heading(1, reader.block(title))),
    ...shapes.filter((shape) => !titles.includes(shape)).map((shape) => reader.block(shape)),
    ...page.children("notes").map((notes) => aside("Notes", reader.text(notes)).trim()),
  ]);
}

function slides(body: Xml, reader: Reader): string {
  const texts = body.children("page").map((page) => slideText(page, reader));
  if (!texts.some(Boolean)) return "";
  const margin = (kind: string): string[] => body.children(`${kind}-decl`).map(({ text }) => text);
  return withMargins(
    margin("header"),
    joinBlocks(texts.map((text, at) => marked(`Slide ${at + 1}`, text))),
    margin("footer"),
  );
}

/** The page styles in use: the usual one, those that a paragraph's style asks for, and those that follow them. */
function pageStyles(content: Xml, common: Xml): Xml[] {
  const pages = common.all("master-page");
  const used = new Set(
    [content, common].flatMap((part) => part.all("style")).map((each) => each.attributes["master-page-name"]),
  );
  used.add(pages[0]?.attributes.name).add("Standard");
  for (const { attributes } of pages) if (used.has(attributes.name)) used.add(attributes["next-style-name"]);
  return pages.filter(({ attributes }) => used.has(attributes.name));
}

function fieldText(field: Xml): string {
  const { label = "", value = "", ...state } = field.attributes;
  const isChosen = ({ attributes }: Xml): boolean => attributes["current-selected"] === "true";
  if (field.name === "checkbox" || field.name === "radio") {
    return `${state["current-state"] === "checked" || isChosen(field) ? "☒" : "☐"} ${label}`;
  }
  if (field.name === "listbox")
    return field
      .children("option")
      .filter(isChosen)
      .map(({ attributes }) => attributes.label)
      .join(", ");
  return field.name === "password" ? "" : (state["current-value"] ?? (label || value));
}

const fieldsOf = (content: Xml): Map<string | undefined, string> =>
  new Map(
    content
      .all("form")
      .flatMap((form) => form.children())
      .map((field) => [field.attributes.id, fieldText(field)]),
  );

function documentText(content: Xml, common: Xml, objects: Map<string | undefined, Xml>): string {
  if (content.name === "math") return mathMlText(content);
  const objectText = (object: Xml): string => {
    const inner =
      objects.get(object.attributes.href) ?? object.children().find(({ name }) => /^(math|document)$/.test(name));
    return inner ? documentText(inner, inner, new Map()) : NOT_READ;
  };
  const reader = new Reader(new Styles(common, content), objectText, fieldsOf(content));
  const body = content
    .child("body")
    ?.children()
    .find(({ name }) => name !== "forms");
  if (!body) throw new Error("it has no body");
  if (body.name === "spreadsheet") return sheets(body, reader);
  if (body.name === "presentation" || body.name === "drawing") return slides(body, reader);

  const marginReader = new Reader(new Styles(common), objectText);
  const margins = pageStyles(content, common).flatMap((page) => page.children());
  const margin = (kind: string): string[] =>
    margins
      .filter(({ name, attributes }) => name.startsWith(kind) && attributes.display !== "false")
      .map((each) => marginReader.text(each));
  return withMargins(margin("header"), reader.text(body), margin("footer"));
}

export async function openDocumentToText(archive: Archive): Promise<string> {
  const manifest = await archive.optionalXml("META-INF/manifest.xml");
  if (manifest.all("encryption-data").length > 0) throw new Refusal(ENCRYPTED);
  const content = await archive.xml("content.xml");
  const objects = new Map<string | undefined, Xml>();
  for (const { attributes } of content.all("object")) {
    const path = resolvePart("", `${attributes.href}/content.xml`);
    if (archive.has(path)) objects.set(attributes.href, await archive.xml(path));
  }
  return documentText(content, await archive.optionalXml("styles.xml"), objects);
}

/** The form that is one XML file, such as .fodt. */
export function flatOpenDocumentToText(xml: string): string {
  const root = parseXml(xml);
  return documentText(root, root, new Map());
}
