// What a Word paragraph takes from its style and its list.
import { indent, numeral } from "../numerals.ts";
import { indexBy, isOn, type Xml } from "../xml.ts";
import { isSet } from "./run-look.ts";

const NUMERALS: Record<string, string> = {
  lowerLetter: "a",
  upperLetter: "A",
  lowerRoman: "i",
  upperRoman: "I",
  decimalZero: "01",
};
const LEVELS = 9;

export class WordStyles {
  readonly #styles: Map<string | undefined, Xml>;
  readonly #default: string | undefined;
  readonly #lists: Map<string | undefined, Xml>;
  readonly #definitions: Map<string | undefined, Xml>;
  /** The last number at each level. Lists that share a definition count on together. */
  readonly #counts = new Map<Xml, (number | undefined)[]>();
  readonly #restarted = new Set<Xml>();

  constructor(styles: Xml, numbering: Xml) {
    this.#styles = indexBy(styles.children("style"), "styleId");
    const usual = styles
      .children("style")
      .find(({ attributes }) => attributes.type === "paragraph" && isOn(attributes.default));
    this.#default = usual?.attributes.styleId;
    this.#lists = indexBy(numbering.children("num"), "numId");
    this.#definitions = indexBy(numbering.children("abstractNum"), "abstractNumId");
  }

  /** A style, and then those that it is based on. */
  chain(id: string | undefined): Xml[] {
    const chain: Xml[] = [];
    for (let style = this.#styles.get(id); style && !chain.includes(style); ) {
      chain.push(style);
      style = this.#styles.get(style.value("basedOn"));
    }
    return chain;
  }

  /** 0 for a paragraph that is no heading. */
  headingLevel(settings: Xml | undefined): number {
    const id = settings?.value("pStyle");
    const name = this.#styles.get(id)?.value("name") ?? id ?? "";
    const named = /^title$/i.test(name) ? 1 : Number(/^heading ?(\d)$/i.exec(name)?.[1]);
    const outline = this.#layers(settings)
      .find((layer) => layer.child("outlineLvl"))
      ?.value("outlineLvl");
    return named || (Number(outline ?? LEVELS) + 1) % (LEVELS + 1) || 0;
  }

  /** The paragraph's number or bullet, with a space after it. Each call counts one item. */
  nextMark(settings: Xml | undefined): string {
    const numbering = this.#layers(settings).flatMap((layer) => layer.children("numPr"));
    const setting = (name: string): string | undefined => numbering.find((each) => each.child(name))?.value(name);
    const list = this.#lists.get(setting("numId"));
    const definition = list && this.#definitionOf(list);
    if (!list || !definition) return "";
    const [levels, overrides] = [definition.children("lvl"), indexBy(list.children("lvlOverride"), "ilvl")];
    const levelAt = (at: number): Xml | undefined =>
      overrides.get(String(at))?.child("lvl") ?? levels.find(({ attributes }) => attributes.ilvl === String(at));
    const startAt = (at: number): number =>
      Number(overrides.get(String(at))?.value("startOverride") ?? levelAt(at)?.value("start") ?? 0);
    const style = settings?.value("pStyle");
    const ofStyle = style && levels.find((each) => each.value("pStyle") === style)?.attributes.ilvl;
    const depth = Number(setting("ilvl") ?? ofStyle ?? 0);
    const level = depth < LEVELS ? levelAt(depth) : undefined;
    if (!level) return "";

    const counts = this.#counts.getOrInsert(definition, []);
    const override = overrides.get(String(depth));
    if (override?.child("startOverride") && !this.#restarted.has(override)) {
      this.#restarted.add(override);
      counts[depth] = undefined;
    }
    counts[depth] = (counts[depth] ?? startAt(depth) - 1) + 1;
    for (let at = 0; at < LEVELS; at++) {
      if (at < depth) counts[at] ??= startAt(at);
      else if (at > depth && depth < Number(levelAt(at)?.value("lvlRestart") ?? at)) counts[at] = undefined;
    }

    if (level.value("numFmt") === "bullet") return `${indent(depth)}- `;
    const mark = (level.value("lvlText") ?? "").replace(/%(\d)/g, (_, place) => {
      const format = isSet(level.child("isLgl")) ? "" : (levelAt(place - 1)?.value("numFmt") ?? "");
      return format === "none" ? "" : numeral(counts[place - 1] ?? startAt(place - 1), NUMERALS[format]);
    });
    return mark.trim() && `${indent(depth)}${mark.trim()} `;
  }

  paragraphChain(settings: Xml | undefined): Xml[] {
    return this.chain(settings?.value("pStyle") ?? this.#default);
  }

  #layers(settings: Xml | undefined): Xml[] {
    return [
      ...(settings ? [settings] : []),
      ...this.paragraphChain(settings).flatMap((style) => style.children("pPr")),
    ];
  }

  #definitionOf(list: Xml): Xml | undefined {
    const definition = this.#definitions.get(list.value("abstractNumId"));
    const link = definition?.value("numStyleLink");
    return link ? this.#definitions.values().find((each) => each.value("styleLink") === link) : definition;
  }
}
