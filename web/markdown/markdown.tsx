import { Marked, type Token } from "marked";
import { type ComponentChild, type ComponentChildren, h, type VNode } from "preact";
import { useMemo } from "preact/hooks";
import { CodeBlock } from "./code-block.tsx";
import { MATHS_EXTENSIONS, Maths } from "./maths.tsx";
import { type Replace, sanitize } from "./sanitize.ts";
import { table } from "./table.ts";

// HTML in the text stays text, as a reply about HTML needs. `false` lets Marked read a <br>, which table cells use.
const marked = new Marked({
  extensions: MATHS_EXTENSIONS,
  tokenizer: { table, html: () => undefined, tag: (source) => (/^<br\s*\/?>/i.test(source) ? false : undefined) },
});

/** A reply, whole or still growing. It is untrusted: it loads nothing, and links only to other sites. */
export function Markdown({ text }: { text: string }): VNode {
  const blocks = useMemo(() => attempt(() => marked.lexer(text, { ...marked.defaults, breaks: true })), [text]);
  return (
    <div class="prose">
      {blocks ? blocks.map((token, index) => <Block key={index} token={token} />) : <p class="verbatim">{text}</p>}
    </div>
  );
}

/** Only the last block of a growing reply changes, so the others are not rendered again. */
function Block({ token }: { token: Token }): VNode {
  const html = attempt(() => marked.parser([token]));
  return useMemo(() => <>{attempt(() => sanitize(html ?? "", replaceCommon)) ?? token.raw}</>, [html]);
}

/** A whole text, where `replace` has the first say on each element. */
export function renderMarkdown(text: string, replace: Replace): ComponentChildren {
  const html = marked.parse(text, { async: false });
  return sanitize(html, (element, children) => replace(element, children) ?? replaceCommon(element, children));
}

/** Thousands of nested quotes or lists overflow the stack. */
function attempt<T>(task: () => T): T | undefined {
  try {
    return task();
  } catch {
    return undefined;
  }
}

function replaceCommon(element: Element, children: ComponentChildren): ComponentChild {
  const { localName, classList } = element;
  // Each block takes its direction from its own first letters.
  if (!element.parentElement && /^(p|h\d|[ou]l|blockquote)$/.test(localName)) {
    return h(localName, { dir: "auto", start: element.getAttribute("start") }, children);
  }
  switch (localName) {
    case "span":
      if (!classList.contains("maths")) return undefined;
      return (
        <Maths
          tex={element.getAttribute("title") ?? ""}
          written={element.textContent}
          isDisplayed={classList.contains("displayed")}
        />
      );
    case "pre": {
      const language = element.firstElementChild?.className.match(/^language-(\S+)/)?.[1];
      return <CodeBlock code={element.textContent.replace(/\n$/, "")} language={language} />;
    }
    case "a":
      return <OutsideLink href={element.getAttribute("href")}>{children}</OutsideLink>;
    case "img":
      return (
        <OutsideLink href={element.getAttribute("src")}>Image: {element.getAttribute("alt") || "untitled"}</OutsideLink>
      );
    case "input":
      return <input type="checkbox" disabled checked={element.hasAttribute("checked")} aria-label="Done" />;
    case "table":
      return (
        // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll a wide table
        <div class="table-scroll" tabIndex={0}>
          <table dir="auto">{children}</table>
        </div>
      );
  }
}

function OutsideLink({ href, children }: { href: string | null; children: ComponentChildren }): VNode {
  if (!href || !/^(https?:\/\/|mailto:)/i.test(href)) return <span>{children}</span>;
  return (
    <a href={href} title={href} target="_blank" rel="noopener noreferrer nofollow">
      {children}
    </a>
  );
}
