import { aside, HIDDEN_SLIDE, heading, joinBlocks } from "../marks.ts";
import { marked } from "../places.ts";
import { isOn, type Xml } from "../xml.ts";
import { bodyText, figuresOf, shapeTexts } from "./drawing.ts";
import type { Part } from "./part.ts";

const shapesOf = (slide: Xml): Xml[] => slide.child("cSld")?.child("spTree")?.children() ?? [];
const showsMaster = ({ attributes }: Xml): boolean => isOn(attributes.showMasterSp ?? "1");

/** What a shape holds the place of, such as `title`. Nothing for a free shape. */
function roleOf(shape: Xml): string | undefined {
  const [placeholder] = shape.children()[0]?.all("ph") ?? [];
  return placeholder && (placeholder.attributes.type ?? "body");
}

/** The words that a layout and its master put on every slide, the first time that they are seen. */
async function backdropOf(part: Part, seen: Set<string>): Promise<string[]> {
  const [behind] = await part.linked(part.path.includes("slideLayout") ? "slideMaster" : "slideLayout");
  if (!behind || seen.has(behind.path)) return [];
  seen.add(behind.path);
  const root = await behind.xml();
  const free = shapesOf(root).filter((shape) => shape.name === "sp" && !roleOf(shape));
  const further = root.name === "sldLayout" && showsMaster(root) ? await backdropOf(behind, seen) : [];
  return [...free.map(bodyText), ...further];
}

async function slideText(part: Part, seen: Set<string>): Promise<string> {
  const slide = await part.xml();
  if (!isOn(slide.attributes.show ?? "1")) return HIDDEN_SLIDE;
  const figures = await figuresOf(part);
  const [titles, blocks, margins]: [string[], string[], string[]] = [[], [], []];
  for (const shape of shapesOf(slide)) {
    const role = roleOf(shape) ?? "";
    const text = joinBlocks(shapeTexts(shape, figures));
    if (/title$/i.test(role) && role !== "subTitle") titles.push(heading(1, text));
    else if (role === "ftr" || role === "dt") margins.push(text);
    else if (role !== "sldNum") blocks.push(text);
  }
  if (showsMaster(slide)) margins.push(...(await backdropOf(part, seen)));
  const notes = shapesOf(await part.linkedXml("notesSlide")).filter((shape) => roleOf(shape) === "body");
  const comments = (await part.linkedXml("comments")).all("text", "txBody");
  const asides = [
    ...margins.filter((text) => !seen.has(text) && seen.add(text)),
    ...notes.map((note) => aside("Notes", bodyText(note)).trim()),
    ...comments.map((comment) => aside("Comment", bodyText(comment) || comment.text).trim()),
  ];
  return joinBlocks([...titles, ...blocks, ...asides]);
}

export async function powerPointToText(main: Part, presentation: Xml): Promise<string> {
  const seen = new Set<string>();
  const slides: string[] = [];
  for (const { attributes } of presentation.child("sldIdLst")?.children() ?? []) {
    slides.push(await slideText(await main.follow(attributes.id), seen));
  }
  return slides.some(Boolean) ? joinBlocks(slides.map((text, index) => marked(`Slide ${index + 1}`, text))) : "";
}
