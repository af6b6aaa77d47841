// Equations, written on one line as a calculator takes them.
import { grouped, oneLine } from "./marks.ts";
import type { Xml } from "./xml.ts";

const script = (sign: "^" | "_", text = ""): string => (text ? sign + grouped(text) : "");
const scripts = (sub?: string, sup?: string): string => script("_", sub) + script("^", sup);
/** The brackets keep it from a figure beside it: two and a half is not 21/2. */
const fraction = (above = "", below = ""): string => `(${grouped(above)}/${grouped(below)})`;
const root = (text = "", degree = ""): string => (degree ? `root(${text}, ${degree})` : `√(${text})`);
const apart = (text: string): string => `${text}\0`;

/** A script ends with a space only where what follows would run into it. */
const finished = (text: string): string => oneLine(text.replace(/\0(?=[\p{L}\d])/gu, " ").replaceAll("\0", ""));

function office(element: Xml): string {
  const part = (name: string): string => finished(element.children(name).map(office).join(""));
  const parts = (name: string): string[] => element.children(name).map(office);
  const setting = (name: string): string | undefined => element.child(`${element.name}Pr`)?.value(name);
  switch (element.name) {
    case "t":
      return element.text;
    case "del":
      return "";
    case "f":
      return setting("type") === "noBar" ? `${part("num")}, ${part("den")}` : fraction(part("num"), part("den"));
    case "sSup":
    case "sSub":
    case "sSubSup":
      return apart(part("e") + scripts(part("sub"), part("sup")));
    case "sPre":
      return apart(scripts(part("sub"), part("sup"))) + part("e");
    case "limLow":
    case "limUpp":
      return apart(part("e") + script(element.name === "limLow" ? "_" : "^", part("lim")));
    case "rad":
      return root(part("e"), part("deg"));
    case "nary":
      return `${setting("chr") ?? "∫"}${scripts(part("sub"), part("sup"))} ${part("e")}`;
    case "d":
      return (setting("begChr") ?? "(") + parts("e").join(setting("sepChr") ?? "|") + (setting("endChr") ?? ")");
    case "func":
      return apart(`${apart(part("fName"))}${part("e")}`);
    case "acc":
      return part("e") + (setting("chr") ?? "\u0302");
    case "bar":
      return `${grouped(part("e"))}\u0305`;
    case "m":
      return parts("mr").join("; ");
    case "mr":
      return parts("e").join(", ");
    case "eqArr":
      return parts("e").join("; ");
    case "oMathPara":
      return parts("oMath").join("; ");
    default:
      return element.children().map(office).join("");
  }
}

function mathMl(element: Xml): string {
  if (/^(annotation|mphantom)/.test(element.name)) return "";
  if (element.children().length === 0) return element.text.trim().replace(/[\u2061-\u2064]/g, " ");
  const parts = element.children().map(mathMl);
  const [first = "", second, third] = parts.map(finished);
  switch (element.name) {
    case "mfrac":
      return fraction(first, second);
    case "msup":
    case "mover":
      return apart(first + script("^", second));
    case "msub":
    case "munder":
    case "msubsup":
    case "munderover":
      return apart(first + scripts(second, third));
    case "msqrt":
      return root(parts.join(""));
    case "mroot":
      return root(first, second);
    case "mfenced":
      return (element.attributes.open ?? "(") + parts.join(", ") + (element.attributes.close ?? ")");
    case "mtable":
      return parts.join("; ");
    case "mtr":
      return parts.join(", ");
    default:
      return parts.join("");
  }
}

export const officeMathText = (element: Xml): string => finished(office(element));
export const mathMlText = (element: Xml): string => finished(mathMl(element));
