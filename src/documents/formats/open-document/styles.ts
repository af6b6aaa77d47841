import { type Look, shiftOf } from "../marks.ts";
import { numeral } from "../numerals.ts";
import type { Xml } from "../xml.ts";

export class Styles {
  readonly #styles = new Map<string, Xml>();

  /** A later part's styles replace an earlier one's of the same name. */
  constructor(...parts: Xml[]) {
    for (const group of parts.flatMap((part) => part.children()).filter(({ name }) => name.endsWith("styles"))) {
      for (const style of group.children()) {
        const { family = style.name, name } = style.attributes;
        this.#styles.set(`${family} ${family === "outline-style" ? "" : name}`, style);
      }
    }
  }

  find(family: string, name: string | undefined): Xml | undefined {
    return this.#styles.get(`${family} ${name}`);
  }

  /** From the style itself, or else from the nearest that it is based on. */
  setting(family: string, name: string | undefined, setting: string): string | undefined {
    const seen = new Set<Xml>();
    for (let style = this.find(family, name); style && !seen.has(style); ) {
      const value = [style, ...style.children()].find(({ attributes }) => setting in attributes)?.attributes[setting];
      if (value !== undefined) return value;
      seen.add(style);
      style = this.find(family, style.attributes["parent-style-name"]);
    }
    return undefined;
  }

  look(family: string, { attributes }: Xml, around: Look): Look {
    const setting = (name: string): string | undefined => this.setting(family, attributes["style-name"], name);
    const [position, strike] = [setting("text-position"), setting("text-line-through-style")];
    return {
      shift: position ? shiftOf(Number.parseFloat(position.replace("super", "1").replace("sub", "-1"))) : around.shift,
      isStruck: strike ? strike !== "none" : around.isStruck,
      isHidden: around.isHidden || setting("display") === "none",
    };
  }
}

/** The numbers of one list, or of the headings. */
export class Counter {
  readonly #counts: number[] = [];

  /** The mark of the next item at `depth`, counted from 0, with a space after it. */
  next(style: Xml | undefined, depth: number, restartAt: string | undefined): string {
    const levelAt = (at: number): Xml | undefined =>
      style?.children().find(({ attributes }) => Number(attributes.level) === at + 1);
    const startAt = (at: number): number => Number(levelAt(at)?.attributes["start-value"] ?? 1);
    this.#counts[depth] = Number(restartAt ?? (this.#counts[depth] ?? startAt(depth) - 1) + 1);
    this.#counts.length = depth + 1;

    const level = levelAt(depth);
    if (!level || /bullet|image/.test(level.name)) return style?.name === "outline-style" ? "" : "- ";
    if (!level.attributes["num-format"]) return "";
    const { "num-prefix": before = "", "num-suffix": after = "", "display-levels": shown = 1 } = level.attributes;
    const numbers = Array.from(this.#counts, (count, at) =>
      numeral(count ?? startAt(at), levelAt(at)?.attributes["num-format"]),
    );
    return `${(before + numbers.slice(-Number(shown)).join(".") + after).trim()} `;
  }
}
