import { Menu } from "lucide-preact";
import type { ComponentChildren, VNode } from "preact";
import { IconButton } from "../ui/buttons.tsx";
import { useTitle } from "../ui/hooks.ts";
import { useServices } from "./services.ts";

/** At a phone's width, it also holds the way to the sidebar. */
export function TopBar({ phoneOnly, children }: { phoneOnly?: boolean; children: ComponentChildren }): VNode {
  const { drawerOpen } = useServices();
  function open(): void {
    drawerOpen.value = true;
  }
  return (
    <div class={phoneOnly ? "top-bar phone-only" : "top-bar"}>
      <IconButton icon={Menu} label="Open the menu" class="phone-only" id="open-drawer" onClick={open} />
      {children}
    </div>
  );
}

export function Page(props: { title: string; lead?: string; children: ComponentChildren }): VNode {
  useTitle(props.title);
  return (
    <>
      <TopBar phoneOnly>
        <h1>{props.title}</h1>
      </TopBar>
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
