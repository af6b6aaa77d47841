import { LogOut, type LucideIcon, SquarePen, X } from "lucide-preact";
import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { ChatList } from "../chat/chat-list.tsx";
import { IconButton } from "../ui/buttons.tsx";
import { isOverlaid } from "../ui/dialog.tsx";
import { Logo } from "../ui/logo.tsx";
import { pagesFor } from "./pages.tsx";
import { hrefOf } from "./route.ts";
import { useServices } from "./services.ts";
import { ThemeButton } from "./theme.tsx";

export function Sidebar({ route, onClose }: { route: string[]; onClose(): void }): VNode {
  const { login, drawerOpen } = useServices();
  const open = drawerOpen.value;
  const sidebar = useRef<HTMLElement>(null);

  useEffect(() => {
    if (!open) return;
    sidebar.current?.querySelector("button")?.focus();
    const listening = new AbortController();
    const options = { signal: listening.signal };
    document.addEventListener("keydown", ({ key }) => key === "Escape" && !isOverlaid() && onClose(), options);
    // A link to the page that is already shown changes no address.
    document.addEventListener("click", ({ target }) => (target as Element).closest("a, .scrim") && onClose(), options);
    matchMedia("(width < 48rem)").addEventListener("change", onClose, options);
    return () => {
      listening.abort();
      document.getElementById("open-drawer")?.focus();
    };
  }, [open]);

  return (
    <>
      <aside ref={sidebar} class={open ? "sidebar open" : "sidebar"}>
        <div class="brand">
          <Logo size={22} />
          LiteRTLM Gateway
          <IconButton icon={X} label="Close the menu" class="phone-only" onClick={onClose} />
        </div>
        <PageLink path="" title="New chat" icon={SquarePen} current={!route[0]} />
        <ChatList current={route[0] === "chat" ? route[1] : undefined} />
        <nav class="page-links" aria-label="Pages">
          {pagesFor(login.isAdmin.value).map(({ path, title, icon }) => (
            <PageLink key={path} path={path} title={title} icon={icon} current={path === route[0]} />
          ))}
        </nav>
        <footer>
          <span class="truncate">{login.username}</span>
          <ThemeButton />
          <IconButton icon={LogOut} label="Sign out" onClick={() => login.signOut()} />
        </footer>
      </aside>
      {open && <div class="scrim" />}
    </>
  );
}

function PageLink(props: { path: string; title: string; icon: LucideIcon; current: boolean }): VNode {
  return (
    <a class="item" href={hrefOf(props.path)} aria-current={props.current ? "page" : undefined}>
      <props.icon />
      {props.title}
    </a>
  );
}
