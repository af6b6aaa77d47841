import { Ellipsis, type LucideIcon } from "lucide-preact";
import type { VNode } from "preact";
import { useId, useRef } from "preact/hooks";
import { IconButton } from "./buttons.tsx";

export type MenuItem = [icon: LucideIcon, label: string, onClick: () => void];

const GAP_PX = 4;
const ITEM_PX = 44;
const WIDTH_PX = 220;

/** A button, and the list that it opens beside itself. */
export function Menu({ label, items }: { label: string; items: MenuItem[] }): VNode {
  const menu = useRef<HTMLDivElement>(null);
  const id = useId();

  function place({ currentTarget }: { currentTarget: HTMLElement }): void {
    const { top, bottom, right } = currentTarget.getBoundingClientRect();
    const fitsBelow = bottom + items.length * ITEM_PX < innerHeight;
    const [above, below] = fitsBelow ? [`${bottom + GAP_PX}px`, "auto"] : ["auto", `${innerHeight - top + GAP_PX}px`];
    if (menu.current) menu.current.style.inset = `${above} ${innerWidth - Math.max(right, WIDTH_PX)}px ${below} auto`;
  }

  return (
    <>
      <IconButton icon={Ellipsis} label={label} popovertarget={id} onClick={place} />
      <div ref={menu} id={id} class="menu" popover="auto">
        {items.map(([Icon, text, onClick]) => (
          <button key={text} type="button" class="item" popovertarget={id} popovertargetaction="hide" onClick={onClick}>
            <Icon />
            {text}
          </button>
        ))}
      </div>
    </>
  );
}
