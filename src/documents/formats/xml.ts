import { Parser } from "htmlparser2";
import { DOCUMENT_LIMITS } from "../limits.ts";
import { checkDepth } from "./refusal.ts";

const localName = (name: string): string => name.slice(name.indexOf(":") + 1);

/** An element. Its names have no prefixes, since those differ from one program's files to another's. */
export class Xml {
  readonly nodes: (Xml | string)[] = [];

  constructor(
    readonly name: string,
    readonly attributes: Record<string, string | undefined> = {},
  ) {}

  children(name?: string): Xml[] {
    return this.nodes.filter((node): node is Xml => typeof node !== "string" && (!name || node.name === name));
  }

  child(name: string): Xml | undefined {
    return this.nodes.find((node): node is Xml => typeof node !== "string" && node.name === name);
  }

  /** At any depth, but not inside one another. */
  all(...names: string[]): Xml[] {
    return this.children().flatMap((child) => (names.includes(child.name) ? child : child.all(...names)));
  }

  /** The `val` of a child, which is how Office writes most settings. */
  value(name: string): string | undefined {
    return this.child(name)?.attributes.val;
  }

  get text(): string {
    return this.nodes.map((node) => (typeof node === "string" ? node : node.text)).join("");
  }
}

export const isOn = (value: string | undefined): boolean => value === "1" || value === "true" || value === "on";

export const indexBy = (elements: Xml[], attribute: string): Map<string | undefined, Xml> =>
  new Map(elements.map((element) => [element.attributes[attribute], element]));

export function elementOf(name: string, attributes: Record<string, string>): Xml {
  const element = new Xml(localName(name));
  for (const [key, value] of Object.entries(attributes)) {
    // Of `id` and `r:id`, the second is the one that leads somewhere.
    if (key.includes(":")) element.attributes[localName(key)] = value;
    else element.attributes[key] ??= value;
  }
  return element;
}

/** Gets each finished element. One that it returns true for is not kept, so that a long sheet is never a tree. */
export type Consumer = (element: Xml, parent: Xml) => boolean;

export function parseXml(text: string, consume?: Consumer): Xml {
  const top = new Xml("");
  const open = [top];
  const parser = new Parser(
    {
      onopentag: (name, attributes) => checkDepth(open.push(elementOf(name, attributes)), DOCUMENT_LIMITS.xmlDepth),
      ontext: (piece) => open.at(-1)?.nodes.push(piece),
      onclosetag() {
        const [element, parent] = [open.pop(), open.at(-1)];
        if (!element || !parent || consume?.(element, parent)) return;
        // Office writes some content twice: for programs that know a feature, and for those that do not.
        if (element.name !== "Fallback" || !parent.child("Choice")) parent.nodes.push(element);
      },
    },
    { xmlMode: true },
  );
  parser.write(text);
  if (open.length > 1) throw new Error("a part of it is cut short");
  return top.children()[0] ?? top;
}
