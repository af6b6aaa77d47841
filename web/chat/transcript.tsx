import { EyeOff, MessageCircle } from "lucide-preact";
import { type ComponentProps, Fragment, type VNode } from "preact";
import { useEffect, useMemo, useRef } from "preact/hooks";
import { useAction } from "../ui/hooks.ts";
import { Empty, Loading, Problem, Retry } from "../ui/states.tsx";
import { ExchangeView, progressNote } from "./exchange-view.tsx";
import type { Chat } from "./state/chat.ts";
import { type Exchange, replyOf } from "./state/exchange.ts";

export function Transcript({ chat, exchanges }: { chat: Chat; exchanges: Exchange[] }): VNode {
  const conversation = chat.conversation.value;
  const idle = !chat.isBusy.value;
  if (!conversation) return <>{!chat.loadError.value && <Loading>Loading the chat…</Loading>}</>;
  return (
    <>
      {chat.history.hasOlder.value && <Older key={chat.history.start} chat={chat} />}
      {exchanges.map((exchange) => (
        <Fragment key={exchange.id}>
          {exchange.seq === conversation.memoryStart && exchange.seq > 0 && <MemoryMark />}
          <Remembered chat={chat} exchange={exchange} isIdle={idle} isLatest={idle && exchange === exchanges.at(-1)} />
        </Fragment>
      ))}
      {idle && conversation.memoryStart > 0 && conversation.memoryStart === conversation.messageCount && <MemoryMark />}
      {exchanges.length === 0 && !chat.isSending.value && <NoMessages stateless={conversation.stateless} />}
      <Announcer last={exchanges.at(-1)} />
    </>
  );
}

/** A token changes one exchange, and must not render hundreds. */
function Remembered(props: ComponentProps<typeof ExchangeView>): VNode {
  return useMemo(() => <ExchangeView {...props} />, [props.exchange, props.isLatest, props.isIdle]);
}

function MemoryMark(): VNode {
  return <p class="memory-mark">The model no longer sees what is above</p>;
}

function NoMessages({ stateless }: { stateless: boolean }): VNode {
  return stateless ? (
    <Empty icon={EyeOff} title="This chat keeps nothing">
      Write a message below. The model sees each one alone, and replies stay only until you reload.
    </Empty>
  ) : (
    <Empty icon={MessageCircle} title="No messages yet">
      Write one below to begin.
    </Empty>
  );
}

/** Loads the page before, once it is about to scroll into view. */
function Older({ chat }: { chat: Chat }): VNode {
  const marker = useRef<HTMLDivElement>(null);
  const { error, run } = useAction();
  const load = (): Promise<void> => run(() => chat.loadOlder());
  useEffect(() => {
    if (!marker.current) return;
    const observer = new IntersectionObserver(
      (entries) => {
        if (!entries.some(({ isIntersecting }) => isIntersecting)) return;
        observer.disconnect();
        void load();
      },
      { root: marker.current.closest(".scroller"), rootMargin: "600px" },
    );
    observer.observe(marker.current);
    return () => observer.disconnect();
  }, []);
  return (
    <div ref={marker}>
      <Problem error={error}>
        <Retry onClick={load} />
      </Problem>
      {!error && <Loading>Loading earlier messages…</Loading>}
    </div>
  );
}

/** Tells a screen reader of the wait, and then the whole reply, rather than each token. */
function Announcer({ last }: { last: Exchange | undefined }): VNode {
  const watched = useRef<string | undefined>(undefined);
  if (last?.state === "live") watched.current = last.id;
  const isNews = last !== undefined && last.id === watched.current;
  return (
    <p class="for-screen-readers" role="status">
      {isNews && (last.state === "done" ? replyOf(last) : progressNote({ ...last, read: undefined }))}
    </p>
  );
}
