// The README and the pages of docs/, with the links between them turned into links within the page.
import GithubSlugger from "github-slugger";
import { type ComponentChild, type ComponentChildren, h } from "preact";
import { BASE_URL, hrefOf } from "../app/route.ts";
import { renderMarkdown } from "../markdown/markdown.tsx";

export interface ManualPage {
  /** In the page's address. */
  slug: string;
  /** From the project's root. */
  path: string;
  title: string;
  /** The README's heading over its link, such as "For users". */
  group: string;
  text: string;
}

/** In the order in which the README links to them. */
export async function loadManual(): Promise<ManualPage[]> {
  const response = await fetch(`${BASE_URL}assets/docs.json`);
  if (!response.ok) throw new Error(`The docs could not be loaded: the gateway answered ${response.status}.`);
  const texts: Record<string, string> = await response.json();
  const readme = texts["README.md"] ?? "";
  const headings = [...readme.matchAll(/^### (For .+)/gm)];
  const rank = (path: string): number => {
    const linkedAt = readme.lastIndexOf(`(${path})`);
    return path === "README.md" ? -1 : linkedAt < 0 ? readme.length : linkedAt;
  };
  return Object.entries(texts)
    .sort(([a], [b]) => rank(a) - rank(b))
    .map(([path, text]) => {
      const group = (headings.findLast(({ index }) => index < rank(path)) ?? headings[0])?.[1] ?? "";
      if (path === "README.md") return { slug: "overview", path, title: "Overview", group, text };
      const slug = path.slice("docs/".length, -".md".length);
      return { slug, path, title: text.match(/^# (.+)/m)?.[1]?.replaceAll("`", "") ?? slug, group, text };
    });
}

export const anchorId = (anchor: string): string => `docs-${anchor}`;

export function renderPage(page: ManualPage, manual: ManualPage[]): ComponentChildren {
  const slugger = new GithubSlugger();
  const resolve = (reference: string | null): URL => new URL(reference ?? "", `file:///${page.path}`);

  return renderMarkdown(page.text, (element, children): ComponentChild => {
    const tag = element.localName;
    if (/^h\d$/.test(tag)) return h(tag, { id: anchorId(slugger.slug(element.textContent)) }, children);
    if (tag === "a") {
      const { href, hash } = resolve(element.getAttribute("href"));
      const target = manual.find(({ path }) => href.split("#")[0] === `file:///${path}`);
      const anchor = hash ? [decodeURIComponent(hash.slice(1))] : [];
      return target && <a href={hrefOf("docs", target.slug, ...anchor)}>{children}</a>;
    }
    if (tag === "img") {
      const file = resolve(element.getAttribute("src")).href.match(/^file:\/\/\/docs\/(images\/.+)/)?.[1];
      return file && <img src={`${BASE_URL}assets/${file}`} alt={element.getAttribute("alt") ?? ""} />;
    }
  });
}
