// The one door through which markup enters the page.
import DOMPurify from "dompurify";
import { type ComponentChild, type ComponentChildren, h } from "preact";

const ALLOWED_TAGS =
  "a blockquote br code del em h1 h2 h3 h4 h5 h6 hr img input li ol p pre span strong table tbody td th thead tr ul";
const ALLOWED_ATTR = "align alt checked class disabled href src start title type";

/** Gives what to render in an element's place, or `undefined` to render it as it is. */
export type Replace = (element: Element, children: ComponentChildren) => ComponentChild;

/** Sanitises `html` in an inert document, where nothing loads, and turns what is left into virtual nodes. */
export function sanitize(html: string, replace?: Replace): ComponentChild[] {
  const fragment = DOMPurify.sanitize(html, {
    ALLOWED_TAGS: ALLOWED_TAGS.split(" "),
    ALLOWED_ATTR: ALLOWED_ATTR.split(" "),
    RETURN_DOM_FRAGMENT: true,
  });

  function convert(node: Node): ComponentChild {
    if (!(node instanceof Element)) return node.textContent;
    const children = Array.from(node.childNodes, convert);
    const attributes = Object.fromEntries(Array.from(node.attributes, ({ name, value }) => [name, value]));
    return replace?.(node, children) ?? h(node.localName, attributes, children);
  }
  return Array.from(fragment?.childNodes ?? [], convert);
}
