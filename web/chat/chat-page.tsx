import { ArrowDown } from "lucide-preact";
import type { VNode } from "preact";
import { useEffect, useLayoutEffect, useMemo } from "preact/hooks";
import { TopBar } from "../app/page.tsx";
import { go } from "../app/route.ts";
import { useServices } from "../app/services.ts";
import { IconButton } from "../ui/buttons.tsx";
import { capitalize } from "../ui/format.ts";
import { poll, useAction, useTitle } from "../ui/hooks.ts";
import { Problem, Retry } from "../ui/states.tsx";
import { ChatActions } from "./chat-actions.tsx";
import { Composer } from "./composer.tsx";
import type { Chat } from "./state/chat.ts";
import { Transcript } from "./transcript.tsx";
import { useScrolling } from "./use-scrolling.ts";

const CATCH_UP_MS = 20_000;

export function ChatPage({ name }: { name: string }): VNode {
  const { chats } = useServices();
  const chat = useMemo(() => chats.get(name), [name]);
  const conversation = chat.conversation.value;
  const exchanges = chat.exchanges.value;
  const scrolling = useScrolling(exchanges[0]?.id);
  const exporting = useAction();
  useTitle(name);
  useLayoutEffect(() => chats.view(chat), [chat]);
  useEffect(() => poll(() => chat.catchUp(), CATCH_UP_MS), [chat]);

  function send(): void {
    scrolling.follow();
    void chat.send();
  }

  return (
    <>
      <TopBar>
        <h1 class="truncate" dir="auto">
          {name}
        </h1>
        {conversation && conversation.config !== "assistant" && (
          <span class="badge">{capitalize(conversation.config)}</span>
        )}
        {conversation?.stateless && <span class="badge">Stateless</span>}
        {conversation && <ChatActions chat={chat} conversation={conversation} exporting={exporting} />}
      </TopBar>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it */}
      <section ref={scrolling.ref} class="scroller transcript" aria-label="Messages" tabIndex={0}>
        <div class="column">
          <Transcript chat={chat} exchanges={exchanges} />
        </div>
      </section>
      <div class="column dock">
        {!scrolling.following && (
          <IconButton icon={ArrowDown} label="Go to the latest message" class="to-latest" onClick={scrolling.follow} />
        )}
        <Problem error={exporting.error} />
        <Trouble chat={chat} />
        <Composer
          draft={chat.draft}
          settings={conversation ?? {}}
          sending={chat.isSending.value}
          onChange={({ thinking, tools }) => chat.update({ thinking, tools })}
          onSend={send}
          onStop={chat.isBusy.value ? () => chat.stop() : undefined}
        />
        {conversation?.warnings.map((warning) => (
          <small key={warning}>{warning}</small>
        ))}
      </div>
    </>
  );
}

/** The one problem that matters most. */
function Trouble({ chat }: { chat: Chat }): VNode {
  const { chats } = useServices();

  function startAnew(): void {
    chats.newDraft.restore(chat.draft.text.value);
    chat.draft.set("");
    go();
  }

  if (chat.missing.value) {
    return (
      <Problem error="There is no chat of this name. It may have been renamed or deleted.">
        <button type="button" class="button small" onClick={startAnew}>
          Start a new chat
        </button>
      </Problem>
    );
  }
  if (chat.sendError.value) return <Problem error={chat.sendError.value} />;
  const noSocket = "Replies cannot stream: the WebSocket does not connect. Check that any proxy passes WebSockets on.";
  return (
    <Problem error={chat.loadError.value ?? (chat.isOffline.value ? noSocket : undefined)}>
      <Retry onClick={() => chat.reconnect()} />
    </Problem>
  );
}
