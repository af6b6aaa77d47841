import { Activity, BookOpen, Files, KeyRound, ListOrdered, type LucideIcon } from "lucide-preact";
import type { ComponentType, VNode } from "preact";
import { DocumentsPage } from "../pages/documents.tsx";
import { KeysPage } from "../pages/keys.tsx";
import { QueuePage } from "../pages/queue.tsx";
import { StatusPage } from "../pages/status.tsx";
import { useResource } from "../ui/hooks.ts";
import { Loaded } from "../ui/states.tsx";
import { Page } from "./page.tsx";

interface PageEntry {
  path: string;
  title: string;
  icon: LucideIcon;
  adminOnly?: boolean;
  /** `route` is what follows `path` in the address. */
  View: ComponentType<{ route: string[] }>;
}

/** Every page but the chats. */
const PAGES: PageEntry[] = [
  { path: "queue", title: "Queue", icon: ListOrdered, View: QueuePage },
  { path: "documents", title: "Documents", icon: Files, View: DocumentsPage },
  { path: "keys", title: "API keys", icon: KeyRound, View: KeysPage, adminOnly: true },
  { path: "status", title: "Status", icon: Activity, View: StatusPage },
  { path: "docs", title: "Docs", icon: BookOpen, View: LazyDocs },
];

export const pagesFor = (isAdmin: boolean): PageEntry[] => PAGES.filter(({ adminOnly }) => isAdmin || !adminOnly);

function LazyDocs({ route }: { route: string[] }): VNode {
  const docs = useResource(async () => {
    const { DocsPage, loadManual } = await import("../docs/docs-page.tsx");
    return { DocsPage, manual: await loadManual() };
  });
  if (docs.value) return <docs.value.DocsPage manual={docs.value.manual} route={route} />;
  // A browser remembers a failed import, and the gateway may have been upgraded: only a reload helps.
  const resource = { ...docs, reload: async () => location.reload() };
  return (
    <Page title="Docs">
      <Loaded resource={resource} what="the docs">
        {() => null}
      </Loaded>
    </Page>
  );
}
