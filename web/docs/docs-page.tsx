import { BookX } from "lucide-preact";
import { Fragment, type VNode } from "preact";
import { useLayoutEffect, useMemo, useRef } from "preact/hooks";
import { TopBar } from "../app/page.tsx";
import { go, hrefOf } from "../app/route.ts";
import { useTitle } from "../ui/hooks.ts";
import { Empty } from "../ui/states.tsx";
import { anchorId, type ManualPage, renderPage } from "./manual.tsx";
import { Reference } from "./reference.tsx";

export { loadManual } from "./manual.tsx";

const REFERENCE = { slug: "openapi", title: "API reference" };

export function DocsPage({ manual, route }: { manual: ManualPage[]; route: string[] }): VNode {
  const entries = manual.flatMap((entry) => (entry.slug === "api" ? [entry, { ...entry, ...REFERENCE }] : [entry]));
  const groups = [...Map.groupBy(entries, ({ group }) => group)];
  const [slug = entries[0]?.slug, anchor] = route;
  const page = manual.find((candidate) => candidate.slug === slug);
  const content = useMemo(() => page && renderPage(page, manual), [page]);
  const scroller = useRef<HTMLDivElement>(null);
  useTitle(entries.find((entry) => entry.slug === slug)?.title ?? "Docs");

  useLayoutEffect(() => {
    const heading = anchor && document.getElementById(anchorId(anchor));
    if (heading) heading.scrollIntoView();
    else scroller.current?.scrollTo(0, 0);
  }, [slug, anchor]);

  return (
    <>
      <TopBar phoneOnly>
        <h1>Docs</h1>
      </TopBar>
      <div ref={scroller} class="scroller">
        <div class="column docs">
          <nav aria-label="Docs">
            {groups.map(([group, members]) => (
              <Fragment key={group}>
                <h2>{group}</h2>
                {members.map((entry) => (
                  <a
                    key={entry.slug}
                    class="item"
                    href={hrefOf("docs", entry.slug)}
                    title={entry.title}
                    aria-current={entry.slug === slug ? "page" : undefined}
                  >
                    <span class="truncate">{entry.title}</span>
                  </a>
                ))}
              </Fragment>
            ))}
          </nav>
          <select
            class="input"
            aria-label="Page of the docs"
            value={slug}
            onChange={(event) => go("docs", event.currentTarget.value)}
          >
            {groups.map(([group, members]) => (
              <optgroup key={group} label={group}>
                {members.map((entry) => (
                  <option key={entry.slug} value={entry.slug}>
                    {entry.title}
                  </option>
                ))}
              </optgroup>
            ))}
          </select>
          <article key={slug} class="prose">
            {content ??
              (slug === REFERENCE.slug ? (
                <Reference />
              ) : (
                <Empty icon={BookX} title="No such page">
                  Pick one from the list.
                </Empty>
              ))}
          </article>
        </div>
      </div>
    </>
  );
}
