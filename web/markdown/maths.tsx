import type { TokenizerAndRendererExtension } from "marked";
import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";

/**
 * A dollar opens only before a sign, and closes only after one and not before a digit, so prices stay text.
 * Nor before a Latin letter, as in `$HOME/$USER`: Chinese, Japanese and Korean put no space after a formula.
 */
const INLINE =
  /^(?:\$\$([^$]+)\$\$|\\\[(.+?)\\\]|\\\((.+?)\\\)|\$(?![\s$])((?:\\.|[^\\$\n`])+?)(?<!\s)\$(?![\p{sc=Latin}\d]))/su;
const BLOCK = /^ {0,3}(?:\$\$([^$]+)\$\$|\\\[((?:(?!\\\]).)+)\\\])[ \t]*(?:\n|$)/s;
/** Longer ones stay as they were written. */
const LONGEST = 4_000;

const escapeHtml = (text: string): string => text.replace(/[&<>"]/g, (char) => `&#${char.charCodeAt(0)};`);

function extension(level: "block" | "inline", pattern: RegExp, opening: RegExp): TokenizerAndRendererExtension {
  const type = `maths-${level}`;
  return {
    name: type,
    level,
    start: (source) => opening.exec(source)?.index,
    tokenizer(source) {
      const [raw, ...forms] = (/^ {0,3}[$\\]/.test(source) && pattern.exec(source.slice(0, LONGEST))) || [];
      const form = forms.findIndex(Boolean);
      return raw ? { type, raw, tex: forms[form], isDisplayed: form < 2 } : undefined;
    },
    renderer: ({ raw, tex, isDisplayed }) =>
      `<span class="maths${isDisplayed ? " displayed" : ""}" title="${escapeHtml(tex)}">${escapeHtml(raw)}</span>`,
  };
}

/** Keeps Markdown from reading formulas. Each becomes a `span.maths`, with its TeX as the title. */
export const MATHS_EXTENSIONS = [
  extension("block", BLOCK, /\n {0,3}(\$\$|\\\[)\s*\n/),
  extension("inline", INLINE, /\$|\\[[(]/),
];

/** Shows what was written until the typesetter has loaded, and if it cannot be read. */
export function Maths({ tex, written, isDisplayed }: { tex: string; written: string; isDisplayed: boolean }): VNode {
  const box = useRef<HTMLSpanElement>(null);
  useEffect(() => {
    const element = box.current;
    if (!element) return;
    element.textContent = written;
    import("temml")
      .then(({ default: temml }) =>
        temml.render(tex, element, { displayMode: isDisplayed, throwOnError: true, maxSize: [10, 120] }),
      )
      .catch(() => element.replaceChildren(written));
  }, [tex, written, isDisplayed]);
  return <span ref={box} class={isDisplayed ? "maths displayed" : "maths"} dir="ltr" />;
}
