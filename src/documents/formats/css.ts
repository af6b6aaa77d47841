// As much of a page's own styles as tells hidden, struck and raised text from the rest.
import { type Look, shiftOf } from "./marks.ts";

type Attributes = Record<string, string | undefined>;

/** `numerals` is for an ordered list. */
export type Style = Look & { numerals?: string };

const NUMERALS = new Map(
  Object.entries({
    decimal: "1",
    "lower-alpha": "a",
    "lower-latin": "a",
    "upper-alpha": "A",
    "upper-latin": "A",
    "lower-roman": "i",
    "upper-roman": "I",
  }),
);

interface Rule {
  /** What the element must have: its name, `.class` or `#id`. */
  needs: string[];
  look: Style;
}

const SIMPLE_SELECTOR = /^[\w-]*(?:[.#][\w-]+)*$/;

function declaredLook(declarations: string): Style {
  const look: Style = {};
  for (const declaration of declarations.toLowerCase().split(";")) {
    const [property = "", value = ""] = declaration.split(/[:!]/).map((part) => part.trim());
    if (property === "display") look.isHidden ||= value === "none";
    else if (property.startsWith("list-style") && NUMERALS.has(value)) look.numerals = NUMERALS.get(value);
    else if (property === "visibility") look.isHidden ||= value === "hidden" || value === "collapse";
    else if (property.startsWith("text-decoration") && value.includes("line-through")) look.isStruck = true;
    else if (property === "vertical-align" && /^su(per|b)$/.test(value)) look.shift = shiftOf(value === "sub" ? -1 : 1);
  }
  return look;
}

export class StyleSheet {
  /** By the last thing that each needs. */
  readonly #rules = new Map<string, Rule[]>();

  add(css: string): void {
    const open: string[] = [];
    let text = "";
    for (const piece of css.replace(/\/\*[\s\S]*?(?:\*\/|$)|<!--|-->/g, "").split(/([{}])/)) {
      if (piece === "{") open.push(text.slice(text.lastIndexOf(";") + 1));
      else if (piece === "}") this.#addRule(open.pop() ?? "", declaredLook(text), open.length > 0);
      else text = piece;
    }
  }

  /** To lose text that is shown is worse than to keep some that is not, so any rule that may show an element does. */
  lookOf(name: string, { id, class: classes = "", style, hidden }: Attributes): Style {
    const has = [name, `#${id}`, ...classes.split(/\s+/).map((each) => `.${each}`)];
    const looks = has
      .flatMap((key) => this.#rules.get(key) ?? [])
      .filter(({ needs }) => needs.every((need) => has.includes(need)))
      .map(({ look }) => look);
    const look: Style = Object.assign({}, ...looks);
    if (looks.some(({ isHidden }) => isHidden === false)) look.isHidden = false;
    if (hidden !== undefined && hidden !== "until-found") look.isHidden = true;
    return style ? { ...look, ...declaredLook(style) } : look;
  }

  #addRule(selectors: string, look: Style, isConditional: boolean): void {
    if (Object.keys(look).length === 0) return;
    for (const selector of selectors.split(",").map((each) => each.trim())) {
      const isCertain = !isConditional && SIMPLE_SELECTOR.test(selector);
      if (!isCertain && look.isHidden !== false) continue;
      const subject = selector
        .split(/[\s>+~]/)
        .at(-1)
        ?.split(/[:[]/)[0];
      const needs = subject?.match(/[.#]?[\w-]+/g) ?? [];
      const key = needs.at(-1);
      if (key) this.#rules.getOrInsert(key, []).push({ needs, look: isCertain ? look : { isHidden: false } });
    }
  }
}
