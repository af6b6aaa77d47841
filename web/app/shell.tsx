import { signal } from "@preact/signals";
import type { VNode } from "preact";
import { useEffect, useMemo, useRef } from "preact/hooks";
import { ChatPage } from "../chat/chat-page.tsx";
import { NewChatPage } from "../chat/new-chat-page.tsx";
import { Chats } from "../chat/state/chats.ts";
import { poll } from "../ui/hooks.ts";
import { Banner } from "./banner.tsx";
import type { Login } from "./login.ts";
import { Monitor } from "./monitor.ts";
import { pagesFor } from "./pages.tsx";
import { type Services, ServicesContext } from "./services.ts";
import { Sidebar } from "./sidebar.tsx";

const CLOSE_WATCH_MS = 1000;
const IDLE_WATCH_MS = 20_000;

export function Shell({ login, route }: { login: Login; route: string[] }): VNode {
  const services = useMemo<Services>(() => {
    const { client } = login;
    return { login, client, monitor: new Monitor(client), chats: new Chats(login), drawerOpen: signal(false) };
  }, [login]);
  const { monitor, chats, drawerOpen } = services;
  const main = useRef<HTMLElement>(null);

  const watchMs = route[0] === "status" || monitor.isUnsettled ? CLOSE_WATCH_MS : IDLE_WATCH_MS;
  useEffect(() => poll(() => monitor.refresh(), watchMs), [watchMs]);
  useEffect(() => poll(() => chats.refresh(), IDLE_WATCH_MS), []);
  useEffect(() => () => chats.close(), []);

  function closeDrawer(): void {
    drawerOpen.value = false;
  }
  useEffect(closeDrawer, [route]);

  return (
    <ServicesContext.Provider value={services}>
      <div class="shell">
        <button type="button" class="button skip-link" onClick={() => main.current?.focus()}>
          Skip to the page
        </button>
        <Sidebar route={route} onClose={closeDrawer} />
        <main ref={main} tabIndex={-1} inert={drawerOpen.value}>
          <Banner onStatusPage={route[0] === "status"} />
          {pageAt(route, login.isAdmin.value)}
        </main>
      </div>
    </ServicesContext.Provider>
  );
}

function pageAt([first, ...rest]: string[], isAdmin: boolean): VNode {
  if (first === "chat" && rest[0])
    return <ChatPage key={rest[0]} name={rest[0]} seq={rest[1] === undefined ? undefined : Number(rest[1])} />;
  const page = pagesFor(isAdmin).find(({ path }) => path === first);
  return page ? <page.View route={rest} /> : <NewChatPage />;
}
