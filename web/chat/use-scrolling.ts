import type { RefObject } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";

const NEAR_END_PX = 24;

export interface Scrolling {
  /** For the element that scrolls. Its one child holds the content. */
  ref: RefObject<HTMLElement | null>;
  /** The view keeps to the end as the content grows, until the reader scrolls up. */
  following: boolean;
  follow(): void;
  show(element: Element | null): void;
}

/** `firstId` names the first item, so that the view can hold still when older ones are put before it. */
export function useScrolling(firstId: string | undefined): Scrolling {
  const ref = useRef<HTMLElement>(null);
  const [following, setFollowing] = useState(true);
  const view = useRef({ following: true, top: 0, height: 0 }).current;

  function setFollow(value: boolean): void {
    view.following = value;
    setFollowing(value);
  }

  /** Only the reader's move upwards lets go: growing content leaves the view short too, and a taller view moves it up. */
  function noteScroll(): void {
    if (!ref.current) return;
    const { scrollTop, scrollHeight, clientHeight } = ref.current;
    const gap = scrollHeight - scrollTop - clientHeight;
    if (scrollTop < view.top && gap > 1 && clientHeight <= view.height) setFollow(false);
    else if (gap < NEAR_END_PX) setFollow(true);
    view.top = scrollTop;
    view.height = clientHeight;
  }

  function moveTo(top: number): void {
    if (!ref.current) return;
    ref.current.scrollTop = top;
    view.top = ref.current.scrollTop;
    view.height = ref.current.clientHeight;
  }

  useLayoutEffect(() => {
    const scroller = ref.current;
    if (!scroller?.firstElementChild) return;
    const sizes = new ResizeObserver(() => view.following && moveTo(scroller.scrollHeight));
    sizes.observe(scroller);
    sizes.observe(scroller.firstElementChild);
    scroller.addEventListener("scroll", noteScroll);
    // Opening a folded step must not carry it out of view.
    scroller.addEventListener("click", ({ target }) => {
      if (!(target as Element).closest("summary")) return;
      view.following = false;
      requestAnimationFrame(() =>
        setFollow(scroller.scrollHeight - scroller.scrollTop - scroller.clientHeight < NEAR_END_PX),
      );
    });
    return () => sizes.disconnect();
  }, []);

  // Read while rendering, which is before the page changes.
  const anchor = ref.current?.querySelector("article");
  const anchorTop = anchor?.offsetTop ?? 0;
  useLayoutEffect(() => {
    if (ref.current && anchor?.isConnected) moveTo(ref.current.scrollTop + anchor.offsetTop - anchorTop);
  }, [firstId]);

  function follow(): void {
    setFollow(true);
    moveTo(ref.current?.scrollHeight ?? 0);
  }

  function show(element: Element | null): void {
    if (!(element instanceof HTMLElement)) return;
    setFollow(false);
    moveTo(element.offsetTop - NEAR_END_PX);
  }
  return { ref, following, follow, show };
}
