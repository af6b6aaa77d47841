import { Menu } from "lucide-preact";
import type { ComponentChildren, VNode } from "preact";
import { IconButton } from "../ui/buttons.tsx";
import { useTitle } from "../ui/hooks.ts";
import { useServices } from "./services.ts";

/** With no children, it shows only at a phone's width, where it holds the way to the sidebar. */
export function TopBar({ children }: { children?: ComponentChildren }): VNode {
  const { drawerOpen } = useServices();
  function open(): void {
    drawerOpen.value = true;
  }
  return (
    <div class={children ? "top-bar" : "top-bar phone-only"}>
      <IconButton icon={Menu} label="Open the menu" class="phone-only" id="open-drawer" onClick={open} />
      {children}
    </div>
  );
}

export function Page(props: { title: string; lead?: string; children: ComponentChildren }): VNode {
  useTitle(props.title);
  return (
    <>
      <TopBar />
      <div class="scroller">
        <div class="column stack page">
          <header>
            <h1>{props.title}</h1>
            {props.lead && <p class="muted">{props.lead}</p>}
          </header>
          {props.children}
        </div>
      </div>
    </>
  );
}

export function Section(props: { title: string; action?: ComponentChildren; children: ComponentChildren }): VNode {
  return (
    <section class="stack" aria-label={props.title}>
      <header class="inline spread">
        <h2>{props.title}</h2>
        {props.action}
      </header>
      {props.children}
    </section>
  );
}
